"""The parts of a result that set genomes side by side."""

from flockopt.runs.report.text.cells import YES_OR_NO, genes, interval, with_unit
from flockopt.runs.report.text.paragraphs import Paragraph, TextTable
from flockopt.runs.scoring.results import ComparisonResult, ScoredResult

_RIVALS = {
    "other": "the other genome",
    "start": "the start",
    "shared": "its own medians, shared by all birds",
}
_VERDICTS = {
    "better": "In the usual trials, this genome scores better.",
    "worse": "In the usual trials, this genome scores worse.",
    "undecided": "The usual trials cannot tell their scores apart.",
}


def front(result: ScoredResult) -> Paragraph:
    if not result.front:
        return ""
    names = [with_unit(name, result.units.get(name)) for name in result.front[0].objectives]
    rows = []
    for point in result.front:
        file = f"  {point.file} *" if point.dominated else f"  {point.file}"
        scores = map(interval, point.objectives.values())
        rows.append([file, genes(point.weights), *scores, YES_OR_NO[point.holds]])
    lines: list[str | TextTable] = [
        TextTable(["Pareto front", "genes", *names, "holds"], rows),
        f"Each is a genome file, scored on {result.trials:,} unseen trials.",
    ]
    if any(point.dominated for point in result.front):
        lines.append("* Another point's means beat it in every objective on these trials.")
    return lines


def with_rivals(result: ScoredResult) -> list[Paragraph]:
    return [_comparison(*named, result.score_name) for named in result.comparisons.items()]


def _comparison(name: str, other: ComparisonResult, score_name: str) -> Paragraph:
    its_score = [f"  its {score_name}", interval(other.score)]
    difference = ["  ours less its, paired", interval(other.difference)]
    holds = ["  it holds", YES_OR_NO[other.holds]]
    header = None
    if other.endurance:
        header = ["", "usual trials", "endurance trials"]
        its_score.append(interval(other.endurance.score))
        difference.append(interval(other.endurance_difference))
        holds.append("")
    return [
        f"Against {_RIVALS[name]} ({genes(other.weights)}), on the same seeds:",
        TextTable(header, [its_score, difference, holds]),
        _VERDICTS[other.verdict],
    ]


def sensitivity(result: ScoredResult) -> Paragraph:
    if not result.sensitivity:
        return ""
    header = ["One gene at a time", "not measurably worse", "tried", "scores better at"]
    rows = []
    trials = 0
    for name, profile in result.sensitivity.items():
        steps = profile.steps
        better = ", ".join(f"{step.value:.4g}" for step in steps if step.verdict == "better")
        tried = _span(steps[0].value, steps[-1].value)
        rows.append([f"  {name}", _span(profile.low, profile.high), tried, better])
        trials = max([trials, *(step.score.trials for step in steps if step.score)])
    if not any(row[-1] for row in rows):
        header, rows = header[:-1], [row[:-1] for row in rows]

    notes = [f"By {result.score_name} and violations, in up to {trials:,} trials a value."]
    notes.append("These ranges are no confidence intervals: they narrow with more trials.")
    if result.scaled_weights:
        notes.append("A weight may pass its bound, since only ratios matter.")
    if result.holds is False:
        notes.append("This genome violates too, so chance may end a range.")
    return [TextTable(header, rows), *notes]


def _span(low: float, high: float) -> str:
    return f"{low:.4g} to {high:.4g}" if low < high else f"only {low:.4g}"
