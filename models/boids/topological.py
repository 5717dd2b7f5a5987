"""BOIDS whose mates are a fixed number of nearest birds (Makiguchi & Inoue, section 10)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.models.boids.clock import lengthen, size
from flockopt.models.boids.flight import Flock, fly, mean_or, move, observe, turn
from flockopt.models.boids.parameters import (
    START_ONLY,
    check_shared,
    default_target,
    shared_parameters,
    space,
    weight,
)
from flockopt.models.boids.places import places
from flockopt.models.boids.rows import NEAREST, POSITION, SIGHT, SPEED, WEIGHTS
from flockopt.models.boids.skin import are_due
from flockopt.models.boids.start import start_of
from flockopt.models.candidates import listed
from flockopt.models.jit import borrowed, helper, kernel
from flockopt.models.lanes import WIDTH, add_if, count_from, gather, load, repeat, store
from flockopt.models.model import Model
from flockopt.models.neighbours import new_ranking, rank_block
from flockopt.models.normal import Streams, new_streams, normal
from flockopt.models.parameters import Parameter, ParameterError, Values
from flockopt.models.records import RECORD, copy_to_records, gather_records
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Trajectory
from flockopt.models.tree import Numbers
from flockopt.models.vectors import (
    Rows,
    load_vector,
    minus,
    plus,
    plus_if,
    squared_length,
    with_length,
    zero_vector,
)

_WEIGHTS = ("cohesion", "alignment", "separation", "global_cohesion")
_COHESION, _ALIGNMENT, _SEPARATION, _GLOBAL = range(WEIGHTS, WEIGHTS + 4)
_DRAWS = ("step", "neighbour", "trial")
_EACH_NEIGHBOUR, _EACH_TRIAL = _DRAWS.index("neighbour"), _DRAWS.index("trial")


class _Rules(NamedTuple):
    inertia: np.float32
    range_mean: np.float32
    range_spread: np.float32
    range_draw: int
    #: n^(2/3) for each mate n: how the squared separation range grows with rank (eq. 33).
    growth: NDArray[np.float32]


class _Room(NamedTuple):
    """What a trial works in, besides the flock."""

    ranges: Rows
    streams: Streams
    #: Each bird's position, velocity and speed, side by side.
    records: Rows
    keys: Numbers
    mates: Numbers


@helper
def _draw_ranges(ranges: Rows, streams: Streams, rules: _Rules) -> None:
    """Fill `ranges`, of shape (1 or neighbours, padded birds), with r0 squared, by number."""
    for row in range(len(ranges)):
        for first in range(0, ranges.shape[1], WIDTH):
            r0 = rules.range_mean + rules.range_spread * normal(streams, first)
            store(ranges, row, first, r0 * r0)


@helper
def _steer(
    flock: Flock, first: int, mates: Numbers, records: Rows, ranges: Rows, rules: _Rules
) -> None:
    """Choose the next velocities of one block of birds, each summing its mates nearest first."""
    rows, numbers = flock.rows, load(flock.candidates.numbers, 0, first)
    position, r0_squared = load_vector(rows, POSITION, first), gather(ranges, 0, numbers)
    offsets, velocities, close_offsets = zero_vector(), zero_vector(), zero_vector()
    close_speeds = close_mates = squared = repeat(0.0)
    for rank in range(len(rules.growth)):
        x, y, z, along_x, along_y, along_z, speed, _ = gather_records(records, mates, rank)
        offset = minus((x, y, z), position)
        squared = squared_length(offset)
        if rank == 0:
            store(rows, NEAREST, first, squared)
        elif rank < len(ranges):
            r0_squared = gather(ranges, rank, numbers)
        offsets, velocities = plus(offsets, offset), plus(velocities, (along_x, along_y, along_z))
        is_close = squared < r0_squared * rules.growth[rank]
        close_offsets = plus_if(is_close, close_offsets, offset)
        close_speeds = add_if(is_close, close_speeds, speed)
        close_mates = add_if(is_close, close_mates, 1.0)
    store(rows, SIGHT, first, squared)

    cohesion = with_length(load(rows, _COHESION, first), offsets)  # Eq. 27.
    alignment = with_length(load(rows, _ALIGNMENT, first), velocities)  # Eq. 28.
    separation = with_length(-1.0 * load(rows, _SEPARATION, first), close_offsets)  # Eq. 32.
    inwards = with_length(-1.0 * load(rows, _GLOBAL, first), position)  # Eq. 30; the centre is 0.
    urges = plus(plus(cohesion, alignment), plus(separation, inwards))
    speed = mean_or(close_speeds, close_mates, load(rows, SPEED, first))  # Eq. 34.
    turn(rows, first, urges, rules.inertia, speed)


@kernel
def _draw_first_ranges(ranges: Rows, streams: Streams, rules: _Rules) -> None:
    _draw_ranges(ranges, streams, rules)


@kernel
def _advance(
    flock: Flock, start: int, stop: int, is_steered: bool, rules: _Rules, room: _Room
) -> int:
    flock, rules, (ranges, streams, records, keys, mates) = borrowed((flock, rules, room))
    for step in range(start, stop):
        if step > start or not is_steered:
            for first in range(0, flock.birds, WIDTH):
                copy_to_records(flock.rows, records, first)
            for first in range(0, flock.birds, WIDTH):
                in_use, others = count_from(first) < flock.birds, listed(flock.candidates, first)
                rank_block(flock.rows, in_use, first, others, len(rules.growth), keys, mates)
                _steer(flock, first, mates, records, ranges, rules)
            if are_due(flock.rows, flock.birds, flock.slack):
                return step
        observe(flock, step)
        move(flock)
        if rules.range_draw != _EACH_TRIAL:
            _draw_ranges(ranges, streams, rules)
    return stop


def _simulate(values: Values, seed: int, last: Trajectory | None = None) -> Iterator[Trajectory]:
    neighbours = values["neighbours"]
    rules = _Rules(
        np.float32(values["inertia"]),
        np.float32(values["range_mean"]),
        np.float32(values["range_spread"]),
        _DRAWS.index(values["range_draw"]),
        np.array([math.cbrt(n * n) for n in range(1, neighbours + 1)], np.float32),
    )
    if last is not None and rules.range_draw == _EACH_TRIAL:
        seed = last.hidden  # The seed of the flock's start, so that each bird keeps its r0.
    random = trial_random(seed)
    streams = new_streams(random, values["birds"])
    draws = neighbours if rules.range_draw == _EACH_NEIGHBOUR else 1
    ranges = np.empty((draws, streams.shape[1]), np.float32)
    _draw_first_ranges(ranges, streams, rules)
    records = np.empty((streams.shape[1], RECORD), np.float32)
    room = _Room(ranges, streams, records, *new_ranking(values["birds"], neighbours))
    start = start_of(values, random, last)
    for piece in fly(values, start, _WEIGHTS, neighbours, _advance, rules, room):
        yield replace(piece, hidden=seed)


def _check(values: Values) -> None:
    check_shared(values)
    if values["neighbours"] >= values["birds"]:
        raise ParameterError(
            f"each of {values['birds']} birds has only {values['birds'] - 1} others, so neighbours "
            f"cannot be {values['neighbours']}. Lower neighbours, or raise birds"
        )


TOPOLOGICAL = Model(
    name="topological",
    help="3D BOIDS whose mates are a fixed number of nearest birds",
    parameters=(
        weight("cohesion", 0.15, "towards the mates' mean position"),
        weight("alignment", 0.5, "along the mates' mean velocity"),
        weight("separation", 1.0, "away from the mates that are too close"),
        weight("global_cohesion", 0.02, "towards the flock's centre of mass"),
        Parameter("neighbours", 6, "Number of mates", "", 1, 99_999),
        Parameter("range_mean", 0.73, "Mean of r0, the first mate's separation range", "m", 0, 1e6),
        Parameter("range_spread", 1.0, "Standard deviation of r0", "m", 0, 1e6),
        Parameter("range_draw", "step", "How often each bird draws r0 anew", choices=_DRAWS),
        *shared_parameters(density=0.54, speed=11.10),
    ),
    weights=_WEIGHTS,
    places=places,
    check=_check,
    simulate=_simulate,
    go_on=_simulate,
    start_only=START_ONLY,
    lengthen=lengthen,
    size=size,
    space=space,
    target=default_target(_WEIGHTS),
)
