"""Groups: chains of birds, each within a given distance of the next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.arrays import quantile_over_birds
from flockopt.metrics.measure import Measure, at_once, remembered
from flockopt.metrics.nearby import present
from flockopt.metrics.spacing import nearest_distances
from flockopt.models.intrinsics import WIDTH
from flockopt.models.jit import borrowed, helper, kernel
from flockopt.models.lanes import any_lane, load, store, where
from flockopt.models.parameters import Parameter, Values
from flockopt.models.trajectory import Reals, Trajectory
from flockopt.models.tree import Tree, new_tree, plant, reaches, squared_distance
from flockopt.models.vectors import load_vector, repeat_vector

# Up to this many leaves, a bird's search is quicker through all of them than through a tree.
_FEW_LEAVES = 16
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


class _Growth(NamedTuple):
    #: The places in the tree of the birds that have a group, group after group.
    members: NDArray[np.int64]
    #: How many birds under each node have one. A branch in which all do is skipped.
    taken: NDArray[np.int64]
    #: A row that is 0 for a bird without a group and infinite otherwise, and a row to work in.
    barred: Reals


def link_distances(flock: Trajectory, given: float) -> Reals:
    """For each frame, the distance within which birds are in one group."""
    if distance := given or flock.space.reach or 0.0:
        return np.full(len(flock.times), distance, np.float64)
    return 5 * quantile_over_birds(nearest_distances(flock), 0.5)


@remembered
def _grouping(flock: Trajectory, distance: float, smallest: int) -> Reals:
    """For each frame, the number of groups and the share of the birds in the largest."""
    found, tree = np.full((len(flock.times), 2), np.nan), new_tree(flock.positions.shape[1], float)
    places, links = tree.points.shape[1], link_distances(flock, distance)
    members, taken = np.empty(places, np.int64), np.empty(len(tree.nodes), np.int64)
    growth = _Growth(members, taken, np.empty((2, places)))
    _fill_groups(flock.positions, flock.space.box or 0.0, links, smallest, tree, growth, found)
    return found


@helper
def _take_near(tree: Tree, growth: _Growth, bird: int, limit: float, box: float) -> None:
    """Add to the members all birds without a group that are within a squared distance of one."""
    members, taken, barred = growth
    position = repeat_vector(tree.points, 0, bird)
    tree.stack[0], waiting = 0, 1
    while waiting:
        waiting -= 1
        node = tree.stack[waiting]
        start, stop, axis = tree.nodes[node, 0], tree.nodes[node, 1], tree.nodes[node, 2]
        if taken[node] == stop - start or not reaches(tree, node, position, limit, box):
            continue
        if axis >= 0:
            tree.stack[waiting], tree.stack[waiting + 1] = 2 * node + 1, 2 * node + 2
            waiting += 2
            continue
        end = taken[0]
        for first in range(start, stop, WIDTH):
            squared = squared_distance(tree.points, bird, load_vector(tree.points, 0, first), box)
            is_near = squared + load(barred, 0, first) <= limit
            if any_lane(is_near):
                store(barred, 0, first, where(is_near, np.inf, load(barred, 0, first)))
                store(barred, 1, first, where(is_near, squared, np.inf))
                for place in range(first, first + WIDTH):
                    if barred[1, place] <= limit:
                        members[end], end = place, end + 1
        new = end - taken[0]
        while new and node >= 0:
            taken[node], node = taken[node] + new, (node - 1) // 2


@kernel
def _fill_groups(
    positions: Reals,
    box: float,
    links: Reals,
    smallest: int,
    tree: Tree,
    growth: _Growth,
    found: Reals,
) -> None:
    (tree, growth), size = borrowed((tree, growth)), positions.shape[1]
    points, birds = np.zeros((3, size)), np.empty(size, np.int64)
    members, taken, barred = growth
    for frame in range(len(positions)):
        count, limit = present(positions[frame], points, birds), links[frame] * links[frame]
        if count < 2:
            continue
        plant(tree, points, count, _FEW_LEAVES)
        taken[:], barred[0, :count], barred[0, count:] = 0, 0.0, np.inf
        groups = largest = 0
        for founder in range(count):
            if not barred[0, founder]:
                start = done = taken[0]
                _take_near(tree, growth, founder, limit, box)
                while done < taken[0] < count:
                    _take_near(tree, growth, members[done], limit, box)
                    done += 1
                groups += taken[0] - start >= smallest
                largest = max(largest, taken[0] - start)
        found[frame, 0], found[frame, 1] = groups, largest / count


def _groups(flock: Trajectory, values: Values) -> Reals:
    return _grouping(flock, values["group_distance"], values["smallest_group"])


MEASURES = (
    Measure(
        name="groups",
        help="Number of groups, each a chain of birds within group_distance",
        take=lambda flock, values: _groups(flock, values)[:, 0],
        parameters=_GROUPING,
        looks_back=at_once,
        low=0,
    ),
    Measure(
        name="largest_group",
        help="Share of the birds in the largest group",
        take=lambda flock, values: _groups(flock, values)[:, 1],
        parameters=_GROUPING,
        looks_back=at_once,
        low=0,
        high=1,
    ),
)
