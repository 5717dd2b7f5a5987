"""The flock as a body: its size, its proportions, and whether it turns about itself.

The proportions are those of Ballerini et al., "Empirical investigation of starling flocks"; milling
is the angular momentum of Couzin et al., "Collective memory and spatial sorting in animal groups".
"""

import math

import numpy as np

from flockopt.metrics.arrays import divide, headings, length, offsets, over_birds
from flockopt.metrics.eigen import diagonalise
from flockopt.metrics.measure import Measure, at_once, needs_open_space, remembered
from flockopt.metrics.nearby import present
from flockopt.models.jit import kernel
from flockopt.models.parameters import Values
from flockopt.models.trajectory import Reals, Space, Trajectory

# An extent below this share of the greatest is rounding noise on a flat flock.
_FLAT = 1e-7


def _greatest_distances(flock: Trajectory, values: Values) -> Reals:
    greatest = np.full(len(flock.times), np.nan)
    _fill_greatest(flock.positions, length(offsets(flock)), greatest)
    return greatest


@kernel
def _fill_greatest(positions: Reals, radii: Reals, greatest: Reals) -> None:
    """Two birds are no further apart than their distances from the centre, so few pairs count."""
    for frame in range(len(positions)):
        birds = np.flatnonzero(~np.isnan(radii[frame]))
        outermost_first = birds[np.argsort(-radii[frame][birds])]
        best = 0.0
        for rank, bird in enumerate(outermost_first):
            for other in outermost_first[:rank]:
                if radii[frame, bird] + radii[frame, other] <= best:
                    break
                squared = 0.0
                for axis in range(positions.shape[2]):
                    squared += (positions[frame, bird, axis] - positions[frame, other, axis]) ** 2
                best = max(best, math.sqrt(squared))
            greatest[frame] = best


@remembered
def _proportions(flock: Trajectory) -> Reals:
    """For each frame, the extents along the principal axes over the least, in rising order."""
    extents = np.full((len(flock.times), flock.positions.shape[2]), np.nan)
    _fill_extents(flock.positions, extents)
    extents.sort(axis=1)
    least = extents[:, :1]
    return divide(extents, np.where(least > _FLAT * extents[:, -1:], least, np.nan))


@kernel
def _fill_extents(positions: Reals, extents: Reals) -> None:
    _, size, dimensions = positions.shape
    points, birds = np.empty((dimensions, size)), np.empty(size, np.int64)
    spread, axes = np.empty((dimensions, dimensions)), np.empty((dimensions, dimensions))
    for frame in range(len(positions)):
        count = present(positions[frame], points, birds)
        if count <= dimensions:
            continue
        for a in range(dimensions):
            points[a, :count] -= points[a, :count].mean()
            for b in range(a + 1):
                spread[a, b] = spread[b, a] = (points[a, :count] * points[b, :count]).sum()
        diagonalise(spread, axes)
        for a in range(dimensions):
            low, high = np.inf, -np.inf
            for bird in range(count):
                along = 0.0
                for b in range(dimensions):
                    along += axes[a, b] * points[b, bird]
                low, high = min(low, along), max(high, along)
            extents[frame, a] = high - low


def _milling(flock: Trajectory, values: Values) -> Reals:
    outwards, forwards = divide(offsets(flock), length(offsets(flock))), headings(flock)
    planes = [(0, 1), (1, 2), (2, 0)] if len(outwards) == 3 else [(0, 1)]
    turns = np.array([outwards[a] * forwards[b] - outwards[b] * forwards[a] for a, b in planes])
    return length(over_birds(turns, 2))


def _needs_three_dimensions(space: Space) -> str | None:
    return needs_open_space(space) or (None if space.dimensions == 3 else "it has only two axes")


MEASURES = (
    Measure(
        name="flock_length",
        help="L: the greatest distance between two birds",
        unit="{length}",
        take=_greatest_distances,
        refusal=needs_open_space,
        looks_back=at_once,
        low=0,
    ),
    Measure(
        name="shape_long",
        help="Greatest extent along a principal axis over the least; the median over frames",
        take=lambda flock, values: _proportions(flock)[:, -1],
        summary=np.median,
        refusal=needs_open_space,
        looks_back=at_once,
        low=1,
    ),
    Measure(
        name="shape_middle",
        help="The same for the middle extent, in 3D",
        take=lambda flock, values: _proportions(flock)[:, 1],
        summary=np.median,
        refusal=_needs_three_dimensions,
        looks_back=at_once,
        low=1,
    ),
    Measure(
        name="milling",
        help="Length of the mean of unit(position - centre) crossed with heading; 1 for a ring",
        take=_milling,
        refusal=needs_open_space,
        looks_back=at_once,
        low=0,
        high=1,
    ),
)
