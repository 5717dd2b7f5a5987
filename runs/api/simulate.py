"""`simulate`: flying one flock."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from flockopt.metrics.measure import Measure
from flockopt.models.model import Model
from flockopt.models.trajectory import Trajectory, joined
from flockopt.runs.api.results import Flight
from flockopt.runs.api.sources import Source, flock_source
from flockopt.runs.config.flock import Flock, Weights, find_flock
from flockopt.runs.config.placement import checked_seed
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike, blame_caller
from flockopt.runs.report.scene import stage
from flockopt.runs.scoring.flight import FlightResult, FlownResult, flight_result
from flockopt.runs.search.flying import as_trial, pieces_to_keep
from flockopt.runs.targets.checks import check_genomes
from flockopt.runs.targets.measure_set import MeasureSet
from flockopt.runs.targets.plugins import PluginsGiven, users_code
from flockopt.runs.tracks.saved_flights import write_long_table, write_npz

_ENDINGS = (".gif", ".html", ".csv", ".npz")


def simulate(
    genome: Source | None = None,
    *,
    model: str | Model | None = None,
    weights: Weights | None = None,
    seed: int | None = None,
    set: Mapping[str, object] | None = None,
    measure: Sequence[str | Measure] = (),
    plugin: PluginsGiven = (),
    out: PathLike | None = None,
    tracking_uri: str | None = None,
) -> Flight:
    """Fly one flock and take its measures, as `flockopt simulate` does.

    Args:
        genome: A result, a genome file, a run folder, an MLflow run id or a config.
        model: Without a genome: a model's name, or your own `Model`. By default "metric".
        weights: Without a genome: the genes' values, by name or in the model's order.
        seed: The trial's seed. By default 0.
        set: Changes to parameters, such as `{"birds": 400}`.
        measure: Names, or your own `Measure` objects. By default all that apply.
        plugin: Your own `Model` and `Measure` objects, or Python files that define them.
        out: Save the flight to a new .gif, .html, .csv or .npz file.
        tracking_uri: The MLflow store. By default MLFLOW_TRACKING_URI, or flockopt-runs/mlflow.db.

    Returns:
        A dict with the keys of `--json`, which are attributes too, such as `measures` and
        `out_of_bounds`. Its `trajectory` has the `times`, `positions` and `velocities`.

    Raises:
        InputError: The genome or a setting cannot be used, or `out` exists.
        RunError: The model or a measure failed.

    Example:
        flight = runs.simulate(best, seed=1)
        flight.measures["polarisation"], flight.trajectory.positions.shape
    """
    seed = checked_seed(seed)
    path = None if out is None else _new_file(out)
    code = users_code(plugin, model, measure)
    original = find_flock(flock_source(genome, tracking_uri), code, weights)
    flock = original.changed(set)
    target, genes = flock.target, flock.genome
    check_genomes(target, [genes], 1, blame_caller)
    values = target.values(genes)
    measures = MeasureSet(target.catalogue, target.model.space(values), values, code.measures)

    with as_trial(target, genes, seed):
        kept = pieces_to_keep(target, genes, seed) if path else []
        # Measures leave large working arrays on a piece, so they get views of those that are kept.
        views = (piece.frames(slice(None)) for piece in kept)
        result = flight_result(
            target, genes, seed, measures, views if kept else target.model.fly(values, seed)
        )
    if path:
        _save(path, joined(kept), flock, result)
        result.out = str(path)
    return Flight(**result, _flock=flock.snapshot(is_as_saved=flock == original))


def _save(path: Path, flight: Trajectory, flock: Flock, result: FlightResult) -> None:
    ending = path.suffix.lower()
    if ending == ".npz":
        write_npz(path, flight, FlownResult.parse(result))
    elif ending == ".csv":
        write_long_table(path, flight)
    elif ending == ".gif":
        from flockopt.runs.report.gif import write_gif

        write_gif(path, stage(flight))
    else:
        from flockopt.runs.report.chapters import write_flight_page

        write_flight_page(path, flock.target, flock.genome, flight, result)


def _new_file(out: PathLike) -> Path:
    path = Path(out).expanduser()
    if path.suffix.lower() not in _ENDINGS:
        raise InputError(
            f"Cannot tell what to write to '{out}'. End it in {' or '.join(_ENDINGS)}."
        )
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and is never overwritten. Choose another name.")
    return path
