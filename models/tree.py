"""A k-d tree that a whole block of birds walks at once, one bird to a lane.

A leaf is a run of birds that lie close together. A branch is skipped only if no bird in it could
be near enough to any lane, in the same arithmetic as a bird's own distance. So the tree finds
exactly what comparing all pairs would. Points have three rows; in 2D the last is zero.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flockopt.models.jit import helper
from flockopt.models.lanes import (
    Lanes,
    any_lane,
    maximum,
    minimum,
)
from flockopt.models.vectors import Vector, load_vector, squared_length

Numbers: TypeAlias = NDArray[np.uint32]

#: A multiple of every processor's `WIDTH`.
LEAF = 16
# A flock of up to this many leaves is not worth dividing.
_FEW_LEAVES = 6


class Tree(NamedTuple):
    #: The points in the order of the leaves, and their numbers, of shape (1, places).
    points: NDArray[Any]
    numbers: Numbers
    #: For each node: its first place, the place after its last, and the axis of its cut, or -1 if
    #: it has none. Node n's halves are 2n + 1 and 2n + 2.
    nodes: NDArray[np.int64]
    #: For each node, the least and the greatest coordinates in it.
    lows: NDArray[Any]
    highs: NDArray[Any]
    #: The nodes that a walk has yet to visit.
    stack: NDArray[np.int64]
    #: Where `leaves_within` puts its answer.
    leaves: NDArray[np.int64]


def new_tree(birds: int, dtype: type) -> Tree:
    leaves = -(-birds // LEAF)
    boxes: NDArray[Any] = np.zeros((2, 4 * leaves, 3), dtype)
    numbers, nodes = np.zeros((1, LEAF * leaves), np.uint32), np.zeros((4 * leaves, 3), np.int64)
    points: NDArray[Any] = np.zeros((3, LEAF * leaves), dtype)
    stack, found = np.zeros((2, 2 * leaves + 2), np.int64)
    return Tree(points, numbers, nodes, boxes[0], boxes[1], stack, found)


@helper
def plant(tree: Tree, points: NDArray[Any], count: int, few_leaves: int = _FEW_LEAVES) -> None:
    """Build the tree over the first `count` points. The last leaf is filled up with copies."""
    for axis in range(3):
        for bird in range(count):
            tree.points[axis, bird] = points[axis, bird]
    for bird in range(count):
        tree.numbers[0, bird] = bird
    tree.nodes[0, 0], tree.nodes[0, 1], tree.stack[0], waiting = 0, count, 0, 1
    while waiting:
        waiting -= 1
        node = tree.stack[waiting]
        start, stop = tree.nodes[node, 0], tree.nodes[node, 1]
        axis = _bound(tree, node, start, stop)
        leaves = (stop - start + LEAF - 1) // LEAF
        tree.nodes[node, 2] = axis if leaves > (1 if node else few_leaves) else -1
        if tree.nodes[node, 2] >= 0:
            middle = start + leaves // 2 * LEAF
            _divide(tree, axis, start, middle, stop)
            for half, low, high in ((2 * node + 1, start, middle), (2 * node + 2, middle, stop)):
                tree.nodes[half, 0], tree.nodes[half, 1], tree.stack[waiting] = low, high, half
                waiting += 1
    for place in range(count, (count + LEAF - 1) // LEAF * LEAF):
        tree.numbers[0, place] = tree.numbers[0, count - 1]
        for axis in range(3):
            tree.points[axis, place] = tree.points[axis, count - 1]


@helper
def _bound(tree: Tree, node: int, start: int, stop: int) -> int:
    """Find a node's box, and return its longest axis."""
    points, first = tree.points, np.uint64(start)
    x = far_x = points[0, first]
    y = far_y = points[1, first]
    z = far_z = points[2, first]
    for place in range(first, np.uint64(stop)):
        x, far_x = min(x, points[0, place]), max(far_x, points[0, place])
        y, far_y = min(y, points[1, place]), max(far_y, points[1, place])
        z, far_z = min(z, points[2, place]), max(far_z, points[2, place])
    tree.lows[node, 0], tree.lows[node, 1], tree.lows[node, 2] = x, y, z
    tree.highs[node, 0], tree.highs[node, 1], tree.highs[node, 2] = far_x, far_y, far_z
    return 0 if far_x - x >= max(far_y - y, far_z - z) else 1 if far_y - y >= far_z - z else 2


