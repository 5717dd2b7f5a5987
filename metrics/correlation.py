"""C(r): how alike two birds' departures from the flock's velocity are, at a distance r.

See Cavagna et al., "Scale-free correlations in starling flocks". Pairs are pooled in bins as wide
as the median distance to the nearest neighbour, and a bin stands at its pairs' mean distance.
"""

import math
from typing import NamedTuple

import numpy as np

from flockopt.metrics.arrays import divide, quantile_over_birds
from flockopt.metrics.measure import Measure, at_once
from flockopt.metrics.spacing import nearest_distances
from flockopt.models.jit import helper, kernel
from flockopt.models.trajectory import Reals, Trajectory

# Pairs further apart than this many bins are left out.
_BINS = 400
# In a larger flock, about this many birds are paired with all others, to keep the cost linear.
_MOST_CENTRES = 500
# Departures below this share of the speed are rounding noise on a rigid flock.
_RIGID = 1e-9
# A recording's curve is pooled over frames that have about this many pairs in all.
_POOLED_PAIRS = 20_000_000

# What is summed in each bin.
_PAIRS, _DISTANCE, _PRODUCT = range(3)


class Curve(NamedTuple):
    distances: Reals
    values: Reals
    #: The number of pairs behind each value, each pair counted from both of its birds.
    pairs: Reals


def correlation_curve(flock: Trajectory) -> Curve:
    """Pooled over frames, each of which is first divided by its own mean of u·u."""
    frames, birds, _ = flock.positions.shape
    skip = math.ceil(frames * birds * min(birds, _MOST_CENTRES) / _POOLED_PAIRS)
    some = flock.frames(slice(None, None, skip)).copy()
    spacings = _spacings(some)
    sums = np.zeros((_BINS, 3))
    if (spacings > 0).any():
        width = np.full(len(spacings), np.nanmedian(spacings))
        _correlate(
            some.positions, some.velocities, flock.space.box or 0.0, width, sums, width.copy()
        )
    pairs, distances, products = sums[sums[:, _PAIRS] > 0].T
    return Curve(divide(distances, pairs), divide(products, pairs), pairs)


def _spacings(flock: Trajectory) -> Reals:
    return quantile_over_birds(nearest_distances(flock), 0.5)


def _lengths(flock: Trajectory) -> Reals:
    zeros, box = np.empty(len(flock.times)), flock.space.box or 0.0
    _correlate(
        flock.positions, flock.velocities, box, _spacings(flock), np.zeros((_BINS, 3)), zeros
    )
    return zeros


@kernel
def _correlate(
    positions: Reals, velocities: Reals, box: float, widths: Reals, pooled: Reals, zeros: Reals
) -> None:
    """Add each frame's bins to `pooled`, and put its first zero in `zeros`."""
    size = positions.shape[1]
    points, departures = np.zeros((3, size)), np.zeros((3, size))  # In 2D the last rows stay 0.
    sums = np.empty((_BINS, 3))
    for frame in range(len(positions)):
        zeros[frame] = np.nan
        count = _departures(positions[frame], velocities[frame], points, departures)
        if count > 2 and widths[frame] > 0:
            _bin_pairs(points, departures, count, box, widths[frame], sums)
            pooled += sums
            zeros[frame] = _first_zero(sums)


@helper
def _departures(positions: Reals, velocities: Reals, points: Reals, departures: Reals) -> int:
    """Copy and count the birds with a velocity, at a mean u·u of 1. A rigid flock has none."""
    count, dimensions = 0, positions.shape[1]
    for bird in range(len(positions)):
        if not np.isnan(positions[bird, 0] + velocities[bird, 0]):
            for axis in range(dimensions):
                points[axis, count] = positions[bird, axis]
                departures[axis, count] = velocities[bird, axis]
            count += 1
    if not count:
        return 0
    speed_squared = spread = 0.0
    for axis in range(dimensions):
        mean = departures[axis, :count].mean()
        speed_squared += mean * mean
        for bird in range(count):
            departures[axis, bird] -= mean
            spread += departures[axis, bird] ** 2 / count
    if spread <= _RIGID**2 * speed_squared:
        return 0
    departures[:, :count] /= math.sqrt(spread)
    return count


@helper
def _bin_pairs(points: Reals, u: Reals, count: int, box: float, width: float, sums: Reals) -> None:
    sums[:] = 0.0
    distances, products = np.empty(count), np.empty(count)
    skip = count // _MOST_CENTRES + 1
    for centre in range(0, count, skip):
        # Where all birds are centres, each pair is looked at once and counts twice.
        others, weight = (centre, 2.0) if skip == 1 else (count, 1.0)
        distances[:others], products[:others] = 0.0, 0.0
        for axis in range(3):
            here, own = points[axis, centre], u[axis, centre]
            for other in range(others):
                offset = abs(points[axis, other] - here)
                offset = min(offset, box - offset) if box else offset
                distances[other] += offset * offset
                products[other] += own * u[axis, other]
        for other in range(others):
            distance = math.sqrt(distances[other])
            place = distance / width + 0.5
            if other != centre and place < _BINS:
                sums[int(place), _PAIRS] += weight
                sums[int(place), _DISTANCE] += weight * distance
                sums[int(place), _PRODUCT] += weight * products[other]


@helper
def _first_zero(sums: Reals) -> float:
    """On the straight line between two bins, starting from C(0) = 1."""
    before, value_before = 0.0, 1.0
    for place in range(len(sums)):
        if sums[place, _PAIRS]:
            distance = sums[place, _DISTANCE] / sums[place, _PAIRS]
            value = sums[place, _PRODUCT] / sums[place, _PAIRS]
            if value <= 0:
                return float(before + (distance - before) * value_before / (value_before - value))
            before, value_before = distance, value
    return np.nan


LENGTH = Measure(
    name="correlation_length",
    help="ξ: the distance at which the correlation of velocities, less their mean, falls to 0",
    unit="{length}",
    take=lambda flock, values: _lengths(flock),
    looks_back=at_once,
    low=0,
)
MEASURES = (LENGTH,)
