"""Nearest neighbours among a list of others, found exactly. Of two as near, the earlier wins."""

import numpy as np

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
from flockopt.models.tree import Numbers
from flockopt.models.vectors import Rows, Vector, load_vector, minus, repeat_vector, squared_length

_LAST, TIER = 2**32 - 1, 8


@helper
def nearest_in_block(squares: Rows, others: Numbers, first: int) -> tuple[Lanes, Lanes]:
    """The places of a block's nearest neighbours, and their squared distances.

    `squares` has a row for each of `others`, with its squared distances from the block.
    """
    nearest, least, own = repeat(0), repeat(np.inf), count_from(first)
    for row in range(len(others)):
        squared = where(own == others[row], np.inf, load(squares, row, 0))
        nearest, least = where(squared < least, others[row], nearest), minimum(squared, least)
    return nearest, least


@helper
def cut_off(squares: Rows, wanted: int, in_use: Lanes) -> tuple[Lanes, Lanes]:
    """The squared distance that divides a block's `wanted` nearest birds from the rest.

    They are all the birds below it, and as many at it as the second result says. `squares` has
    a row for each other bird. The distance is found bit by bit, which beats ranking for many mates.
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


def new_ranking(birds: int, wanted: int) -> tuple[Numbers, Numbers]:
    """Room for `rank_block`: its `keys`, and its `ranking`."""
    rows = ((wanted + 1) // TIER + 1) * TIER
    return np.empty((birds, WIDTH), np.uint32), np.empty((rows, WIDTH), np.uint32)


@helper
def rank_block(
    points: Rows,
    in_use: Lanes,
    first: int,
    others: Numbers,
    wanted: int,
    keys: Numbers,
    ranking: Numbers,
) -> None:
    """Write the places of a block's n-th nearest neighbours to row n - 1 of `ranking`.

    A key is a squared distance whose lowest bits are replaced by an index into `others`, so that
    a chain of min and max sorts both at once, with no branch. Where two keys agree in the bits
    that are left, the order is in doubt and the block is ranked again in full precision.
    """
    index_bits = 1
    while index_bits < len(others) - 1:
        index_bits = 2 * index_bits + 1
    position, indices = load_vector(points, 0, first), repeat(0)
    for index in range(len(others)):
        store(
            keys,
            index,
            0,
            (_distance_bits(points, others[index], position) & ~index_bits) | indices,
        )
        indices += 1
    for row in range(0, wanted + 2, TIER):  # A bird itself comes first.
        take_least(keys, len(others), ranking, row)

    in_doubt = repeat(False)
    for row in range(wanted + 1):
        in_doubt |= (load(ranking, row, 0) ^ load(ranking, row + 1, 0)) <= index_bits
    if any_lane(in_doubt & in_use):
        _rank_exactly(points, first, others, wanted, keys, ranking)
        return
    for row in range(wanted):
        store(ranking, row, 0, load(ranking, row + 1, 0) & index_bits)
    for row in range(wanted):
        for lane in range(WIDTH):
            ranking[row, lane] = others[ranking[row, lane]]


@helper
def _distance_bits(points: Rows, other: int, position: Vector) -> Lanes:
    """Squared distances as integers, which have the same order."""
    return reinterpret(squared_length(minus(repeat_vector(points, 0, other), position)))


@helper
def take_least(keys: Numbers, count: int, ranking: Numbers, row: int) -> None:
    """Move the least `TIER` keys to `ranking`. They are named so that they stay in registers."""
    a = b = c = d = e = f = g = h = repeat(_LAST)
    for index in range(count):
        key = load(keys, index, 0)
        a, key = minimum(a, key), maximum(a, key)
        b, key = minimum(b, key), maximum(b, key)
        c, key = minimum(c, key), maximum(c, key)
        d, key = minimum(d, key), maximum(d, key)
        e, key = minimum(e, key), maximum(e, key)
        f, key = minimum(f, key), maximum(f, key)
        g, key = minimum(g, key), maximum(g, key)
        h, key = minimum(h, key), maximum(h, key)
        store(keys, index, 0, key)
    for rank, key in enumerate((a, b, c, d, e, f, g, h)):
        store(ranking, row + rank, 0, key)


@helper
def _rank_exactly(
    points: Rows, first: int, others: Numbers, wanted: int, distances: Numbers, ranking: Numbers
) -> None:
    birds, position = count_from(first), load_vector(points, 0, first)
    for row in range(wanted):
        store(distances, row, 0, _LAST)
    for index in range(len(others)):
        place, moves = repeat(others[index]), repeat(False)
        distance = where(birds == place, _LAST, _distance_bits(points, others[index], position))
        for row in range(wanted):
            kept, kept_place = load(distances, row, 0), load(ranking, row, 0)
            moves |= distance < kept
            store(distances, row, 0, where(moves, distance, kept))
            store(ranking, row, 0, where(moves, place, kept_place))
            distance, place = where(moves, kept, distance), where(moves, kept_place, place)
