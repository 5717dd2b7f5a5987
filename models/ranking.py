"""Every point's nearest neighbours in one frame, exactly. A tie goes to the lower number."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flockopt.models.jit import helper
from flockopt.models.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    gather,
    load,
    maximum,
    minimum,
    reinterpret,
    repeat,
    store,
    to_single,
    where,
)
from flockopt.models.neighbours import TIER, take_least
from flockopt.models.tree import Numbers, Tree, plant, reaches, squared_distance, squared_in_box
from flockopt.models.vectors import gather_vector, load_vector, minus

# The bits of a key that hold a place. They allow for as many points as are quick to sort.
_PLACE_BITS = 127
# The bits of a float32 that is infinite.
_INFINITE = 0x7F800000


@helper
def _next_leaf(
    tree: Tree, waiting: int, first: int, reach_squared: Lanes, box: float
) -> tuple[int, int, int]:
    """The places of the next leaf within reach of the block at `first`, nearer halves first.

    The walk is over when they are none. The last result is `waiting` for the next call.
    """
    block = load_vector(tree.points, 0, first)
    while waiting:
        waiting -= 1
        node = tree.stack[waiting]
        if reaches(tree, node, block, reach_squared, box):
            axis = tree.nodes[node, 2]
            if axis < 0:
                return tree.nodes[node, 0], tree.nodes[node, 1], waiting
            is_above = tree.points[axis, first] >= tree.lows[2 * node + 2, axis]
            tree.stack[waiting] = 2 * node + 2 - is_above
            tree.stack[waiting + 1] = 2 * node + 1 + is_above
            waiting += 2
    return 0, 0, 0


@helper
def _rank_in_tree(
    tree: Tree, first: int, box: float, found: Numbers, squared: NDArray[Any]
) -> None:
    """The nearest neighbours of the block at `first`, in rows of `WIDTH`, and how far they are.

    Of two equally distant birds, the lower number is nearer.
    """
    block, own = load_vector(tree.points, 0, first), load(tree.numbers, 0, first)
    for rank in range(len(found)):
        store(found, rank, 0, 0)
        store(squared, rank, 0, np.inf)
    tree.stack[0], waiting, last = 0, 1, len(found) - 1
    while waiting:
        start, stop, waiting = _next_leaf(tree, waiting, first, load(squared, last, 0), box)
        for place in range(np.uint64(start), np.uint64(stop)):
            distance = squared_distance(tree.points, place, block, box)
            distance = where(own == tree.numbers[0, place], np.inf, distance)
            if last and not any_lane(distance <= load(squared, last, 0)):
                continue
            number = 0 * own + tree.numbers[0, place]
            for rank in range(last + 1):
                kept, kept_number = load(squared, rank, 0), load(found, rank, 0)
                wins = (distance < kept) | ((distance == kept) & (number < kept_number))
                store(squared, rank, 0, where(wins, distance, kept))
                store(found, rank, 0, where(wins, number, kept_number))
                distance, number = where(wins, kept, distance), where(wins, kept_number, number)


@helper
def _nearest_in_tree(tree: Tree, first: int, found: Numbers, squared: NDArray[Any]) -> bool:
    """The same for the nearest bird alone, in open space. It gives up, with False, at a tie."""
    block, own = load_vector(tree.points, 0, first), load(tree.numbers, 0, first)
    store(squared, 0, 0, np.inf)
    least = second = load(squared, 0, 0)
    tree.stack[0], waiting, nearest = 0, 1, own
    while waiting:
        start, stop, waiting = _next_leaf(tree, waiting, first, least, 0.0)
        for place in range(np.uint64(start), np.uint64(stop)):
            distance = squared_distance(tree.points, place, block, 0.0)
            if start <= first < stop:
                distance = where(own == tree.numbers[0, place], np.inf, distance)
            nearest = where(distance < least, tree.numbers[0, place], nearest)
            least, second = minimum(least, distance), minimum(second, maximum(least, distance))
    store(found, 0, 0, nearest)
    store(squared, 0, 0, least)
    return not any_lane(least == second)


@helper
def _rank_by_keys(
    tree: Tree,
    first: int,
    box: float,
    keys: Numbers,
    least: Numbers,
    found: Numbers,
    squared: NDArray[Any],
) -> bool:
    """The same for several neighbours in a small flock, with the keys of `neighbours.rank_block`.

    Rounding never reverses an order, but may leave it in doubt. Then this gives up, with False.
    """
    block = load_vector(tree.points, 0, first)
    for place in range(len(keys)):
        distance = to_single(squared_distance(tree.points, place, block, box))
        store(keys, place, 0, (reinterpret(distance) & ~_PLACE_BITS) | place)
    for row in range(0, len(least), TIER):  # A bird itself comes first.
        take_least(keys, len(keys), least, row)

    in_doubt = repeat(_INFINITE) <= load(least, len(found), 0)
    for rank in range(len(found) + 1):
        in_doubt |= (load(least, rank, 0) ^ load(least, rank + 1, 0)) <= _PLACE_BITS
    if any_lane(in_doubt):
        return False
    for rank in range(len(found)):
        places = load(least, rank + 1, 0) & _PLACE_BITS
        offset = minus(gather_vector(tree.points, 0, places), block)
        store(found, rank, 0, gather(tree.numbers, 0, places))
        store(squared, rank, 0, squared_in_box(offset, box))
    return True


@helper
def rank_all(
    tree: Tree, points: NDArray[Any], count: int, box: float, found: Numbers, squared: NDArray[Any]
) -> None:
    """Fill `found` and `squared`, of shape (neighbours, at least `count`), for every bird."""
    plant(tree, points, count)
    numbers = np.empty((len(found), WIDTH), np.uint32)
    squares = np.empty((len(found), WIDTH), squared.dtype)
    by_keys = len(found) > 1 and count <= _PLACE_BITS + 1
    keys = np.empty((count * by_keys, WIDTH), np.uint32)
    least = np.empty((((len(found) + 1) // TIER + 1) * TIER * by_keys, WIDTH), np.uint32)
    for first in range(0, count, WIDTH):
        is_done = False
        if by_keys:
            is_done = _rank_by_keys(tree, first, box, keys, least, numbers, squares)
        elif len(found) == 1 and not box:
            is_done = _nearest_in_tree(tree, first, numbers, squares)
        if not is_done:
            _rank_in_tree(tree, first, box, numbers, squares)
        for rank in range(len(found)):
            for lane in range(WIDTH):
                bird = tree.numbers[0, first + lane]
                found[rank, bird], squared[rank, bird] = numbers[rank, lane], squares[rank, lane]
