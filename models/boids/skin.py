"""Lists of candidates that last for several steps, because they reach a little too far.

This is Verlet's skin. A bird that is not on a list was beyond its reach, and has since come nearer
by no more than the two birds' drifts. After each step's steering, that bound shows whether any such
bird can have been in sight. If so, the step is steered again with new lists. No result depends on
the skin.
"""

import math

import numpy as np
from numpy.typing import NDArray

from flockopt.models.boids.rows import LISTED_AT, POSITION, REACH, SIGHT
from flockopt.models.candidates import everyone, pays_to_list, relist
from flockopt.models.jit import helper
from flockopt.models.lanes import (
    WIDTH,
    count_from,
    least_lane,
    load,
    minimum,
    repeat,
    sqrt,
    where,
)
from flockopt.models.tree import new_tree
from flockopt.models.vectors import Rows, Vector, load_vector, minus, squared_length

# The skin is adjusted so that lists last about this long.
_STEPS = 10
# Far more than the rounding error of a float32 distance.
_SAFETY = 1.0001
# In a random start, nearly every bird has another within this many spacings.
_NEAREST_WITHIN = 1.5


class Lists:
    def __init__(self, rows: Rows, birds: int, nearest: int, spacing: float) -> None:
        is_large = pays_to_list(birds, nearest)
        self.candidates = everyone(birds, is_large)
        #: The slack at which the lists are due, or NaN for never; and the slack that was left.
        self.slack = np.array([0.0 if is_large else math.nan, 0.0])
        self._rows, self._birds, self._tree = rows, birds, new_tree(birds * is_large, np.float32)
        self._spacing, self._skin, self._made = spacing, 0.2 * spacing, -_STEPS

    def guess(self, sight: float) -> None:
        """Spare the first step its look at all pairs. If a bird sees further, it is done again."""
        if not np.isnan(self.slack[0]):
            self._rows[SIGHT] = max(sight, _NEAREST_WITHIN * self._spacing) ** 2
            self.renew(step=0)

    def renew(self, step: int) -> bool:
        """Return whether the old lists were still complete in this step."""
        wanted = self._skin * (_STEPS / max(1, step - self._made)) ** 0.3
        self._skin, self._made = min(max(wanted, self._spacing / 100), 2 * self._spacing), step
        rows, self.slack[0] = self._rows, self._skin / _STEPS
        rows[REACH] = ((np.sqrt(rows[SIGHT]) + self._skin) * _SAFETY**2) ** 2
        relist(self.candidates, rows, self._birds, REACH, self._tree)
        rows[LISTED_AT : LISTED_AT + 3] = rows[POSITION : POSITION + 3]
        return bool(self.slack[1] > 0)


@helper
def _drift(rows: Rows, first: int) -> Vector:
    return minus(load_vector(rows, POSITION, first), load_vector(rows, LISTED_AT, first))


@helper
def _middle(rows: Rows, birds: int, axis: int) -> np.float32:
    """Halfway between the least and the greatest drift along an axis."""
    low = high = repeat(np.inf)
    for first in range(0, birds - WIDTH + 1, WIDTH):
        drift = load(rows, POSITION + axis, first) - load(rows, LISTED_AT + axis, first)
        low, high = minimum(low, drift), minimum(high, 0.0 - drift)
    return np.float32((least_lane(low) - least_lane(high)) / 2)


@helper
def are_due(rows: Rows, birds: int, slack: NDArray[np.float64]) -> bool:
    """Whether the lists fell short in this step, or may in the next.

    What all birds drift in common brings none nearer, so drifts count from their middle.
    """
    if np.isnan(slack[0]):
        return False
    x, y, z = _middle(rows, birds, 0), _middle(rows, birds, 1), _middle(rows, birds, 2)
    spare, others = repeat(np.inf), repeat(0.0)
    for first in range(0, birds, WIDTH):
        is_bird = count_from(first) < birds
        drift = _SAFETY * sqrt(squared_length(minus(_drift(rows, first), (x, y, z))))
        room = sqrt(load(rows, REACH, first)) - _SAFETY * sqrt(load(rows, SIGHT, first))
        spare = minimum(spare, where(is_bird, room - drift, np.inf))
        others = minimum(others, where(is_bird, 0.0 - drift, 0.0))
    slack[1] = least_lane(spare) + least_lane(others)
    return bool(slack[1] <= slack[0])
