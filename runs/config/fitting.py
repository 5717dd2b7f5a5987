"""Goals for a match, taken from tracking files."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

from flockopt.metrics.measure import Measure
from flockopt.models.trajectory import Space, Trajectory
from flockopt.runs.errors import InputError
from flockopt.runs.scoring.recording import measure_frames
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.targets.measure_set import MeasureSet
from flockopt.runs.targets.target import Target
from flockopt.runs.tracks.reading import read_tracks
from flockopt.runs.tracks.units import METRES

log = logging.getLogger(__name__)


# An error below this share of its value is rounding noise on a constant.
_NO_ERROR = 1e-12
# Frame times that differ by less than this share, as 30 and 29.97 a second do, are the same.
_SAME_FRAME_TIME = 0.02


def goals_from_data(
    target: Target, names: Sequence[str], data: DataSettings, tracks: Sequence[object]
) -> dict[str, dict[str, float]]:
    """Each measure's value and standard error, taken as they will be from the model."""
    if not data.files and not tracks:
        raise InputError(
            f"No value is given for {names[0]}. Give tracking files with --data or under [data], "
            f"or a number, as match.{names[0]} = 0.5."
        )
    values = target.values(tuple(gene.at(0.5) for gene in target.genes))
    space = target.model.space(values)
    flock = _like(read_tracks(data, tracks).flock, space)
    measures = MeasureSet(target.catalogue, flock.space, values, names)
    found = measure_frames(measures, flock)
    goals = {}
    for measure in measures.asked:
        name = measure.name
        _check_units(measure, flock.space, space)
        value, interval = found.values[name], found.intervals[name]
        if value is None or not interval or interval.error <= _NO_ERROR * abs(value):
            lacks = "cannot be measured" if value is None else f"is {value:g} with no uncertainty"
            raise InputError(
                f"In these tracks {name} {lacks}; `flockopt measure` says more. Leave it out, or "
                "give its value and error by hand."
            )
        goals[name] = {"value": value, "error": interval.error}
        message = "The tracks have %s = %.4g, with a standard error of %.2g."
        log.info(message, name, value, interval.error)

    animals = flock.positions.shape[1]
    if values.get("birds", animals) != animals:
        sizes = f"The tracks have up to {animals} animals and the model {values['birds']} birds."
        log.warning("%s Many measures depend on that.", sizes)
    return goals


def _like(flock: Trajectory, space: Space) -> Trajectory:
    """In the model's unit of length, and with its idea of a group."""
    ours = flock.space
    if ours.dimensions != space.dimensions:
        raise InputError(
            f"The tracks are {ours.dimensions}D and the model is {space.dimensions}D. Choose "
            f"a {ours.dimensions}D one with --model; `flockopt models` lists them."
        )
    if ours.length_unit not in METRES or space.length_unit not in METRES:
        return replace(flock, space=replace(ours, reach=space.reach))
    factor = METRES[ours.length_unit] / METRES[space.length_unit]
    same = replace(
        ours, length_unit=space.length_unit, reach=space.reach, box=ours.box and ours.box * factor
    )
    return Trajectory(flock.times, flock.positions * factor, flock.velocities * factor, None, same)


def _check_units(measure: Measure, data: Space, model: Space) -> None:
    name, unit = measure.name, measure.unit
    is_per_frame = "frame" in unit or measure.counts_frames
    is_per_step = "{time}" in unit and model.time_unit != "s"
    if (is_per_frame or is_per_step) and not math.isclose(
        data.frame_time, model.frame_time, rel_tol=_SAME_FRAME_TIME
    ):
        raise InputError(
            f"{name} depends on the time between frames, which is {data.frame_time:.4g} "
            f"{data.time_unit} in the tracks and {model.frame_time:g} {model.time_unit} in the "
            "model. Make them equal, or leave it out."
        )
    if "{time}" in unit and model.time_unit == "s" != data.time_unit:
        raise InputError(f"To match {name}, the tracks need times in seconds. Set data.fps.")
    if "{length}" in unit and data.length_unit != model.length_unit:
        if data.length_unit and model.length_unit:
            raise InputError(
                f"{name} is in {data.length_unit} in the tracks, and {model.length_unit} in the "
                "model. Set data.scale, or leave it out."
            )
        log.warning("For %s, the tracks' lengths are taken to be in the model's unit.", name)
