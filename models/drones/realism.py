"""What sets real drones apart from particles: delay, sensor errors, inertia and gusts."""

import math
from typing import NamedTuple

import numpy as np

from flockopt.models.drones.rows import (
    COMMAND,
    HEARD_ERROR,
    HEARD_POSITION,
    OWN_ERROR,
    POSITION,
    STATE_ROWS,
    TO_VELOCITY,
    TRAVEL,
    VELOCITY,
)
from flockopt.models.drones.vectors import length, load_vector, minus, plus, store_vector, times
from flockopt.models.jit import helper
from flockopt.models.lanes import load, store, where
from flockopt.models.normal import Streams, normal_pair
from flockopt.models.parameters import Values
from flockopt.models.vectors import Rows

# A sensor's error is a damped spring that noise drives. These two are the authors': the damping λ,
# in 1/s, and the strength of that noise over the spring's stiffness.
_ERROR_DAMPING = 0.1
_NOISE_OVER_STIFFNESS = 3.0


class Realism(NamedTuple):
    step_time: np.float32
    refresh_interval: np.float32
    relaxation_rate: np.float32
    max_acceleration: np.float32
    #: The standard deviation of what outer noise adds to a velocity in a step.
    gust: np.float32
    #: And of what inner noise adds to a velocity's error in a refresh.
    error_kick: np.float32
    error_stiffness: np.float32


def read_realism(values: Values) -> Realism:
    step_time = 1 / values["steps_per_second"]
    error_noise = math.sqrt(2 * _ERROR_DAMPING * values["inner_noise"])
    return Realism(
        step_time=np.float32(step_time),
        refresh_interval=np.float32(values["refresh_interval"]),
        relaxation_rate=np.float32(1 / values["relaxation_time"]),
        max_acceleration=np.float32(values["max_acceleration"]),
        gust=np.float32(math.sqrt(2 * values["outer_noise"] * step_time)),
        error_kick=np.float32(error_noise * math.sqrt(values["refresh_interval"])),
        error_stiffness=np.float32(error_noise / _NOISE_OVER_STIFFNESS),
    )


@helper
def drift_errors(rows: Rows, first: int, streams: Streams, realism: Realism) -> None:
    """One refresh of both sensor errors, for the block of drones that starts at `first`."""
    for row in (OWN_ERROR, HEARD_ERROR):
        position_error = load_vector(rows, row, first)
        velocity_error = load_vector(rows, row + TO_VELOCITY, first)
        damping = times(_ERROR_DAMPING, velocity_error)
        spring = times(realism.error_stiffness, position_error)
        kick = times(realism.error_kick, normal_pair(streams, first))
        change = minus(kick, times(realism.refresh_interval, plus(damping, spring)))
        velocity_error = plus(velocity_error, change)
        position_error = plus(position_error, times(realism.refresh_interval, velocity_error))
        store_vector(rows, row, first, position_error)
        store_vector(rows, row + TO_VELOCITY, first, velocity_error)


@helper
def broadcast(rows: Rows, first: int, history: Rows, refresh: int) -> None:
    """Put the present state into `history`, a ring of states, and let the oldest be heard."""
    states = len(history) // STATE_ROWS
    newest = refresh % states * STATE_ROWS
    oldest = (refresh + 1) % states * STATE_ROWS
    for part in range(STATE_ROWS):
        store(history, newest + part, first, load(rows, POSITION + part, first))
        heard = load(history, oldest + part, first) + load(rows, HEARD_ERROR + part, first)
        store(rows, HEARD_POSITION + part, first, heard)


@helper
def step(rows: Rows, first: int, streams: Streams, realism: Realism) -> None:
    """Move at the old velocity, accelerate towards the command, and meet a gust."""
    velocity = load_vector(rows, VELOCITY, first)
    travel = plus(load_vector(rows, TRAVEL, first), times(realism.step_time, velocity))
    store_vector(rows, TRAVEL, first, travel)

    measured = plus(velocity, load_vector(rows, OWN_ERROR + TO_VELOCITY, first))
    wanted = times(realism.relaxation_rate, minus(load_vector(rows, COMMAND, first), measured))
    size = length(wanted)
    possible_share = where(realism.max_acceleration < size, realism.max_acceleration / size, 1.0)
    velocity = plus(velocity, times(realism.step_time * possible_share, wanted))

    gust = times(realism.gust, normal_pair(streams, first))
    store_vector(rows, VELOCITY, first, plus(velocity, gust))


@helper
def arrive(rows: Rows, first: int) -> None:
    """Add the steps since the last refresh to the position."""
    for axis in range(2):
        position = load(rows, POSITION + axis, first) + load(rows, TRAVEL + axis, first)
        store(rows, POSITION + axis, first, position)
        store(rows, TRAVEL + axis, first, 0.0)
