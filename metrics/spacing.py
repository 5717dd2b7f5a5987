"""Where the birds are: how close, how spread, and in how many groups."""

import math

import numpy as np

from flockopt.metrics.arrays import dot, offsets, over_birds, quantile_over_birds
from flockopt.metrics.measure import Measure, at_once, needs_open_space, remembered
from flockopt.metrics.nearby import neighbours, present
from flockopt.models.jit import helper, kernel
from flockopt.models.lanes import WIDTH, any_lane, count_from, store
from flockopt.models.parameters import Parameter, Values
from flockopt.models.trajectory import Reals, Space, Trajectory
from flockopt.models.tree import squared_distance
from flockopt.models.vectors import load_vector

_GROUPING = (
    Parameter(
        "group_distance",
        0.0,
        "Birds this close are in one group. At 0: the model's range, or else 5 median "
        "nearest-neighbour distances",
        low=0,
        high=1e12,
    ),
    Parameter("smallest_group", 2, "Fewer birds than this do not count as a group", "", 1, 100_000),
)


def nearest_distances(flock: Trajectory) -> Reals:
    return neighbours(flock, 1)[1][..., 0]


def _closest(flock: Trajectory, values: Values) -> Reals:
    if flock.closest is not None:
        return flock.closest
    least: Reals = np.fmin.reduce(nearest_distances(flock), axis=1)
    return least


def _stray(flock: Trajectory, values: Values) -> Reals:
    return _farthest(flock.positions) / (flock.space.start_radius or math.nan)


@kernel
def _farthest(positions: Reals) -> Reals:
    """Every BOIDS trial needs this, so it is a kernel. Only simulated flocks have a start."""
    frames, birds, dimensions = positions.shape
    farthest, squared = np.empty(frames), np.empty(birds)
    for frame in range(frames):
        squared[:] = 0.0
        for axis in range(dimensions):
            centre = positions[frame, :, axis].sum() / birds
            for bird in range(birds):
                offset = positions[frame, bird, axis] - centre
                squared[bird] += offset * offset
        farthest[frame] = math.sqrt(squared.max())
    return farthest


def _needs_start_radius(space: Space) -> str | None:
    return needs_open_space(space) or (None if space.start_radius else "it has no start radius")


@remembered
def _grouping(flock: Trajectory, distance: float, smallest: int) -> Reals:
    """For each frame, the number of groups and the share of the birds in the largest."""
    if distance := distance or flock.space.reach or 0.0:
        links = np.full(len(flock.times), distance, np.float64)
    else:
        links = 5 * quantile_over_birds(nearest_distances(flock), 0.5)
    found = np.full((len(links), 2), np.nan)
    _fill_groups(flock.positions, flock.space.box or 0.0, links, smallest, found)
    return found


@helper
def _grow_group(
    points: Reals, start: int, count: int, box: float, link: float, scratch: Reals
) -> int:
    """Move all birds linked to the one at `start` next to it. Return where that group ends."""
    bird, end = start, start + 1
    while bird < end < count:
        for first in range(end, count, WIDTH):
            squared = squared_distance(points, bird, load_vector(points, 0, first), box)
            if any_lane((squared <= link * link) & (count_from(first) < count)):
                store(scratch, 0, 0, squared)
                for other in range(first, min(first + WIDTH, count)):
                    if scratch[0, other - first] <= link * link:
                        for row in range(3):
                            points[row, end], points[row, other] = (
                                points[row, other],
                                points[row, end],
                            )
                        end += 1
        bird += 1
    return end


@kernel
def _fill_groups(positions: Reals, box: float, links: Reals, smallest: int, found: Reals) -> None:
    size, scratch = positions.shape[1], np.empty((1, WIDTH))
    points, birds = np.zeros((3, size + WIDTH)), np.empty(size, np.int64)
    for frame in range(len(positions)):
        count = present(positions[frame], points, birds)
        start = groups = largest = 0
        while start < count:
            end = _grow_group(points, start, count, box, links[frame], scratch)
            groups += end - start >= smallest
            start, largest = end, max(largest, end - start)
        if count >= 2:
            found[frame, 0], found[frame, 1] = groups, largest / count


def _groups(flock: Trajectory, values: Values) -> Reals:
    return _grouping(flock, values["group_distance"], values["smallest_group"])


MEASURES = (
    Measure(
        name="nearest_neighbour",
        help="Mean distance to the nearest bird",
        unit="{length}",
        take=lambda flock, values: over_birds(nearest_distances(flock)),
        looks_back=at_once,
    ),
    Measure(
        name="closest_approach",
        help="Least distance between two birds, at any step",
        unit="{length}",
        take=_closest,
        summary=np.min,
        looks_back=at_once,
    ),
    Measure(
        name="flock_radius",
        help="Root mean square distance from the centre",
        unit="{length}",
        take=lambda flock, values: np.sqrt(over_birds(dot(offsets(flock), offsets(flock)))),
        refusal=needs_open_space,
        looks_back=at_once,
    ),
    Measure(
        name="stray",
        help="Greatest distance from the centre in any frame, in start radii",
        take=_stray,
        summary=np.max,
        refusal=_needs_start_radius,
        looks_back=at_once,
    ),
    Measure(
        name="centre_x",
        help="Position of the centre along x",
        unit="{length}",
        take=lambda flock, values: over_birds(flock.positions[..., 0]),
        refusal=needs_open_space,
        looks_back=at_once,
    ),
    Measure(
        name="groups",
        help="Number of groups, each a chain of birds within group_distance",
        take=lambda flock, values: _groups(flock, values)[:, 0],
        parameters=_GROUPING,
        looks_back=at_once,
    ),
    Measure(
        name="largest_group",
        help="Share of the birds in the largest group",
        take=lambda flock, values: _groups(flock, values)[:, 1],
        parameters=_GROUPING,
        looks_back=at_once,
    ),
)
