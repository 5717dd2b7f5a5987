"""Running a sweep's trials, and writing its folder."""

import json
from collections.abc import Iterator

from flockopt.optim.trials import Request, Runner, Stream, derive_seeds
from flockopt.runs.config.sweep_design import SweepPlan
from flockopt.runs.errors import optional
from flockopt.runs.scoring.building import flock_result
from flockopt.runs.scoring.sweep import AxisResult, SweepFile, SweepPointResult, nu, point_result
from flockopt.runs.storage.folder import RunFolder
from flockopt.runs.storage.tables import sweep_row, write_rows
from flockopt.runs.system.atomic import write_text
from flockopt.runs.system.provenance import versions
from flockopt.runs.targets.plugins import digests

SWEEP_FIGURE = "sweep.png"
# Outcomes are summarised after about this many trials, so that memory stays bounded.
_TRIALS_IN_WAVE = 50_000


def run_sweep(plan: SweepPlan, trials: Runner) -> SweepFile:
    config, target = plan.config, plan.target
    points = list(_points(plan, trials))
    first = flock_result(target, plan.points[0])
    fixed = {**first.weights, **first.parameters}
    space = target.model.space(target.values(plan.points[0]))
    genes = {gene.name: gene for gene in target.genes}
    axes = {}
    for name in plan.axis_order:
        gene, unit = genes[name], target.declared[name].unit
        axes[name] = AxisResult(low=gene.low, high=gene.high, kind=gene.kind, unit=unit)
    shown = target.extra_measures if config.measures else (*target.scored, *target.extra_measures)
    return SweepFile(
        format="flockopt-sweep",
        format_version=1,
        model=target.model_name,
        parameters={name: fixed[name] for name in target.parameters},
        design=plan.design,
        axes=axes,
        seed=config.seed,
        trials=config.sweep.trials,
        tolerance=config.winner.tolerance,
        score_name=target.score_name(),
        units={name: target.measure(name).unit_in(space) for name in points[0].measures},
        points=points,
        nu=nu(target, points),
        versions=versions() | digests(target.plugins),
        shown=list(dict.fromkeys(shown)),
    )


def _points(plan: SweepPlan, trials: Runner) -> Iterator[SweepPointResult]:
    config = plan.config
    points_in_wave = max(1, _TRIALS_IN_WAVE // config.sweep.trials)
    for first in range(0, len(plan.points), points_in_wave):
        requests = []
        for number, genome in enumerate(plan.points[first : first + points_in_wave], first):
            # Each point has seeds of its own, so that one unlucky start cannot spoil them all.
            seeds = derive_seeds(config.seed, Stream.SWEEP, (number,), config.sweep.trials)
            requests.append(Request(genome, seeds, detailed=True))
        for request, outcomes in zip(requests, trials(requests), strict=True):
            yield point_result(plan.target, request.genome, outcomes, config.winner.tolerance)


def write_sweep(folder: RunFolder, found: SweepFile) -> None:
    from flockopt.runs.report.figures.style import save
    from flockopt.runs.report.figures.sweep import draw_nu, draw_sweep

    write_text(folder / "sweep.json", json.dumps(found, allow_nan=False) + "\n")
    write_rows(folder / "sweep.csv", [sweep_row(found, point) for point in found.points])
    with optional(f"The figure {SWEEP_FIGURE}"):
        save(draw_sweep(found), folder / SWEEP_FIGURE)
    if found.nu:
        write_rows(folder / "nu.csv", found.nu)
        with optional("The figure nu.png"):
            save(draw_nu(found), folder / "nu.png")
