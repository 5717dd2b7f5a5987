"""For each block of birds, a list of the others that it has to look at.

A large flock is kept in the order of a k-d tree's leaves, so that a block's birds are close
together. Its list has a margin, and so stays complete until some bird has moved too far (Verlet's
skin). Every list is in order of the birds' numbers. A sum over it therefore rounds exactly as one
over the whole flock would, whatever the blocks are. A small flock has one list, of everyone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.models.jit import borrowed, helper, kernel
from flockopt.models.lanes import (
    WIDTH,
    Lanes,
    count_from,
    lane_bits,
    load,
    lowest_bit,
    maximum,
    minimum,
    padded,
    repeat,
    sqrt,
    store,
    where,
)
from flockopt.models.tree import Numbers, Tree, next_leaf, plant, squared_distance, start_walk
from flockopt.models.vectors import Rows, load_vector

# The lists' room, for each bird. A block whose list does not fit looks at everyone.
_ROOM = 4096 // WIDTH
# Far more than the rounding error of a float32 distance.
_SAFETY = 1.0001


class Candidates(NamedTuple):
    #: The number of the bird at each place, of shape (1, padded birds).
    numbers: Numbers
    #: The lists of places, end to end. The first is everyone's, and so gives each number's place.
    places: Numbers
    #: Where each block's list starts and stops.
    spans: NDArray[np.int64]


class Sight(NamedTuple):
    """A bird looks at all within `reach`, and at its `nearest` however far they are."""

    reach: float
    nearest: int


def pays_to_list(birds: int, sight: Sight) -> bool:
    return birds > 300 + 8 * sight.nearest


def everyone(birds: int, with_room: bool) -> Candidates:
    places = np.zeros(birds * (1 + _ROOM * with_room), np.uint32)
    places[:birds] = range(birds)
    spans = np.tile(np.array([0, birds]), (padded(birds) // WIDTH, 1))
    return Candidates(np.arange(padded(birds), dtype=np.uint32)[None], places, spans)


@helper
def listed(candidates: Candidates, first: int) -> Numbers:
    """The places at which the block from `first` looks. Its own are among them."""
    start, stop = candidates.spans[first // WIDTH, 0], candidates.spans[first // WIDTH, 1]
    return candidates.places[start:stop]


@kernel
def relist(
    candidates: Candidates, rows: Rows, birds: int, sight: Sight, drift: float, tree: Tree
) -> None:
    """Reorder the columns of `rows`, whose first three are positions, and make the lists anew.

    They hold until a bird has moved by `drift`. Two birds then are at most twice that nearer, and
    a bird's n-th nearest at most twice that farther.
    """
    candidates, rows, tree = borrowed((candidates, rows, tree))
    limits = np.zeros((2, rows.shape[1]), np.float32)
    squares = np.empty((sight.nearest, WIDTH), np.float32)
    for first in range(0, birds, WIDTH):
        far = sqrt(_holding(rows, first, listed(candidates, first), squares)) + 4 * drift
        radius = maximum(far, sight.reach + 2 * drift) * _SAFETY
        store(limits, 1, first, radius * radius)
    plant(tree, rows, birds)
    _reorder(candidates, rows, birds, tree.numbers[0])
    for place in range(birds):
        limits[0, place] = limits[1, tree.numbers[0, place]]

    marks, used = np.zeros(birds // 64 + 1, np.uint64), birds
    for first in range(0, birds, WIDTH):
        count = _mark(tree, first, limits, candidates.numbers, marks)
        if used + count > len(candidates.places):
            candidates.spans[first // WIDTH] = 0, birds
            marks[:] = 0
            continue
        candidates.spans[first // WIDTH] = used, used + count
        for word in range(len(marks)):
            bits, marks[word] = marks[word], 0
            while bits:
                candidates.places[used] = candidates.places[64 * word + lowest_bit(bits)]
                bits, used = bits & (bits - np.uint64(1)), used + 1


@helper
def _reorder(candidates: Candidates, rows: Rows, birds: int, earlier: Numbers) -> None:
    numbers, old = candidates.numbers.copy(), rows.copy()
    for place in range(birds):
        candidates.numbers[0, place] = number = numbers[0, earlier[place]]
        candidates.places[number] = place
    for row in range(len(rows)):
        for place in range(birds):
            rows[row, place] = old[row, earlier[place]]


@helper
def _holding(rows: Rows, first: int, others: Numbers, squares: Rows) -> Lanes:
    """A squared distance within which a block's birds have as many others as `squares` has rows.

    Any list gives one that is large enough. The last list gives one that is hardly too large.
    """
    block, own = load_vector(rows, 0, first), count_from(first)
    for rank in range(len(squares)):
        store(squares, rank, 0, np.inf)
    for index in range(0, len(others), 2):  # Two a pass spare loads and stores.
        one, two = others[index], others[min(index + 1, len(others) - 1)]
        a = where(own == one, np.inf, squared_distance(rows, one, block, 0.0))
        b = where(
            (own == two) | repeat(one == two), np.inf, squared_distance(rows, two, block, 0.0)
        )
        for rank in range(len(squares)):
            kept = load(squares, rank, 0)
            kept, a = minimum(kept, a), maximum(kept, a)
            kept, b = minimum(kept, b), maximum(kept, b)
            store(squares, rank, 0, kept)
    return load(squares, len(squares) - 1, 0)


@helper
def _mark(tree: Tree, first: int, limits: Rows, numbers: Numbers, marks: NDArray[np.uint64]) -> int:
    """Set the bit of each bird that is within the squared `limits` of a block, and count them."""
    waiting, count = start_walk(tree), 0
    while waiting:
        start, stop, waiting = next_leaf(tree, waiting, first, load(limits, 0, first), 0.0)
        for there in range(start, stop, WIDTH):
            others, is_near = load_vector(tree.points, 0, there), repeat(False)
            for lane in range(WIDTH):
                place = np.uint64(first + lane)
                is_near |= squared_distance(tree.points, place, others, 0.0) <= limits[0, place]
            lanes = lane_bits(is_near & (count_from(there) < stop))
            while lanes:
                number = numbers[0, there + lowest_bit(lanes)]
                marks[number >> 6] |= np.uint64(1) << np.uint64(number & 63)
                lanes, count = lanes & (lanes - np.uint64(1)), count + 1
    return count
