"""Goals for a match, taken from tracking files."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from flockopt.metrics.measure import Measure
from flockopt.models.parameters import ParameterError, Value, Values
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
# Trials get the tracks' length and size unasked, up to this many times the model's own.
_MOST_GROWTH = 10


def with_tracks(
    settings: dict[str, Any],
    target: Target,
    names: Sequence[str],
    data: DataSettings,
    tracks: Sequence[object],
) -> dict[str, Any]:
    """A config's contents, with these goals from the tracks, and with trials that are like them."""
    if not data.files and not tracks:
        raise InputError(
            f"No value is given for {names[0]}. Give tracking files with --data or under [data], "
            f"or a number, as match.{names[0]} = 0.5."
        )
    if target.model.gives:
        raise InputError(
            f"The {target.model_name} model gives no trajectory, so its numbers cannot be taken "
            f"from tracks. Give each goal, as match.{names[0]} = 0.5."
        )
    values = target.values(tuple(gene.at(0.5) for gene in target.genes))
    flock = _like(read_tracks(data, tracks).flock, target.model.space(values))
    goals = _goals(target, values, names, flock)
    likeness = _likeness(target, values, flock)
    measured = {name: goal["value"] for name, goal in goals.items()}
    given = settings.get("parameters", {})
    return settings | {
        "objective": settings["objective"] | {"match": settings["objective"]["match"] | goals},
        "parameters": _for_trials(likeness, values, given) | given,
        "fit": (settings.get("fit") or {}) | {"measured": measured, "like_tracks": likeness},
    }


def _goals(
    target: Target, values: Values, names: Sequence[str], flock: Trajectory
) -> dict[str, dict[str, float]]:
    """Each measure's value and standard error, taken as they will be from the model."""
    space = target.model.space(values)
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
        if not interval.reliable:
            log.warning("That error is rough: %s changes too slowly for these tracks.", name)
    return goals


def _likeness(target: Target, values: Values, flock: Trajectory) -> dict[str, Value]:
    """The parameters for a flight of the tracks' size and length, as far as the model has them."""
    ours, model = flock.space, target.model
    present = (~np.isnan(flock.positions[..., 0])).sum(axis=1)
    frames, theirs = int((present > 1).sum()), model.space(values)
    if ours.time_unit == theirs.time_unit == "s":
        frames = max(1, round(frames * ours.frame_time / theirs.frame_time))
    counts_steps = isinstance(values.get("observe"), int)
    wanted = {
        "birds": round(np.median(present[present > 1])),
        "observe": frames if counts_steps else float(f"{frames * theirs.frame_time:.12g}"),
    }
    if ours.box and theirs.box:
        wanted["box"] = ours.box
    likeness: dict[str, Value] = {}
    for name, value in wanted.items():
        try:
            if name in target.parameters:
                checked = target.declared[name].check(value)
                model.check({**values, **likeness, name: checked})
                likeness[name] = checked
        except ParameterError as error:
            log.warning("The model cannot fly like the tracks, so its verdict is rough: %s.", error)
    return likeness


def _for_trials(likeness: Mapping[str, Value], values: Values, given: Values) -> dict[str, Value]:
    """Those that the user has left open, unless that would make a search too slow."""
    taken = {}
    for name, value in likeness.items():
        is_affordable = name == "box" or float(value) <= _MOST_GROWTH * values[name]
        if value == values[name]:
            continue
        if name not in given and is_affordable:
            taken[name] = value
            log.info("Trials have %s = %s, like the tracks.", name, value)
        else:
            log.warning(
                "Trials have %s = %s, and the tracks %s. Many measures depend on that, and so does "
                "a posterior. To fly like the tracks, give --set %s=%s.",
                *(name, values[name], value, name, value),
            )
    return taken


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
