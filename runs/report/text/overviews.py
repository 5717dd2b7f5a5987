"""The text of `models`, `simulate`, `measure`, `sweep` and `reproduce`."""

from collections.abc import Mapping, Sequence

from flockopt.metrics.registry import MEASURES
from flockopt.runs.parsing.stamps import written
from flockopt.runs.report.text.cells import (
    aim,
    interval,
    limits,
    number,
    percentage,
    with_ends,
    with_unit,
)
from flockopt.runs.report.text.paragraphs import Paragraph, TextTable
from flockopt.runs.scoring.flight import FlightResult
from flockopt.runs.scoring.other_results import DefaultTargetResult, ModelResult, ReproductionResult
from flockopt.runs.scoring.recording import IntervalResult, MediansResult, RecordingResult
from flockopt.runs.scoring.sweep import SweepResult

# A sweep with more points than fit on a screen is summed up by ν instead, at every tenth level.
_MOST_POINTS = 40
_NU_STRIDE = 10
# More columns than this would not fit on a line.
_MOST_MEASURES = 3

_LEADS_AT_EACH_END = 6


def models(listing: Mapping[str, ModelResult]) -> list[Paragraph]:
    if len(listing) == 1:
        return _one_model(*next(iter(listing.items())))
    kinds = [[name, f"{model.dimensions}D", model.help] for name, model in listing.items()]
    targets = [[name, _target(model.target)] for name, model in listing.items()]
    return [
        TextTable(None, kinds),
        ["Default targets", TextTable(None, targets)],
        "`flockopt models NAME` lists a model's parameters and measures.",
    ]


def _one_model(name: str, model: ModelResult) -> list[Paragraph]:
    parameters = [
        [f"  {key}", f"{each.default!s:.16} {each.unit}", f"{each.help}: {each.allowed}"]
        for key, each in model.parameters.items()
    ]
    bounds = [
        [f"  {key}", f"{gene.low:g} to {gene.high:g}", gene.kind]
        for key, gene in model.target.genes.items()
    ]
    measures = [
        [f"  {key}", f"Does not apply: {measure.refused}" if measure.refused else measure.help]
        for key, measure in model.measures.items()
    ]
    return [
        f"{name}: {model.help}",
        ["Parameters", TextTable(None, parameters)],
        [f"Default target: {_target(model.target)}", TextTable(None, bounds)],
        ["Measures, with the default parameters", TextTable(None, measures)],
    ]


def _target(target: DefaultTargetResult) -> str:
    over = ", ".join(target.genes) or "no genes"
    return f"{aim(target.objective)} over {over}{limits(target.constraints)}"


def flight(result: FlightResult) -> list[Paragraph]:
    rows = []
    for name, value in result.measures.items():
        cell = _by_order(value) if isinstance(value, list) else number(value)
        if name in result.out_of_bounds:
            cell += "   breaks a constraint"
        rows.append([f"  {with_unit(name, result.units.get(name))}", cell])
    weights = "".join(f", {name} {value:.10g}" for name, value in result.weights.items())
    size = f"{result.animals:,} birds in {result.frames:,} frames"
    return [
        f"{result.model}{weights}, seed {result.seed}: {size}",
        TextTable(None, rows),
        f"Saved {result.out}" if result.out else "",
    ]


def _by_order(values: Sequence[float | None]) -> str:
    cells = ["-" if value is None else f"{value:.2f}" for value in values]
    return f"{' '.join(cells)}  (n = 1 to {len(values)})"


def recording(result: RecordingResult) -> list[Paragraph]:
    rows = []
    orders: list[Paragraph] = []
    for name, value in result.measures.items():
        spread = result.intervals[name]
        if isinstance(value, list) and isinstance(spread, list):
            orders.append(_beside_null(value, spread, result))
        elif not isinstance(value, list) and not isinstance(spread, list):
            label = with_unit(name, result.units.get(name))
            rows.append([f"  {label}", _over_frames(value, spread), _aside(name, result.medians)])
    span = f"{result.start:.10g} to {result.stop:.10g} {result.time_unit}"
    if result.clock:
        span = f"{written(result.start, result.clock)} to {written(result.stop, result.clock)}"
    size = (
        f"{result.animals:,} animals in {result.dimensions}D, at most {result.most_at_once:,} at "
        f"once; {result.frames:,} frames, from {span}."
    )
    table = TextTable(["Over frames, with 95% intervals", "", ""], rows)
    return [
        size,
        table,
        *orders,
        _leads(result),
        *([f"Report: {result.report}"] if result.report else []),
    ]


