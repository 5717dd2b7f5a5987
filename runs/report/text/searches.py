"""The text on the search behind a winner."""

from collections.abc import Sequence

from flockopt.runs.report.text.cells import counted, genes, interval, number
from flockopt.runs.report.text.paragraphs import Paragraph, TextTable
from flockopt.runs.scoring.results import GenerationResult, SearchResult


def own_score(result: SearchResult) -> list[str | TextTable]:
    return [
        f"The search itself scored it {number(result.search_score)}, and used "
        f"{result.search_trials:,} trials in all.",
        "Quote the unseen score: the best of many noisy scores tends to be too good.",
    ]


def trend(rows: Sequence[GenerationResult]) -> str:
    first, late, last = rows[0], rows[(len(rows) - 1) * 3 // 4], rows[-1]
    if len(rows) < 3:
        return f"With {counted(len(rows), 'generation')}, there is no telling."
    return (
        f"The mean fitness was {number(first.mean)} at first, {number(late.mean)} in generation "
        f"{late.generation}, and {number(last.mean)} in generation {last.generation}, the last. "
        "If it is still improving, `flockopt resume` can go on. A level curve can also be a local "
        "optimum, which only other seeds can show."
    )


def finalists(result: SearchResult) -> Paragraph:
    if result.front:
        return ""
    rows = []
    for each in result.finalists:
        holds = {True: "yes", False: "no", None: "not tried"}[each.holds]
        scores = [number(each.search_score), interval(each.score), f"{each.trials:,}"]
        rows.append([f"  {genes(each.weights)}", *scores, holds])
    return TextTable(["Finalists", "in the search", "on fresh trials", "trials", "holds"], rows)


def how_it_was_chosen(result: SearchResult) -> list[str]:
    winner, *others = result.finalists
    if winner.holds:
        notes = [] if result.holds else ["It held when it was chosen, so it is near the limit."]
        if any(other.holds for other in others):
            notes.append("Other finalists also held, but with no more room to spare.")
        return notes
    sentence = "No finalist holds on the trials for choosing. This one violated least."
    if result.holds:
        sentence += " It passed on the unseen trials, so it is near the limit."
    return [sentence]
