"""Goals for a match, taken from tracking files."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

from flockopt.models.parameters import Values
from flockopt.models.trajectory import Space, Trajectory
from flockopt.runs.errors import InputError
from flockopt.runs.scoring.recording import estimates
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.targets.catalogue import Catalogue
from flockopt.runs.targets.measure_set import MeasureSet
from flockopt.runs.tracks.columns import METRES
from flockopt.runs.tracks.reading import read_tracks

log = logging.getLogger(__name__)


def goals_from_data(
    data: DataSettings, names: Sequence[str], known: Catalogue, values: Values, space: Space
) -> dict[str, dict[str, float]]:
    """Each measure's value and standard error, taken as they will be from the model."""
    if not data.files:
        raise InputError(
            f"No value is given for {names[0]}. Give tracking files with --data or under [data], "
            f"or a number, as match.{names[0]} = 0.5."
        )
    flock = _like(read_tracks(data).flock, space)
    survey = MeasureSet(known, flock.space, values, names)
    _, found, intervals = estimates(survey, flock)
    goals = {}
    for name in survey.names:
        _check_units(name, survey.measures[name].unit, flock.space, space)
        value, interval = found[name], intervals[name]
        if value is None or not interval or interval["error"] <= 1e-12 * abs(value):
            lacks = "cannot be measured" if value is None else f"is {value:g} with no uncertainty"
            raise InputError(
                f"In these tracks {name} {lacks}; `flockopt measure` says more. Leave it out, or "
                "give its value and error by hand."
            )
        goals[name] = {"value": value, "error": interval["error"]}
        log.info(
            "The tracks have %s = %.4g, with a standard error of %.2g.",
            name,
            value,
            interval["error"],
        )
    if values.get("birds", flock.positions.shape[1]) != flock.positions.shape[1]:
        log.warning(
            "The tracks have up to %d animals and the model %d birds. Many measures depend on "
            "that.",
            flock.positions.shape[1],
            values["birds"],
        )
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


def _check_units(name: str, unit: str, data: Space, model: Space) -> None:
    is_per_frame = "frame" in unit or name == "emergence"
    is_per_step = "{time}" in unit and model.time_unit != "s"
    if (is_per_frame or is_per_step) and not math.isclose(
        data.frame_time, model.frame_time, rel_tol=0.02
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