def _leads(result: RecordingResult) -> Paragraph:
    """The foremost first. Of many animals, only both ends are shown."""
    known = {name: lead for name, lead in (result.leads or {}).items() if lead is not None}
    rows = [
        [f"  {name}", f"{known[name]:+.3f}"]
        for name in sorted(known, key=lambda name: -known[name])
    ]
    if len(rows) > 2 * _LEADS_AT_EACH_END + 1:
        rows[_LEADS_AT_EACH_END:-_LEADS_AT_EACH_END] = [["  …", ""]]
    return TextTable([with_unit("Leads", result.time_unit), ""], rows) if rows else ""


def _over_frames(value: float | None, spread: IntervalResult | None) -> str:
    return (
        number(value) if value is None or not spread else with_ends(value, spread.low, spread.high)
    )


def _aside(name: str, medians: MediansResult) -> str:
    measure = MEASURES.get(name)
    if measure and any(parameter.name == "group_distance" for parameter in measure.parameters):
        return f"with a group_distance of {number(medians.group_distance)}"
    return "" if medians.get(name) is None else f"median {number(medians[name])}"


def _beside_null(
    values: Sequence[float | None],
    spreads: Sequence[IntervalResult | None],
    result: RecordingResult,
) -> Paragraph:
    columns = zip(values, spreads, result.gamma_null or [], result.gamma_uniform or [], strict=True)
    rows = []
    for n, (value, spread, null, uniform) in enumerate(columns, 1):
        if value is not None:
            rows.append([f"  γ({n})", _over_frames(value, spread), number(null), number(uniform)])
    heading = ["", "these animals", "with no local order", "uniform points"]
    return TextTable(heading, rows) if rows else ""


def studies(result: ReproductionResult) -> list[Paragraph]:
    rows = []
    for name, study in result.studies.items():
        rows.append([name, "", "", ""])
        for claim in study.claims:
            verdict = f"{claim.verdict} (rule: {claim.rule})" if claim.rule else claim.verdict
            rows.append([f"  {claim.what}", claim.published, claim.ours, verdict])
    return [
        TextTable(["", "published", "ours", "verdict"], rows),
        f"The figures are in {result.run_dir}",
    ]


def sweep(result: SweepResult) -> list[Paragraph]:
    points = result.points
    feasible = sum(point.feasible for point in points)
    places = [["Tables and figures", result.run_dir], ["MLflow run", str(result.mlflow_run_id)]]
    return [
        f"{len(points):,} points of {result.trials:,} trials; {feasible:,} feasible.",
        _points(result) if len(points) <= _MOST_POINTS or points[0].branch else _nu(result),
        TextTable(None, places),
    ]


def _points(result: SweepResult) -> TextTable:
    names = result.shown[:_MOST_MEASURES]
    rows = []
    for point in result.points:
        place = [f"{point.weights[axis]:.6g}" for axis in result.axes]
        place += [point.branch] if point.branch else []
        means = [interval(point.measures[name]) for name in names]
        rows.append([*place, *means, "yes" if point.feasible else "no"])
    labels = [with_unit(name, result.units[name]) for name in names]
    branch = ["branch"] if result.points[0].branch else []
    return TextTable([*result.axes, *branch, *labels, "feasible"], rows)


def _nu(result: SweepResult) -> Paragraph:
    rows = [
        [number(row.level), percentage(row.share, row.low, row.high)]
        for row in result.nu[::_NU_STRIDE]
    ]
    return TextTable([result.score_name, "ν: feasible, and at least as good"], rows) if rows else ""
