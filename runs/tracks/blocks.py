"""An array with three axes: which is time, which the animals, and which space."""

from dataclasses import replace

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.rows import Rows, by_frame, typical
from flockopt.runs.tracks.tables.option import given_roles
from flockopt.runs.tracks.tables.words import AXES, VELOCITIES

_ORDER = ("time", "animals", "space")
_SYNONYMS = {"frames": "time", "frame": "time", "animal": "animals"}
# A last axis up to this long may hold velocities too, and so is not surely time or the animals.
_LONGEST_SPACE = 6
# One reading is plainly better if its differences are this many times smaller.
_PLAINLY = 2


def in_order(array: Reals, source: str, asked: DataSettings) -> tuple[Reals, list[str]]:
    """As (frames, animals, space), and any doubt about that."""
    if asked.axes:
        return in_given_order(array, asked.axes), []
    shape = array.shape
    question = f"{source} has the shape {shape}, and the order of its axes is not certain. "
    question += "Give --axes, such as time,animals,space or time,space,animals."
    if not asked.columns and shape[2] not in (2, 3):
        short = [axis for axis in (0, 1) if shape[axis] in (2, 3)]
        if len(short) != 1 or shape[2] <= _LONGEST_SPACE:
            raise InputError(
                f"{question} If its last axis holds more, give --columns, as x,y,vx,vy."
            )
        array = np.moveaxis(array, short[0], 2)

    # An animal moves less in a frame than two animals are apart.
    flat = array[..., _places(array, source, asked)[0]]
    along, across = (typical(np.diff(flat, axis=axis)) for axis in (0, 1))
    if _PLAINLY * across < along and array.shape[1] > array.shape[0]:
        array = array.swapaxes(0, 1)
    if asked.columns or array.shape[1] not in (2, 3):
        return array, []

    # Either short axis could be space. Animals of a flock are more alike than x is like y.
    signs = [_alikeness(array), _alikeness(np.diff(array, axis=0))]
    if max(signs) < 1 / _PLAINLY:
        raise InputError(question)
    if min(signs) > _PLAINLY:
        return array, []
    return array, [f"Took the last axis of {shape} for space. If it is not, give --axes."]


def in_given_order(array: Reals, axes: str) -> Reals:
    names = [_SYNONYMS.get(name.strip(), name.strip()) for name in axes.split(",")]
    if sorted(names) != sorted(_ORDER) or array.ndim != len(_ORDER):
        raise InputError(f"--axes must name three axes: time, animals and space; not {axes!r:.60}.")
    return np.ascontiguousarray(array.transpose([names.index(name) for name in _ORDER]))


def block_rows(block: Reals, how: str, source: str, asked: DataSettings) -> Rows:
    """From (frames, animals, space). `--columns` may say what the last axis holds."""
    places, motion, is_on_globe = _places(block, source, asked)
    rows = by_frame(block[..., places], f"{how}{len(block):,} frames of {block.shape[1]:,} animals")
    if len(motion) == len(places):
        rows = replace(rows, velocities=block[..., motion].reshape(rows.positions.shape))
    return replace(rows, length_unit="deg" if is_on_globe else None)


def _places(block: Reals, source: str, asked: DataSettings) -> tuple[list[int], list[int], bool]:
    """Of the position and the velocity along the last axis; and whether it is in degrees."""
    count = block.shape[2]
    if not asked.columns and count not in (2, 3):
        raise InputError(f"{source} has {count} numbers for a position. Name them with --columns.")
    points = given_roles(asked.columns or ",".join(AXES[:count]), [], count, source).points
    roles = points[0].roles if points else {}
    places = [roles[role] for role in ("x", "y", "lon", "lat", "z") if role in roles]
    if len(places) not in (2, 3):
        raise InputError("For an array, --columns must name x and y, or lon and lat, as x,y,vx,vy.")
    return (
        places,
        [roles[role] for role in VELOCITIES[: len(places)] if role in roles],
        "lon" in roles,
    )


def _alikeness(array: Reals) -> float:
    """How many times more the values differ along the last axis than along the one before."""
    between_animals, between_axes = (typical(np.diff(array, axis=axis)) for axis in (1, 2))
    if between_animals == between_axes:
        return 1.0
    return between_axes / between_animals if between_animals else np.inf
