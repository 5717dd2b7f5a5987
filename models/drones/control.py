"""The control rules: the velocity that a drone commands, from what it measures and hears.

The terms are velocities. They are summed, and none attracts: only the walls keep a flock together.
"""

from typing import NamedTuple

import numpy as np

from flockopt.models.drones.braking import BrakingCurve, braking_curve, braking_speed
from flockopt.models.drones.rows import (
    COMMAND,
    HEARD_POSITION,
    HEARD_VELOCITY,
    OWN_ERROR,
    POSITION,
    TO_VELOCITY,
    VELOCITY,
)
from flockopt.models.drones.vectors import (
    Vector,
    length,
    load_vector,
    minus,
    plus,
    repeat_vector,
    squared_length,
    store_vector,
    times,
    with_length,
)
from flockopt.models.jit import helper
from flockopt.models.lanes import Lanes, count_from, load, maximum, repeat, store, where
from flockopt.models.parameters import Values
from flockopt.models.vectors import Rows


class Control(NamedTuple):
    v_flock: np.float32
    r_rep: np.float32
    p_rep: np.float32
    #: The distance from a neighbour at which the friction's curve starts.
    friction_start: np.float32
    friction_curve: BrakingCurve
    c_frict: np.float32
    v_frict: np.float32
    #: The distance from the middle of the arena at which the shills' curve starts.
    shill_start: np.float32
    shill_curve: BrakingCurve
    v_shill: np.float32
    radio_range_squared: np.float32


def read_control(values: Values) -> Control:
    return Control(
        v_flock=np.float32(values["v_flock"]),
        r_rep=np.float32(values["r_rep"]),
        p_rep=np.float32(values["p_rep"]),
        friction_start=np.float32(values["r_rep"] + values["r_frict"]),
        friction_curve=braking_curve(values["a_frict"], values["p_frict"]),
        c_frict=np.float32(values["c_frict"]),
        v_frict=np.float32(values["v_frict"]),
        shill_start=np.float32(values["arena"] / 2 - values["r_shill"]),
        shill_curve=braking_curve(values["a_shill"], values["p_shill"]),
        v_shill=np.float32(values["v_shill"]),
        radio_range_squared=np.float32(values["radio_range"] * values["radio_range"]),
    )


@helper
def command(rows: Rows, first: int, distances: Rows, control: Control) -> None:
    """For the block of drones that starts at `first`. Each sums the others in number order.

    `distances`, of shape (drones, WIDTH), is room to work in. Three short loops over the others
    are quicker than a long one, in which each square root would wait for the one before.
    """
    position = plus(load_vector(rows, POSITION, first), load_vector(rows, OWN_ERROR, first))
    velocity_error = load_vector(rows, OWN_ERROR + TO_VELOCITY, first)
    velocity = plus(load_vector(rows, VELOCITY, first), velocity_error)
    _listen(rows, first, position, distances, control)

    total = with_length(control.v_flock, velocity)  # Self-propulsion.
    total = plus(total, _repulsion(rows, position, distances, control))
    total = plus(total, _friction(rows, velocity, distances, control))
    total = plus(total, _wall(position[0], (repeat(1.0), repeat(0.0)), velocity, control))
    total = plus(total, _wall(position[1], (repeat(0.0), repeat(1.0)), velocity, control))
    # As the authors' program does. If the sum were only capped, the flock would be slow.
    store_vector(rows, COMMAND, first, with_length(control.v_flock, total))


@helper
def _listen(rows: Rows, first: int, position: Vector, distances: Rows, control: Control) -> None:
    """How far each other drone seems to be: infinitely, and so to no effect, if it is not heard."""
    true_position = load_vector(rows, POSITION, first)
    for other in range(len(distances)):
        true_offset = minus(true_position, repeat_vector(rows, POSITION, other))
        is_in_range = squared_length(true_offset) < control.radio_range_squared
        is_heard = is_in_range & (count_from(first) != other)
        distance = length(minus(position, repeat_vector(rows, HEARD_POSITION, other)))
        store(distances, other, 0, where(is_heard, distance, np.inf))


@helper
def _repulsion(rows: Rows, position: Vector, distances: Rows, control: Control) -> Vector:
    """Half a spring to each neighbour."""
    total = repeat(0.0), repeat(0.0)
    for other in range(len(distances)):
        distance = load(distances, other, 0)
        away = minus(position, repeat_vector(rows, HEARD_POSITION, other))
        compression = maximum(control.r_rep - distance, 0.0)
        total = plus(total, times(where(distance != 0.0, compression / distance, 0.0), away))
    return times(control.p_rep, total)


@helper
def _friction(rows: Rows, velocity: Vector, distances: Rows, control: Control) -> Vector:
    """Alignment: two velocities may differ by as much as there is room to brake away."""
    total = repeat(0.0), repeat(0.0)
    for other in range(len(distances)):
        room = load(distances, other, 0) - control.friction_start
        allowed = maximum(braking_speed(room, control.friction_curve), control.v_frict)
        difference = minus(repeat_vector(rows, HEARD_VELOCITY, other), velocity)
        total = plus(total, _excess(difference, allowed))
    return times(control.c_frict, total)


@helper
def _wall(coordinate: Lanes, axis: Vector, velocity: Vector, control: Control) -> Vector:
    """Alignment with a shill: a virtual drone that flies inwards from this axis's nearer wall."""
    outwards = where(coordinate < 0.0, -1.0, 1.0)
    shill_velocity = times(-control.v_shill * outwards, axis)
    allowed = braking_speed(control.shill_start - outwards * coordinate, control.shill_curve)
    return _excess(minus(shill_velocity, velocity), allowed)


@helper
def _excess(difference: Vector, allowed: Lanes) -> Vector:
    """The part of a difference in velocity that is beyond the allowed speed."""
    speed = length(difference)
    return times(where(allowed < speed, (speed - allowed) / speed, 0.0), difference)
