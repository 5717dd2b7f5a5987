"""The flock's state, and the parts of a step that both models share.

The state is one float32 array with a row for each quantity and a column for each bird, so that
a block of birds loads straight into lanes. Positions are kept relative to the centre of mass,
whose own path is summed in float64, so that precision does not fall as the flock travels.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.models.boids.clock import Clock, read_clock
from flockopt.models.boids.places import by_place
from flockopt.models.boids.start import draw_start
from flockopt.models.jit import helper
from flockopt.models.lanes import Lanes, padded, repeat, store, where
from flockopt.models.parameters import Values
from flockopt.models.trajectory import PIECE, Trajectory
from flockopt.models.vectors import (
    Rows,
    Vector,
    load_vector,
    plus,
    plus_if,
    squared_length,
    store_vector,
    with_length,
)

# Vectors take three rows. NEAREST is the squared distance to the nearest bird.
POSITION, VELOCITY, SPEED, NEXT_VELOCITY, NEXT_SPEED, NEAREST, ROWS = 0, 3, 6, 7, 10, 11, 12

# Where the columns that only fill up the last block stand. Its square still fits in a float32.
_FAR_AWAY = 1e18
# A kernel cannot be interrupted, so each call does about a tenth of a second's work.
_PAIRS_PER_CALL = 200_000_000


class Flock(NamedTuple):
    rows: Rows
    birds: int
    centre: NDArray[np.float64]
    clock: Clock
    #: The frames that are being recorded start with this one.
    first_frame: int
    positions: NDArray[np.float64]
    velocities: NDArray[np.float64]
    closest_squared: NDArray[np.float64]


def relative_weights(values: Values, names: tuple[str, ...]) -> Rows:
    """A row for each weight. With each bird's largest at 1, no scale can overflow a float32."""
    birds, own = values["birds"], values.get("bird_weights", {})
    weights = np.zeros((len(names), padded(birds)))
    for row, name in zip(weights, names, strict=True):
        row[:birds] = own.get(name, values[name])
    largest = weights.max(axis=0)
    return (weights / np.where(largest > 0, largest, 1)).astype(np.float32)


def fly(
    values: Values, random: np.random.RandomState, advance: Callable[..., None], *rules: object
) -> Iterator[Trajectory]:
    """Run one trial. `advance(flock, start, stop, *rules)` takes the flock through those steps."""
    (rows, centre), birds, clock = _start(values, random), values["birds"], read_clock(values)
    done, stride, most = 0, max(1, _PAIRS_PER_CALL // birds**2), max(1, PIECE // birds)
    for first in range(0, clock.frames, most):
        frames = np.arange(first, min(first + most, clock.frames), dtype=np.float64)
        steps = clock.settle + clock.per_frame * (frames + 1)
        positions, velocities = np.empty((2, len(frames), birds, 3))
        closest = np.full(len(frames), np.inf)
        flock = Flock(rows, birds, centre, clock, first, positions, velocities, closest)
        stop = int(steps[-1]) + 1
        for start in range(done, stop, stride):
            advance(flock, start, min(start + stride, stop), *rules)
        done = stop
        yield Trajectory(steps * clock.step_time, positions, velocities, np.sqrt(closest))


def _start(values: Values, random: np.random.RandomState) -> tuple[Rows, NDArray[np.float64]]:
    positions, heading, speeds = draw_start(values, random)
    birds = len(speeds)
    centre = np.cumsum(positions, axis=0)[-1] / birds  # Unlike `mean`, its order is fixed.
    if "bird_weights" in values:
        order = by_place(positions - centre, heading)
        positions, speeds = positions[order], speeds[order]
    rows = np.zeros((ROWS, padded(birds)), np.float32)
    rows[POSITION : POSITION + 3, birds:] = _FAR_AWAY
    rows[POSITION : POSITION + 3, :birds] = (positions - centre).T
    rows[VELOCITY : VELOCITY + 3, :birds] = heading[:, None] * speeds
    rows[SPEED, :birds] = speeds
    return rows, centre


@helper
def turn(rows: Rows, first: int, urges: Vector, inertia: np.float32, speed: Lanes) -> None:
    """Choose a block's next velocities from the weighted sum of its urges (eqs. 10 and 12)."""
    velocity = load_vector(rows, VELOCITY, first)
    heading = plus(with_length(repeat(1.0), urges), with_length(repeat(inertia), velocity))
    # With an inertia of 0 or 1 the two can cancel, and then the bird flies straight on.
    heading = plus_if(squared_length(heading) == 0.0, heading, velocity)
    store_vector(rows, NEXT_VELOCITY, first, with_length(speed, heading))
    store(rows, NEXT_SPEED, first, speed)


@helper
def mean_or(total: Lanes, count: Lanes, otherwise: Lanes) -> Lanes:
    return where(count != 0.0, total / count, otherwise)


@helper
def observe(flock: Flock, step: int) -> None:
    """Record the state after `step` steps, once its NEAREST row has been filled."""
    rows, since_settled = flock.rows, step - flock.clock.settle
    if since_settled <= 0:
        return
    frame = (since_settled - 1) // flock.clock.per_frame - flock.first_frame
    closest = flock.closest_squared[frame]
    for bird in range(flock.birds):
        closest = min(closest, rows[NEAREST, bird])
    flock.closest_squared[frame] = closest
    if since_settled % flock.clock.per_frame == 0:
        for bird in range(flock.birds):
            for axis in range(3):
                position = flock.centre[axis] + rows[POSITION + axis, bird]
                flock.positions[frame, bird, axis] = position
                flock.velocities[frame, bird, axis] = rows[VELOCITY + axis, bird]


@helper
def move(flock: Flock) -> None:
    """Take the chosen velocities, fly one step (eq. 11), and follow the centre of mass."""
    rows, step_time = flock.rows, np.float32(flock.clock.step_time)
    for row in range(4):
        for bird in range(flock.birds):
            rows[VELOCITY + row, bird] = rows[NEXT_VELOCITY + row, bird]
    for axis in range(3):
        for bird in range(flock.birds):
            rows[POSITION + axis, bird] += rows[VELOCITY + axis, bird] * step_time
    x = y = z = 0.0
    for bird in range(flock.birds):
        x += rows[POSITION, bird]
        y += rows[POSITION + 1, bird]
        z += rows[POSITION + 2, bird]
    for axis, total in enumerate((x, y, z)):
        shift = np.float32(total / flock.birds)
        flock.centre[axis] += shift
        for bird in range(flock.birds):
            rows[POSITION + axis, bird] -= shift
