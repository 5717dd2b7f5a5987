"""Flying one flock."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from flockopt.metrics.measure import measured
from flockopt.models.trajectory import Trajectory, joined
from flockopt.optim.trials import Genome
from flockopt.runs.config.flock import find_subject
from flockopt.runs.config.reading import checked_seed
from flockopt.runs.errors import FlockoptError, InputError, raised
from flockopt.runs.parsing.arguments import PathLike, blame_caller
from flockopt.runs.report.page import write_page
from flockopt.runs.report.scene import stage
from flockopt.runs.report.text import overviews
from flockopt.runs.scoring.assessment import describe
from flockopt.runs.system.progress import progress_lines
from flockopt.runs.targets.building import check_genomes
from flockopt.runs.targets.measure_set import MeasureSet
from flockopt.runs.targets.target import Target
from flockopt.runs.tracks.saved_flights import write_long_table, write_npz
from flockopt.runs.workers.batch import trial_error

log = logging.getLogger(__name__)

_ENDINGS = (".gif", ".html", ".csv", ".npz")
_MOST_KEPT = 50_000_000


def simulate(
    genome: PathLike | None = None,
    *,
    model: str | None = None,
    weights: Sequence[float] | None = None,
    seed: int | None = None,
    set: Mapping[str, object] | None = None,
    measure: Sequence[str] = (),
    plugin: Sequence[PathLike] = (),
    out: PathLike | None = None,
    tracking_uri: str | None = None,
) -> dict[str, Any]:
    """Fly one flock, as `flockopt simulate` does, and return what its `--json` prints.

    `genome` is a genome file, a run folder, an MLflow run id or a config.
    """
    seed = checked_seed(seed)
    path = None if out is None else _new_file(out)
    target, genes, _, _ = find_subject(genome, model, weights, plugin, tracking_uri).changed(set)
    check_genomes(target, [genes], 1, blame_caller)
    values = target.values(genes)
    if path and target.rules.size:
        _check_size(target.rules.size(values))
    survey = MeasureSet(target.catalogue, target.rules.space(values), values, measure)
    result = describe(target, genes) | {"seed": seed, "frames": 0}
    kept: list[Trajectory] = []

    def watched() -> Iterator[Trajectory]:
        progress = progress_lines("frames; fewer measures are quicker")
        for piece in target.rules.fly(values, seed):
            result["frames"] += len(piece.times)
            result["animals"] = piece.positions.shape[1]
            if path:
                _check_size(result["frames"] * result["animals"])
                kept.append(piece.frames(slice(None)))
            yield piece
            progress(result["frames"])

    try:
        series = survey.take(watched())
        found = {name: each.value(series[name]) for name, each in survey.measures.items()}
    except FlockoptError:
        raise
    except Exception as error:
        raise trial_error(target, genes, seed, raised(error)) from None
    for name in survey.names:
        rows = series[name]
        if found[name] is None and rows is not None and (count := len(measured(rows))):
            log.warning(
                "%s has a value in only %d of %d frames, and a flight needs half.",
                name,
                count,
                len(rows),
            )
    about = dict(result)
    result["out_of_bounds"] = [
        c.measure for c in target.constraints if c.is_violated(found.get(c.measure), values)
    ]
    result |= {"measures": survey.arranged(found), "units": survey.units, "out": None}
    if path:
        _save(path, joined(kept), target, genes, about, overviews.flight(result))
    return result | {"out": path and str(path)}


def _check_size(positions: int) -> None:
    if positions > _MOST_KEPT:
        raise InputError(
            f"This flight is over the limit of {_MOST_KEPT:,} positions for a file. "
            "Lower observe or birds."
        )


def _save(
    path: Path,
    flock: Trajectory,
    target: Target,
    genome: Genome,
    about: Mapping[str, Any],
    summary: str,
) -> None:
    ending = path.suffix.lower()
    if ending == ".npz":
        write_npz(path, flock, about)
    elif ending == ".csv":
        write_long_table(path, flock)
    elif ending == ".gif":
        from flockopt.runs.report.gif import write_gif

        write_gif(path, stage(flock))
    else:
        from flockopt.runs.report.sections import flight_sections

        sections = flight_sections(target, genome, [flock])
        write_page(path, f"A flight of the {target.model} flock", summary, stage(flock), sections)


def _new_file(out: PathLike) -> Path:
    path = Path(out).expanduser()
    if path.suffix.lower() not in _ENDINGS:
        raise InputError(
            f"Cannot tell what to write to '{out}'. End it in {' or '.join(_ENDINGS)}."
        )
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and is never overwritten. Choose another name.")
    return path
