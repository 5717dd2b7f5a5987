"""Measuring tracked animals, or a saved flight."""

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from flockopt.metrics.anisotropy import FEWEST_BIRDS
from flockopt.metrics.arrays import speeds
from flockopt.metrics.groups import link_distances
from flockopt.metrics.measure import measured
from flockopt.metrics.spacing import nearest_distances
from flockopt.metrics.structure import uniform_like
from flockopt.models.model import Model
from flockopt.models.trajectory import Reals, Trajectory, joined
from flockopt.runs.parsing.arguments import PathLike, blame_caller, folded, given_flags, paths
from flockopt.runs.parsing.schema import validate
from flockopt.runs.scoring.recording import estimates
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.targets.building import checked_values
from flockopt.runs.targets.catalogue import catalogue
from flockopt.runs.targets.measure_set import MeasureSet
from flockopt.runs.targets.plugins import from_files
from flockopt.runs.tracks.reading import read_tracks

log = logging.getLogger(__name__)

_FEW_BIRDS = 20
_UNIFORM_FRAMES, _UNIFORM_POSITIONS = 3000, 400_000
# Stands for the animals, which have no parameters of their own.
_TRACKED = Model(name="tracked", help="", parameters=(), simulate=lambda values, seed: ())


def measure(
    files: PathLike | Sequence[PathLike],
    *,
    columns: str | None = None,
    variable: str | None = None,
    fps: float | None = None,
    time_unit: str | None = None,
    length_unit: str | None = None,
    scale: float | None = None,
    start: float | None = None,
    stop: float | None = None,
    set: Mapping[str, object] | None = None,
    measure: Sequence[str] = (),
    plugin: Sequence[PathLike] = (),
) -> dict[str, Any]:
    """Measure one flock's files, as `flockopt measure` does, and return what `--json` prints."""
    options: dict[str, object] = {"files": paths(files), "columns": columns}
    options |= {"variable": variable, "fps": fps, "time_unit": time_unit, "start": start}
    options |= {"length_unit": length_unit, "scale": scale, "stop": stop}
    asked = validate(DataSettings, given_flags(options), blame_caller)
    known = catalogue(from_files(plugin))
    values = {name: parameter.default for name, parameter in known.parameters(_TRACKED).items()}
    values |= checked_values(known, _TRACKED, "parameters", folded(set), blame_caller)
    flock, animals, notes = read_tracks(asked)
    survey = MeasureSet(known, flock.space, values, measure)
    series, found, intervals = estimates(survey, flock)

    counts = (~np.isnan(flock.positions[..., 0])).sum(axis=1)
    warnings = _warnings(survey, series, found, intervals)
    for warning in warnings:
        log.warning("%s", warning)
    has_gamma = "gamma" in survey.names
    return {
        "frames": int((counts > 0).sum()),
        "animals": animals,
        "most_at_once": int(counts.max()),
        "dimensions": flock.space.dimensions,
        "start": float(flock.times[0]),
        "stop": float(flock.times[-1]),
        "time_unit": flock.space.time_unit,
        "measures": survey.arranged(found),
        "intervals": survey.arranged(intervals),
        "medians": {
            "speed": _median(speeds(flock)),
            "nearest_neighbour": _median(nearest_distances(flock)),
            "group_distance": _median(link_distances(flock, survey.values["group_distance"])),
        },
        "gamma_uniform": _uniform_gamma(survey, flock) if has_gamma else None,
        "units": survey.units,
        "notes": notes,
        "warnings": warnings,
    }


def _median(array: Reals) -> float | None:
    known = array[~np.isnan(array)]
    return float(np.median(known)) if len(known) else None


def _uniform_gamma(survey: MeasureSet, flock: Trajectory) -> list[float | None]:
    frames = min(_UNIFORM_FRAMES, max(200, _UNIFORM_POSITIONS // flock.positions.shape[1]))
    sample = flock.frames(slice(None, None, math.ceil(len(flock.times) / frames)))
    copies = joined([sample] * (frames // len(sample.times)))
    gamma = MeasureSet(catalogue(()), flock.space, survey.values, ["gamma"])
    series = gamma.take([uniform_like(copies, np.random.default_rng(0))])
    found: list[float | None] = gamma.arranged(
        {name: each.value(series[name], 0.1) for name, each in gamma.measures.items()}
    )["gamma"]
    return found


def _warnings(
    survey: MeasureSet,
    series: Mapping[str, Any],
    found: Mapping[str, float | None],
    intervals: Mapping[str, Any],
) -> list[str]:
    warnings = []
    if "birds_used" in found:
        used, rows = found["birds_used"], series["birds_used"]
        cure = " --set border=none uses them all, with the border's bias." * (
            survey.values["border"] == "sphere"
        )
        if used is None:
            warnings.append(
                f"Too few animals for γ: it needs {FEWEST_BIRDS} in half of the frames, and has "
                "them "
                f"in {len(measured(rows)) / len(rows):.0%}.{cure}"
            )
        elif used < _FEW_BIRDS:
            warnings.append(
                f"Too few animals to trust γ: it rests on {used:.1f} a frame. Compare it with the "
                "value for uniform points."
            )
    if slow := [
        name for name in survey.names if intervals[name] and not intervals[name]["reliable"]
    ]:
        warnings.append(
            f"These change slowly for so short a record, so their intervals may be too narrow: "
            f"{', '.join(slow)}."
        )
    return warnings
