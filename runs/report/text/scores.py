"""The text of `evaluate` and of a search: one flock, its scores, and whether it holds."""

from collections.abc import Mapping

from flockopt.runs.report.text import comparisons, fits, searches
from flockopt.runs.report.text.cells import (
    aim,
    counted,
    interval,
    limits,
    percentage,
    with_unit,
)
from flockopt.runs.report.text.paragraphs import Paragraph, TextTable
from flockopt.runs.scoring.results import EvaluationResult, RateResult, ScoredResult, SearchResult

HOLDS = {True: "It holds.", False: "It does NOT hold.", None: "Whether it holds is not known."}


def evaluation(result: EvaluationResult) -> list[Paragraph]:
    report = f"The report is {result.report}" if result.report else ""
    reproduced = "These are exactly the stored numbers." if result.reproduced else ""
    return [*answer(result), reproduced, report, *details(result)]


def summary(result: ScoredResult) -> list[Paragraph]:
    return [*answer(result), *details(result)]


def answer(result: ScoredResult) -> list[Paragraph]:
    """What a reader came for, and so what the terminal and the notebook say first."""
    verdict: Paragraph = [headline(result), *holding(result), fits.verdict(result)]
    return [comparisons.front(result), *findings(result), verdict]


def details(result: ScoredResult) -> list[Paragraph]:
    own_score = searches.own_score(result) if isinstance(result, SearchResult) else ""
    return [
        *comparisons.with_rivals(result),
        [target(result), rates(result)],
        measures(result),
        gamma_by_order(result),
        comparisons.sensitivity(result),
        own_score,
    ]


def findings(result: ScoredResult) -> list[Paragraph]:
    posterior = fits.posterior(result) if isinstance(result, SearchResult) else ""
    return [posterior, _weights(result)]


def headline(result: ScoredResult) -> str:
    scale = " A perfect fit has 0." if result.fit else ""
    return f"{_score_name(result)} is {interval(result.score)} on {_trials(result)}.{scale}"


def target(result: ScoredResult) -> str:
    return f"Target: {aim(result.objective)}{limits(result.constraints)}."


def holding(result: ScoredResult) -> list[str | TextTable]:
    chosen = searches.how_it_was_chosen(result) if isinstance(result, SearchResult) else []
    return [*_verdict(result), *chosen]


def _score_name(result: ScoredResult) -> str:
    return with_unit(result.score_name, result.units.get(result.score_measure or ""))


def _trials(result: ScoredResult) -> str:
    return counted(result.trials, "unseen trial" if isinstance(result, SearchResult) else "trial")


def _weights(result: ScoredResult) -> TextTable:
    title = "Best weights" if isinstance(result, SearchResult) else "Weights"
    if result.front:
        title = "First point of the front"
    whose = f"{result.model}, medians of the birds" if result.bird_weights else result.model
    scaled = result.scaled_weights
    rows = [
        [f"  {name}", f"{value:.10g}", f"{scaled[name]:.3f}" if name in scaled else ""]
        for name, value in result.weights.items()
    ]
    columns = ["raw", "scaled"] if scaled else ["", ""]
    return TextTable([f"{title} ({whose})", *columns], rows)


def rates(result: ScoredResult) -> TextTable:
    """The score and the violations, at both lengths."""
    header = ["95% intervals", _trials(result)]
    columns = [result.usual]
    if long := result.endurance:
        header.append(f"{counted(long.trials, 'endurance trial')} ({long.length}× as long)")
        columns.append(long)

    rows = [[f"  {_score_name(result)}", *(interval(column.score) for column in columns)]]
    for name in result.violations:
        label = f"{name} out of bounds" if name in result.measures else name
        found = [column.violations[name] for column in columns]
        rows.append([f"  {label}", *(percentage(r.rate, r.low, r.high) for r in found)])
    return TextTable(header, rows)


def measures(result: ScoredResult) -> Paragraph:
    rows = []
    for name, found in result.measures.items():
        if name != result.score_measure:
            goal = f"goal {result.goals[name].value:.6g}" if name in result.goals else ""
            rows.append([f"  {with_unit(name, result.units[name])}", interval(found), goal])
    return TextTable(["Measures", "mean of the usual trials", ""], rows) if rows else ""


def gamma_by_order(result: ScoredResult) -> Paragraph:
    orders = result.gamma_by_order
    if not orders:
        return ""
    if result.birds_used is None:
        return "γ could not be measured in any trial: too few birds were inside the sphere."
    in_sphere = result.parameters["border"] != "none" and not result.periodic
    which = "inside the sphere" if in_sphere else "the whole flock"
    if in_sphere and result.parameters["border"] == "corrected":
        which += ", and corrected for the flock's shape"
    means = " ".join(f"{order.mean:.2f}" if order else "-" for order in orders)
    return [
        f"γ(n) for n = 1 to {len(orders)}: {means}",
        f"It is from {result.birds_used:.0f} birds on average ({which}). "
        f"Isotropy gives {1 / result.dimensions:.3f}.",
    ]


def _verdict(result: ScoredResult) -> list[str | TextTable]:
    limit = f"{100 * result.tolerance:.6g}%"
    usual = result.violations
    long = result.endurance.violations if result.endurance else {}
    if result.holds:
        holds = f"It holds: no violation occurs in more than {limit} of trials, at either length."
        highest = max(rate.high for rate in (*usual.values(), *long.values()))
        if highest <= 2 * result.tolerance:
            return [holds]
        return [holds, f"With so few trials, the intervals allow rates up to {highest:.1%}."]

    def too_common(rates: Mapping[str, RateResult], trials: str) -> list[str]:
        over = {name: each.rate for name, each in rates.items() if each.rate > result.tolerance}
        return [f"{name} in {share:.1%} of {trials}" for name, share in over.items()]

    long_failures = too_common(long, "endurance trials")
    failures = too_common(usual, "trials") + long_failures
    if not failures:
        return ["Whether it holds is not known, because no endurance trials were run."]
    fails = "It does NOT hold, and fails endurance" if long_failures else "It does NOT hold"
    return [f"{fails}: {'; '.join(failures)}. At most {limit} is allowed."]
