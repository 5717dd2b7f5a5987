"""Nearest neighbours, found exactly. Of two equally distant birds, the lower number is nearer."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flockopt.models.jit import helper
from flockopt.models.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    count_from,
    load,
    maximum,
    minimum,
    reinterpret,
    repeat,
    store,
    where,
)
from flockopt.models.vectors import Rows, Vector, load_vector, minus, repeat_vector, squared_length

Ranking: TypeAlias = NDArray[np.uint32]

_LAST = 2**32 - 1


@helper
def _rank_nearest(
    points: NDArray[Any], count: int, bird: int, found: NDArray[Any], squared: NDArray[Any]
) -> None:
    """Fill `found` with the birds nearest to one bird, and `squared` with their squared distances.

    `points` has shape (dimensions, at least `count`), and `count` exceeds the length of `found`.
    """
    squared[:] = np.inf
    last = len(found) - 1
    for other in range(count):
        offset = points[0, other] - points[0, bird]
        distance = offset * offset
        for axis in range(1, len(points)):
            offset = points[axis, other] - points[axis, bird]
            distance += offset * offset
        if distance < squared[last] and other != bird:
            place = last
            while place > 0 and distance < squared[place - 1]:
                squared[place], found[place] = squared[place - 1], found[place - 1]
                place -= 1
            squared[place], found[place] = distance, other


@helper
def nearest_in_block(squares: Rows, first: int) -> tuple[Lanes, Lanes]:
    """The nearest neighbours of a block of birds, and their squared distances.

    `squares` has shape (birds, WIDTH), and holds the squared distances from the block to all birds.
    """
    for lane in range(min(WIDTH, len(squares) - first)):
        squares[first + lane, lane] = np.inf
    nearest, least, number = repeat(0), repeat(np.inf), repeat(0)
    for other in range(len(squares)):
        squared = load(squares, other, 0)
        nearest = where(squared < least, number, nearest)
        least = minimum(squared, least)
        number += 1
    return nearest, least


@helper
def cut_off(squares: Rows, wanted: int, in_use: Lanes) -> tuple[Lanes, Lanes]:
    """The squared distance that divides a block's `wanted` nearest birds from the rest.

    They are all the birds below it, and as many at it as the second result says. `squares` is as
    for `nearest_in_block`. The distance is found bit by bit, which beats ranking for many mates.
    """
    bits, below = repeat(0), repeat(0)
    for bit in range(30, -1, -1):
        tried, count = bits | (1 << bit), repeat(0)
        for other in range(len(squares)):
            count += where(reinterpret(load(squares, other, 0)) < tried, 1, 0)
        bits, below = where(count <= wanted, tried, bits), where(count <= wanted, count, below)
        if not any_lane(in_use & (below != wanted)):
            break
    return reinterpret(bits), wanted - below


@helper
def rank_block(points: Rows, count: int, first: int, ranking: Ranking) -> None:
    """Write the n-th nearest neighbours of a block of birds to row n - 1 of `ranking`.

    `points` has shape (3, padded count), with the padding far away. `ranking` has `WIDTH` columns,
    and one row more than the neighbours wanted.

    A key is a squared distance whose lowest bits are replaced by the other bird's number, so that
    a chain of min and max sorts both at once, with no branch. Where two keys agree in the bits
    that are left, the order is in doubt and that bird is ranked again in full precision.
    """
    number_bits = 1
    while number_bits < points.shape[1] - 1:
        number_bits = 2 * number_bits + 1
    birds, position = count_from(first), load_vector(points, 0, first)
    for row in range(len(ranking)):
        store(ranking, row, 0, _LAST)
    for other in range(0, count, 4):  # Four keys a pass spare loads and stores of the ranking.
        a = _key(points, other, birds, position, number_bits)
        b = _key(points, other + 1, birds, position, number_bits)
        c = _key(points, other + 2, birds, position, number_bits)
        d = _key(points, other + 3, birds, position, number_bits)
        for row in range(len(ranking)):
            kept = load(ranking, row, 0)
            kept, a = minimum(kept, a), maximum(kept, a)
            kept, b = minimum(kept, b), maximum(kept, b)
            kept, c = minimum(kept, c), maximum(kept, c)
            kept, d = minimum(kept, d), maximum(kept, d)
            store(ranking, row, 0, kept)

    wanted = len(ranking) - 1
    in_doubt = repeat(False)
    for row in range(wanted):
        key = load(ranking, row, 0)
        in_doubt |= (key ^ load(ranking, row + 1, 0)) <= number_bits
        store(ranking, row, 0, key & number_bits)
    store(ranking, wanted, 0, where(in_doubt, 1, 0))
    if any_lane(in_doubt & (birds < count)):
        squared = np.empty(wanted, np.float32)
        for lane in range(min(WIDTH, count - first)):
            if ranking[wanted, lane]:
                _rank_nearest(points, count, first + lane, ranking[:wanted, lane], squared)


@helper
def _key(points: Rows, other: int, birds: Lanes, position: Vector, number_bits: int) -> Lanes:
    distance = reinterpret(squared_length(minus(repeat_vector(points, 0, other), position)))
    return where(birds == other, _LAST, (distance & ~number_bits) | other)