@helper
def _divide(tree: Tree, axis: int, start: int, middle: int, stop: int) -> None:
    """Put the lower points before `middle`, by a selection that swaps without branching."""
    points, numbers, key = tree.points, tree.numbers, tree.points[axis]
    while start < middle < stop:
        a, b, c = key[start], key[(start + stop) // 2], key[stop - 1]
        pivot = max(min(a, b), min(max(a, b), c))
        for with_equal in (False, True):  # The second pass, for ties, only if the first is in vain.
            edge = np.uint64(start)
            for place in range(np.uint64(start), np.uint64(stop)):
                is_lower = (key[place] < pivot) | (with_equal & (key[place] == pivot))
                for row in range(3):
                    points[row, edge], points[row, place] = points[row, place], points[row, edge]
                numbers[0, edge], numbers[0, place] = numbers[0, place], numbers[0, edge]
                edge += np.uint64(is_lower)
            if edge > start:
                break
        if edge <= middle or with_equal:
            start = int(np.int64(edge))
        else:
            stop = int(np.int64(edge))


@helper
def shortest(offset: float, box: float) -> float:
    """An offset along one axis, the short way round a periodic box. A box of 0 is open space."""
    return offset - box * (int(2 * offset > box) - int(2 * offset < -box)) if box else offset


@helper
def _apart(offset: Lanes, box: float) -> Lanes:
    return minimum(maximum(offset, 0.0 - offset), box - maximum(offset, 0.0 - offset))


@helper
def squared_distance(points: NDArray[Any], place: Any, block: Vector, box: float) -> Lanes:
    x, y, z = points[0, place] - block[0], points[1, place] - block[1], points[2, place] - block[2]
    return squared_in_box((x, y, z), box)


@helper
def squared_in_box(offset: Vector, box: float) -> Lanes:
    x, y, z = offset
    if box:
        x, y, z = _apart(x, box), _apart(y, box), _apart(z, box)
    return squared_length((x, y, z))


@helper
def _gap(tree: Tree, node: int, axis: int, block: Lanes, box: float) -> Lanes:
    below, above = tree.lows[node, axis] - block, block - tree.highs[node, axis]
    gap = maximum(below, above)
    if box:
        gap = minimum(gap, box + minimum(below, above))
    return maximum(gap, 0.0)


@helper
def reaches(tree: Tree, node: int, block: Vector, reach_squared: Lanes | float, box: float) -> bool:
    x, y, z = block
    gaps = _gap(tree, node, 0, x, box), _gap(tree, node, 1, y, box), _gap(tree, node, 2, z, box)
    return bool(any_lane(squared_length(gaps) <= reach_squared))


@helper
def leaves_within(tree: Tree, first: int, reach_squared: Lanes) -> NDArray[np.int64]:
    """The leaves within reach of the block at `first`, in open space. It goes level by level."""
    block, queue = load_vector(tree.points, 0, first), tree.stack
    queue[0], done, queued, found = 0, 0, 1, 0
    while done < queued:
        node = queue[done]
        is_near, is_leaf = reaches(tree, node, block, reach_squared, 0.0), tree.nodes[node, 2] < 0
        queue[queued], queue[queued + 1], tree.leaves[found] = 2 * node + 1, 2 * node + 2, node
        done, found = done + 1, found + (is_near & is_leaf)
        queued += 2 * (is_near & (not is_leaf))
    return tree.leaves[:found]
