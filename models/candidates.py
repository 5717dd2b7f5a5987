"""For each block of birds, a list of the others that it has to look at.

A large flock is kept in the order of a k-d tree's leaves, so that a block's birds are close
together. Every list is in order of the birds' numbers. A sum over it therefore rounds exactly as
one over the whole flock would, whatever the blocks are. A small flock has one list, of everyone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.models.jit import borrowed, helper, kernel
from flockopt.models.lanes import WIDTH, any_lane, load, lowest_bit, padded
from flockopt.models.tree import Numbers, Tree, leaves_within, plant, squared_distance
from flockopt.models.vectors import Rows, load_vector

# The lists' room, for each bird. A block whose list does not fit looks at everyone.
_ROOM = 4096 // WIDTH


class Candidates(NamedTuple):
    #: The number of the bird at each place, of shape (1, padded birds).
    numbers: Numbers
    #: The lists of places, end to end. The first is everyone's, and so gives each number's place.
    places: Numbers
    #: Where each block's list starts and stops.
    spans: NDArray[np.int64]


def pays_to_list(birds: int, nearest: int) -> bool:
    """For birds that each need that many nearest others."""
    return birds > 300 + 8 * nearest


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
def relist(candidates: Candidates, rows: Rows, birds: int, reach: int, tree: Tree) -> None:
    """Reorder the columns of `rows`, whose first three are positions, and make the lists anew.

    A bird's list has all that are within the squared distance in the row `reach`. The loops count
    where they might branch, since no processor can predict which birds are near.
    """
    candidates, rows, tree = borrowed((candidates, rows, tree))
    plant(tree, rows, birds)
    _reorder(candidates, rows, birds, tree.numbers[0])
    rows[reach, birds:] = -1.0
    found, marks = np.empty(birds + 1, np.uint32), np.zeros(birds // 64 + 2, np.uint64)
    words, used = np.zeros(len(marks), np.uint32), birds
    for first in range(0, birds, WIDTH):
        block, limit, count = load_vector(rows, 0, first), load(rows, reach, first), np.uint64(0)
        for leaf in leaves_within(tree, first, limit):
            for place in range(np.uint64(tree.nodes[leaf, 0]), np.uint64(tree.nodes[leaf, 1])):
                found[count] = candidates.numbers[0, place]
                count += np.uint64(any_lane(squared_distance(rows, place, block, 0.0) <= limit))
        stop = used + int(np.int64(count))
        if stop > len(candidates.places):
            candidates.spans[first // WIDTH] = 0, birds
            continue
        _sort(found[:count], marks, words)
        for index in range(count):
            candidates.places[np.uint64(used) + index] = candidates.places[found[index]]
        candidates.spans[first // WIDTH], used = (used, stop), stop


@helper
def _reorder(candidates: Candidates, rows: Rows, birds: int, earlier: Numbers) -> None:
    numbers, old = candidates.numbers.copy(), np.empty(birds, np.float32)
    for place in range(birds):
        candidates.numbers[0, place] = number = numbers[0, earlier[place]]
        candidates.places[number] = place
    for row in range(len(rows)):
        for place in range(birds):
            old[place] = rows[row, place]
        for place in range(birds):
            rows[row, place] = old[earlier[place]]


@helper
def _sort(numbers: Numbers, marks: NDArray[np.uint64], words: Numbers) -> None:
    """Set a bit of `marks` for each of these distinct numbers, and take them out lowest first."""
    one, six = np.uint64(1), np.uint64(6)
    for number in numbers:
        marks[np.uint64(number) >> six] |= one << np.uint64(number & 63)
    count = np.uint64(0)
    for word in range(len(marks)):
        marks[count], bits = marks[word], marks[word]
        words[count] = word
        count += np.uint64(bits != 0)
    at, bits = np.uint64(0), marks[0]
    for index in range(len(numbers)):
        numbers[index] = 64 * words[at] + lowest_bit(bits)
        rest, following = bits & (bits - one), marks[at + one]
        at, bits = at + np.uint64(rest == 0), rest | following * np.uint64(rest == 0)
    marks[:] = 0
