"""With no header, only this guess is safe: time and id come first, and the rest plainly fits."""

from typing import NamedTuple

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError, NoDataError
from flockopt.runs.parsing.table import Table
from flockopt.runs.tracks.rows import typical
from flockopt.runs.tracks.tables.columns import ADVICE, Columns, Point
from flockopt.runs.tracks.tables.words import AXES, VELOCITIES

# A height may step this many times more or less than x and y, and spread this many times so.
_STEP_RATIO, _SPREAD_RATIO = 5, 20
# The least correlation of a velocity with its position's steps.
_CORRELATION = 0.7


class _Reading(NamedTuple):
    #: The typical step in x and y.
    stride: float
    time: int
    animal: int
    #: Each animal's change in the other columns from row to row, and their values before it.
    steps: Reals
    before: Reals


def by_contents(table: Table) -> Columns:
    refusal = NoDataError(f"{table.name} has no header, and its layout is not certain. {ADVICE}")
    rest = [column for column in range(2, len(table.columns)) if not table.is_empty(column)]
    if len(rest) not in (2, 3, 4, 6):
        raise refusal
    values = np.column_stack([table.numbers(column) for column in rest])
    attempts = (_reading(table, values, *order) for order in ((0, 1), (1, 0)))
    readings = sorted(filter(None, attempts), key=lambda reading: reading.stride)
    # An animal moves less in a step than two animals are apart.
    if not readings or (len(readings) == 2 and not 2 * readings[0].stride < readings[1].stride):
        raise refusal
    best = readings[0]
    if len(rest) == 3 and not _third_is_height(values, best):
        raise refusal
    if len(rest) > 3 and not _second_half_is_velocities(best):
        raise refusal
    half = len(rest) // 2
    roles = AXES if len(rest) <= 3 else (*AXES[:half], *VELOCITIES[:half])
    point = Point(dict(zip(roles, rest, strict=False)))
    return Columns({"time": best.time, "id": best.animal}, (point,))


def _reading(table: Table, values: Reals, time: int, animal: int) -> _Reading | None:
    try:
        times = table.numbers(time)
    except InputError:
        return None
    codes, _ = table.distinct(animal)
    order = np.lexsort((times, codes))
    same = np.flatnonzero(np.diff(codes[order]) == 0)
    if 2 * len(same) <= len(codes) or not codes.max():
        return None
    steps = values[order[same + 1]] - values[order[same]]
    return _Reading(typical(steps[:, :2]), time, animal, steps, values[order[same]])


def _third_is_height(values: Reals, reading: _Reading) -> bool:
    """And not an angle or a confidence."""
    spreads = np.nanstd(values, axis=0)
    strides = [typical(column) for column in reading.steps.T]
    is_bounded = np.nanmax(np.abs(values[:, 2])) <= 2 * np.pi < np.nanmax(np.abs(values[:, :2]))
    steps_alike = max(strides) < _STEP_RATIO * min(strides)
    return bool(not is_bounded and steps_alike and spreads.max() < _SPREAD_RATIO * spreads.min())


def _second_half_is_velocities(reading: _Reading) -> bool:
    half = reading.steps.shape[1] // 2
    known = ~np.isnan(reading.steps).any(axis=1)
    for axis in range(half):
        moves, velocities = reading.steps[known, axis], reading.before[known, half + axis]
        if not moves @ velocities > _CORRELATION * np.sqrt(
            (moves @ moves) * (velocities @ velocities)
        ):
            return False
    return True
