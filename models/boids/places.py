"""Places in the starting flock, which is what a bird's own weights belong to.

Every trial has a new start, so a bird's number means nothing unless it says where the bird is. The
flock is cut across its heading into about √N slices of equally many birds. Numbers run from the
front slice to the back one, and within each from the line of flight outwards. The models know no
up or sideways, so these two coordinates are all that a place can have.
"""

import math

import numpy as np
from numpy.typing import NDArray

from flockopt.models.parameters import Values
from flockopt.models.trajectory import Reals


def _slices(birds: int) -> NDArray[np.int64]:
    return np.arange(birds, dtype=np.int64) * math.isqrt(birds) // birds


def by_place(offsets: Reals, heading: Reals) -> NDArray[np.intp]:
    """The order that numbers birds with these offsets from the centre, of shape (birds, 3)."""
    x, y, z = offsets.T
    ahead = x * heading[0] + y * heading[1] + z * heading[2]
    aside = x * x + y * y + z * z - ahead * ahead
    from_front = np.argsort(-ahead, kind="stable")
    return from_front[np.lexsort((aside[from_front], _slices(len(offsets))))]


def places(values: Values) -> Reals:
    """For each number, how far ahead and how far out it starts, both as ranks from -1 to 1."""
    slices = _slices(values["birds"])
    sizes = np.bincount(slices)
    rank = np.arange(len(slices)) - (np.cumsum(sizes) - sizes)[slices]
    return np.stack([1 - (2 * slices + 1) / len(sizes), (2 * rank + 1) / sizes[slices] - 1], axis=1)
