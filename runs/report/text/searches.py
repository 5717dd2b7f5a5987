"""The text on the search behind a winner."""

from collections.abc import Sequence

import numpy as np

from flockopt.runs.report.text.cells import counted, genes, interval, number
from flockopt.runs.report.text.paragraphs import Paragraph, TextTable
from flockopt.runs.scoring.results import GenerationResult, SearchResult

_QUARTERS = 4


def own_score(result: SearchResult) -> list[str | TextTable]:
    return [
        f"The search took {result.search_trials:,} trials, besides those that judged its winner.",
        f"Its own score, {number(result.search_score)}, rests on few. Quote the unseen one.",
    ]


def trend(rows: Sequence[GenerationResult]) -> str:
    """By quarters of the search, since one generation's mean may rest on a few noisy trials."""
    if len(rows) < _QUARTERS:
        return f"With {counted(len(rows), 'generation')}, there is no telling."
    quarters = np.array_split([row.mean for row in rows], _QUARTERS)
    *earlier, last = (number(float(quarter.mean())) for quarter in quarters)
    return (
        f"In the four quarters of its {len(rows):,} generations, the mean fitness was "
        f"{', '.join(earlier)} and {last}. If that is still improving, resume the search with a "
        "higher limit. A level curve can also be a local optimum, which only other seeds can show."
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
        if any(other.holds for other in others) and not result.front:
            notes.append("Other finalists held too, but none violated less often.")
        return notes
    sentence = "No finalist holds on the trials for choosing. This one violated least."
    if result.holds:
        sentence += " It passed on the unseen trials, so it is near the limit."
    return [sentence]
