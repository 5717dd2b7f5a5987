"""Taking a sweep from whatever its folder holds to its tables, its figures and MLflow."""

import json
import logging
from collections.abc import Sequence

from flockopt.optim.trials import Genome
from flockopt.runs.errors import FlockoptError, InputError, optional
from flockopt.runs.mlflow_log.store import Store
from flockopt.runs.mlflow_log.sweeps import log_sweep, sweep_run_id
from flockopt.runs.scoring.building import flock_result
from flockopt.runs.scoring.sweep import AxisResult, SweepFile, SweepPointResult, nu
from flockopt.runs.search.messages import how_to_resume
from flockopt.runs.search.outputs import copy_plugins
from flockopt.runs.search.sweeping import sweep_points
from flockopt.runs.storage.folder import RunFolder
from flockopt.runs.storage.sweep import (
    SweepRun,
    clear_journals,
    planned_points,
    save_sweep,
    work_done,
)
from flockopt.runs.storage.tables import sweep_row, write_rows
from flockopt.runs.system.atomic import write_text
from flockopt.runs.targets.target import Target
from flockopt.runs.workers.pool import Pool

log = logging.getLogger(__name__)

SWEEP_FIGURE = "sweep.png"
# It is written last, so a folder that has it is complete.
_RESULT = "sweep.json"


def begin(folder: RunFolder, sweep: SweepRun, target: Target, points: Sequence[Genome]) -> None:
    copy_plugins(folder, target)
    planned_points(folder, sweep).add(points)
    save_sweep(folder, sweep)


def saved_points(folder: RunFolder, sweep: SweepRun) -> list[Genome]:
    points = list(map(tuple, planned_points(folder, sweep).rows))
    if len(points) != sweep.size:
        raise InputError(f"The list of points in {folder.path} is damaged. Start the sweep anew.")
    return points


def finished_sweep(folder: RunFolder) -> SweepFile | None:
    try:
        return SweepFile.parse(json.loads((folder / _RESULT).read_bytes()))
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"Cannot read {folder / _RESULT}. Restore it, or start anew.") from None


def finish_sweep(
    folder: RunFolder, sweep: SweepRun, target: Target, points: Sequence[Genome], pool: Pool
) -> SweepFile:
    results = sweep_points(sweep, target, points, work_done(folder, sweep), pool)
    found = _sweep_file(sweep, target, points[0], results)
    found.versions = found.versions | pool.other_versions
    _write(folder, found)
    return found


def publish(
    folder: RunFolder, sweep: SweepRun, target: Target, found: SweepFile, store: Store
) -> str | None:
    """Copy a finished sweep to MLflow, once. Return its run's id, or None if MLflow has gone."""
    clear_journals(folder)
    try:
        with store.explained():
            run_id = sweep_run_id(store, sweep.run, folder.path, found)
            run = sweep.run.model_copy(
                update={"mlflow_run_id": run_id, "tracking_uri": store.shown}
            )
            save_sweep(folder, sweep.model_copy(update={"run": run}))
            log_sweep(store, run_id, folder.path, found)
    except FlockoptError as error:
        message = "The sweep is complete in %s, but not in MLflow. %s When it is back, run: %s"
        log.warning(message, folder.path, error, how_to_resume(folder, target.plugins))
        return None
    return run_id


def _sweep_file(
    sweep: SweepRun, target: Target, genome: Genome, points: list[SweepPointResult]
) -> SweepFile:
    flock = flock_result(target, genome)
    fixed = {**flock.weights, **flock.parameters}
    space = target.model.space(target.values(genome))
    genes = {gene.name: gene for gene in target.genes}
    axes = {}
    for name in sweep.axis_order:
        gene, unit = genes[name], target.declared[name].unit
        axes[name] = AxisResult(low=gene.low, high=gene.high, kind=gene.kind, unit=unit)
    return SweepFile(
        format="flockopt-sweep",
        format_version=1,
        model=target.model_name,
        parameters={name: fixed[name] for name in target.parameters},
        design=sweep.design,
        axes=axes,
        seed=sweep.run.settings.seed,
        trials=sweep.trials,
        tolerance=sweep.run.settings.winner.tolerance,
        score_name=target.score_name(),
        units={name: target.measure(name).unit_in(space) for name in points[0].measures},
        points=points,
        # A point that is flown twice, with a past, is no share of a space.
        nu=[] if sweep.up_and_down else nu(target, points),
        versions=sweep.run.versions,
        shown=sweep.shown,
    )


def _write(folder: RunFolder, found: SweepFile) -> None:
    from flockopt.runs.report.figures.style import save
    from flockopt.runs.report.figures.sweep import draw_nu, draw_sweep

    write_rows(folder / "sweep.csv", [sweep_row(found, point) for point in found.points])
    with optional(f"The figure {SWEEP_FIGURE}"):
        save(draw_sweep(found), folder / SWEEP_FIGURE)
    if found.nu:
        write_rows(folder / "nu.csv", found.nu)
        with optional("The figure nu.png"):
            save(draw_nu(found), folder / "nu.png")
    write_text(folder / _RESULT, json.dumps(found, allow_nan=False) + "\n")
