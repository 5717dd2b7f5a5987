"""The text of `evaluate` and of a search: one flock, its scores, and whether it holds."""

from collections.abc import Mapping

from flockopt.runs.report.text import comparisons, fits
from flockopt.runs.report.text.cells import (
    aim,
    counted,
    genes,
    interval,
    limits,
    number,
    percentage,
    with_unit,
)
from flockopt.runs.report.text.paragraphs import Paragraph, TextTable
from flockopt.runs.scoring.results import EvaluationResult, RateResult, ScoredResult, SearchResult


def evaluation(result: EvaluationResult) -> list[Paragraph]:
    paragraphs = summary(result)
    if result.report:
        paragraphs.append(f"The report is {result.report}")
    if result.reproduced:
        paragraphs.append("These are exactly the stored numbers.")
    return paragraphs


def search(result: SearchResult) -> list[Paragraph]:
    return summary(result) if result.front else [_finalists(result), *summary(result)]


def summary(result: ScoredResult) -> list[Paragraph]:
    """What the terminal, the notebook and the report all say."""
    paragraphs = [
        comparisons.front(result),
        f"Target: {aim(result.objective)}{limits(result.constraints)}.",
        _weights(result),
        _scores(result),
    ]
    verdict = _verdict(result)
    if isinstance(result, SearchResult):
        paragraphs.append(_own_score(result))
        paragraphs.insert(2, fits.posterior(result))
        verdict += _how_it_was_chosen(result)
    paragraphs += [_gamma_by_order(result), fits.verdict(result), verdict]
    for name, other in result.comparisons.items():
        paragraphs.append(comparisons.comparison(name, other, result.score_name))
    return [*paragraphs, comparisons.sensitivity(result)]


def _finalists(result: SearchResult) -> TextTable:
    rows = []
    for finalist in result.finalists:
        holds = {True: "yes", False: "no", None: "not tried"}[finalist.holds]
        own_score = number(finalist.search_score)
        rows.append([f"  {genes(finalist.weights)}", own_score, interval(finalist.score), holds])
    fresh = f"on {result.finalists[0].trials:,} fresh trials"
    return TextTable(["Finalists", "in the search", fresh, "holds"], rows)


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


def _scores(result: ScoredResult) -> TextTable:
    kind = "unseen trial" if isinstance(result, SearchResult) else "trial"
    header = ["95% intervals", counted(result.trials, kind)]
    columns = [result.usual]
    if long := result.endurance:
        header.append(f"{counted(long.trials, 'endurance trial')} ({long.length}× as long)")
        columns.append(long)

    score_name = with_unit(result.score_name, result.units.get(result.score_measure or ""))
    rows = [[f"  {score_name}", *(interval(column.score) for column in columns)]]
    for name in result.violations:
        label = f"{name} out of bounds" if name in result.measures else name
        rates = [column.violations[name] for column in columns]
        rows.append([f"  {label}", *(percentage(r.rate, r.low, r.high) for r in rates)])
    for name, found in result.measures.items():
        if name != result.score_measure:
            goal = f"   goal {result.goals[name].value:.6g}" if name in result.goals else ""
            row = [f"  {with_unit(name, result.units[name])}", interval(found) + goal]
            rows.append([*row, ""] if result.endurance else row)
    return TextTable(header, rows)


def _own_score(result: SearchResult) -> str:
    return (
        f"The search itself scored it {number(result.search_score)}, and used "
        f"{result.search_trials:,} trials in all. Quote the unseen score:\n"
        "the search's is from few trials, and the best of many noisy scores tends to be too good."
    )


def _gamma_by_order(result: ScoredResult) -> Paragraph:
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


def _how_it_was_chosen(result: SearchResult) -> list[str]:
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
