"""Clusters and collisions in each frame of a flock in the open plane, from all pairs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.arrays import headings, vectors
from flockopt.models.jit import helper, kernel
from flockopt.models.trajectory import Reals, Trajectory


class Clusters(NamedTuple):
    """Each has a value for every frame. A bird without a link is a cluster of one."""

    loners: Reals
    smallest: Reals
    #: The number of pairs that share a cluster, and the sum of the cosines between their headings.
    pairs: Reals
    cosines: Reals


def find_clusters(flock: Trajectory, reach: float) -> Clusters:
    """A cluster is a chain of birds, each closer than `reach` to the next."""
    found = Clusters(*np.zeros((len(Clusters._fields), len(flock.times))))
    _fill_clusters(vectors(flock.positions), headings(flock), reach * reach, found)
    return found


def count_close_pairs(flock: Trajectory, distance: float) -> Reals:
    return _close_pairs(vectors(flock.positions), distance * distance)


@kernel
def _fill_clusters(positions: Reals, headings: Reals, limit: float, found: Clusters) -> None:
    frames, birds = positions.shape[1:]
    for frame in range(frames):
        order = np.arange(birds)
        found.smallest[frame] = birds
        start = 0
        while start < birds:
            stop = _grow(positions[0, frame], positions[1, frame], limit, order, start)
            size = stop - start
            found.loners[frame] += size == 1
            found.smallest[frame] = min(found.smallest[frame], size)
            found.pairs[frame] += size * (size - 1) // 2
            found.cosines[frame] += _summed_cosines(headings[:, frame], order[start:stop])
            start = stop


@helper
def _grow(x: Reals, y: Reals, limit: float, order: NDArray[np.int64], start: int) -> int:
    """Move the cluster of the bird `order[start]` up behind it, and return where it ends."""
    searched, stop = start, start + 1
    while searched < stop < len(order):
        member = order[searched]
        for place in range(stop, len(order)):
            other = order[place]
            dx, dy = x[other] - x[member], y[other] - y[member]
            if dx * dx + dy * dy < limit:
                order[place], order[stop] = order[stop], other
                stop += 1
        searched += 1
    return stop


@helper
def _summed_cosines(headings: Reals, members: NDArray[np.int64]) -> float:
    """Over all pairs: each member meets the summed headings of those before it."""
    total = sum_x = sum_y = 0.0
    for member in members:
        x, y = headings[0, member], headings[1, member]
        if not np.isnan(x):  # One that stands still has no heading, and adds 0.
            total += x * sum_x + y * sum_y
            sum_x += x
            sum_y += y
    return total


@kernel
def _close_pairs(positions: Reals, limit: float) -> Reals:
    frames, birds = positions.shape[1:]
    counts = np.empty(frames)
    for frame in range(frames):
        x, y = positions[0, frame], positions[1, frame]
        count = 0
        for bird in range(birds):
            for other in range(bird):
                dx, dy = x[other] - x[bird], y[other] - y[bird]
                count += dx * dx + dy * dy < limit
        counts[frame] = count
    return counts
