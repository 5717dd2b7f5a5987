"""BOIDS whose mates are all birds within a visual range (Makiguchi & Inoue, section 3)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flockopt.models.boids.clock import lengthen, size
from flockopt.models.boids.flight import Flock, fly, move, observe, turn
from flockopt.models.boids.parameters import (
    START_ONLY,
    check_shared,
    default_target,
    shared_parameters,
    space,
    weight,
)
from flockopt.models.boids.places import places
from flockopt.models.boids.rows import NEAREST, POSITION, SIGHT, SPEED, VELOCITY, WEIGHTS
from flockopt.models.boids.skin import are_due
from flockopt.models.boids.start import start_of
from flockopt.models.candidates import listed
from flockopt.models.jit import borrowed, helper, kernel
from flockopt.models.lanes import WIDTH, add_if, keep_rolled, load, maximum, repeat, store, where
from flockopt.models.model import Model
from flockopt.models.neighbours import nearest_in_block
from flockopt.models.parameters import Parameter, Values
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Trajectory
from flockopt.models.tree import Numbers
from flockopt.models.vectors import (
    Rows,
    gather_vector,
    load_vector,
    minus,
    plus,
    plus_if,
    repeat_vector,
    squared_length,
    with_length,
    zero_vector,
)

_WEIGHTS = ("cohesion", "alignment", "separation")
_COHESION, _ALIGNMENT, _SEPARATION = range(WEIGHTS, WEIGHTS + 3)


class _Rules(NamedTuple):
    inertia: np.float32
    visual_squared: np.float32
    separation_squared: np.float32


@helper
def _steer(rows: Rows, first: int, others: Numbers, squares: Rows, rules: _Rules) -> None:
    """Choose the next velocities of one block of birds, each summing its mates in number order.

    The squared distances go through `squares`, of shape (birds, WIDTH), to a second loop that
    finds the nearest bird: one loop for both would need more registers than AVX2 has.
    """
    position = load_vector(rows, POSITION, first)
    offsets, velocities = zero_vector(), zero_vector()
    speeds, mates = repeat(0.0), repeat(0.0)
    for index in range(len(others)):
        other = others[index]
        offset = minus(repeat_vector(rows, POSITION, other), position)
        squared = squared_length(offset)
        store(squares, index, 0, squared)
        is_mate = squared < rules.visual_squared  # A bird is its own mate.
        offsets = plus_if(is_mate, offsets, offset)
        velocities = plus_if(is_mate, velocities, repeat_vector(rows, VELOCITY, other))
        speeds = add_if(is_mate, speeds, rows[SPEED, other])
        mates = add_if(is_mate, mates, 1.0)
        keep_rolled()
    nearest, nearest_squared = nearest_in_block(squares, others, first)
    store(rows, NEAREST, first, nearest_squared)
    store(rows, SIGHT, first, maximum(nearest_squared, rules.visual_squared))

    cohesion = with_length(load(rows, _COHESION, first), offsets)  # Eq. 13, made a unit vector.
    alignment = with_length(load(rows, _ALIGNMENT, first), velocities)  # Eq. 14.
    separation = with_length(  # Eq. 17.
        where(nearest_squared < rules.separation_squared, load(rows, _SEPARATION, first), 0.0),
        minus(position, gather_vector(rows, POSITION, nearest)),
    )
    urges = plus(plus(cohesion, alignment), separation)
    turn(rows, first, urges, rules.inertia, speeds / mates)  # The speed is eq. 20.


@kernel
def _advance(
    flock: Flock, start: int, stop: int, is_steered: bool, rules: _Rules, squares: Rows
) -> int:
    flock, squares = borrowed((flock, squares))
    for step in range(start, stop):
        if step > start or not is_steered:
            for first in range(0, flock.birds, WIDTH):
                _steer(flock.rows, first, listed(flock.candidates, first), squares, rules)
            if are_due(flock.rows, flock.birds, flock.slack):
                return step
        observe(flock, step)
        move(flock)
    return stop


def _simulate(values: Values, seed: int, last: Trajectory | None = None) -> Iterator[Trajectory]:
    rules = _Rules(
        np.float32(values["inertia"]),
        np.float32(values["visual_range"] * values["visual_range"]),
        np.float32(values["separation_range"] * values["separation_range"]),
    )
    squares = np.empty((values["birds"], WIDTH), np.float32)
    start = start_of(values, trial_random(seed), last)
    return fly(values, start, _WEIGHTS, 1, _advance, rules, squares, sight=values["visual_range"])


METRIC = Model(
    name="metric",
    help="3D BOIDS whose mates are all birds within a visual range",
    parameters=(
        weight("cohesion", 0.234, "towards the mates' mean position"),
        weight("alignment", 0.699, "along the mates' mean velocity"),
        weight("separation", 1.0, "away from the nearest bird"),
        Parameter("visual_range", 3.27, "Birds closer than this are mates", "m", 1e-3, 1e6),
        Parameter("separation_range", 1.09, "The nearest bird repels within this", "m", 0, 1e6),
        *shared_parameters(density=0.13, speed=10.10),
    ),
    weights=_WEIGHTS,
    places=places,
    check=check_shared,
    simulate=_simulate,
    go_on=_simulate,
    start_only=START_ONLY,
    lengthen=lengthen,
    size=size,
    space=space,
    target=default_target(_WEIGHTS),
)
