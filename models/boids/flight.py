"""The flock's state, and the parts of a step that both BOIDS models and Couzin's share.

Positions are kept relative to the centre of mass, whose own path is summed in float64, so that
precision does not fall as the flock travels.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.models.boids.clock import Clock, read_clock
from flockopt.models.boids.places import by_place
from flockopt.models.boids.rows import (
    NEAREST,
    NEXT_SPEED,
    NEXT_VELOCITY,
    POSITION,
    SPEED,
    VELOCITY,
    WEIGHTS,
)
from flockopt.models.boids.skin import Lists
from flockopt.models.boids.start import Start
from flockopt.models.candidates import Candidates
from flockopt.models.jit import helper
from flockopt.models.lanes import (
    WIDTH,
    Lanes,
    count_from,
    least_lane,
    load,
    minimum,
    padded,
    repeat,
    store,
    where,
)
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

# A kernel cannot be interrupted, so each call does at most about a tenth of a second's work.
_PAIRS_PER_CALL = 200_000_000


class Flock(NamedTuple):
    rows: Rows
    birds: int
    candidates: Candidates
    slack: NDArray[np.float64]
    centre: NDArray[np.float64]
    clock: Clock
    #: The frames that are being recorded start with this one.
    first_frame: int
    positions: NDArray[np.float64]
    velocities: NDArray[np.float64]
    closest_squared: NDArray[np.float64]


def fly(
    values: Values,
    start: Start,
    weights: Sequence[str],
    nearest: int,
    advance: Callable[..., int],
    *rules: object,
    sight: float | None = None,
) -> Iterator[Trajectory]:
    """Run one trial, in which each bird looks at least at its `nearest` others.

    Give `sight` if birds look as far as a fixed distance, and beyond it only for their nearest.

    `advance(flock, start, stop, is_steered, *rules)` takes the flock through those steps, of which
    the first may be steered already. It returns `stop`, or a step that it steered and then left
    because the lists `are_due`.
    """
    rows, centre = _first_rows(values, start, weights)
    birds, clock, is_steered = values["birds"], read_clock(values), False
    lists = Lists(rows, birds, nearest, start.spacing)
    if sight is not None:
        lists.guess(sight)
    step, stride, most = 0, max(1, _PAIRS_PER_CALL // birds**2), max(1, PIECE // birds)
    for first in range(0, clock.frames, most):
        frames = np.arange(first, min(first + most, clock.frames), dtype=np.float64)
        steps = clock.settle + clock.per_frame * (frames + 1)
        positions, velocities = np.empty((2, len(frames), birds, 3))
        closest = np.full(len(frames), np.inf)
        recorded = first, positions, velocities, closest
        flock = Flock(rows, birds, lists.candidates, lists.slack, centre, clock, *recorded)
        while step <= steps[-1]:
            stop = min(step + stride, int(steps[-1]) + 1)
            step = advance(flock, step, stop, is_steered, *rules)
            is_steered = step < stop and lists.renew(step)
        yield Trajectory(steps * clock.step_time, positions, velocities, np.sqrt(closest))


def _first_rows(
    values: Values, start: Start, weights: Sequence[str]
) -> tuple[Rows, NDArray[np.float64]]:
    positions, headings, speeds, _ = start
    birds = len(speeds)
    centre = np.cumsum(positions, axis=0)[-1] / birds  # Unlike `mean`, its order is fixed.
    # Other numbers would round otherwise, so birds that are all alike keep theirs.
    if any(len(set(each)) > 1 for each in values.get("bird_weights", {}).values()):
        order = by_place(positions - centre, headings[0])
        positions, speeds = positions[order], speeds[order]
    rows = np.zeros((WEIGHTS + len(weights), padded(birds)), np.float32)
    rows[POSITION : POSITION + 3, :birds] = (positions - centre).T
    rows[VELOCITY : VELOCITY + 3, :birds] = headings.T * speeds
    rows[SPEED, :birds] = speeds
    raw = np.empty((len(weights), birds))
    for row, name in zip(raw, weights, strict=True):
        row[:] = values.get("bird_weights", {}).get(name, values[name])
    # Only ratios matter, and with each bird's largest at 1 no scale can overflow a float32.
    largest = raw.max(axis=0, initial=0)
    rows[WEIGHTS:, :birds] = raw / np.where(largest > 0, largest, 1)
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
    least = repeat(flock.closest_squared[frame])
    for first in range(0, flock.birds, WIDTH):
        is_bird = count_from(first) < flock.birds
        least = minimum(least, where(is_bird, load(rows, NEAREST, first), np.inf))
    flock.closest_squared[frame] = least_lane(least)
    if since_settled % flock.clock.per_frame == 0:
        for bird in range(flock.birds):
            place = flock.candidates.places[bird]
            for axis in range(3):
                position = flock.centre[axis] + rows[POSITION + axis, place]
                flock.positions[frame, bird, axis] = position
                flock.velocities[frame, bird, axis] = rows[VELOCITY + axis, place]


@helper
def move(flock: Flock) -> None:
    """Take the chosen velocities, fly one step (eq. 11), and follow the centre of mass."""
    rows, step_time = flock.rows, np.float32(flock.clock.step_time)
    for first in range(0, flock.birds, WIDTH):
        is_bird = count_from(first) < flock.birds
        store(rows, SPEED, first, where(is_bird, load(rows, NEXT_SPEED, first), 0.0))
        for axis in range(3):
            velocity = where(is_bird, load(rows, NEXT_VELOCITY + axis, first), 0.0)
            store(rows, VELOCITY + axis, first, velocity)
            position = load(rows, POSITION + axis, first) + velocity * step_time
            store(rows, POSITION + axis, first, where(is_bird, position, 0.0))
    x = y = z = 0.0
    for bird in range(flock.birds):
        place = flock.candidates.places[bird]
        x += rows[POSITION, place]
        y += rows[POSITION + 1, place]
        z += rows[POSITION + 2, place]
    for axis, total in enumerate((x, y, z)):
        shift = np.float32(total / flock.birds)
        flock.centre[axis] += shift
        for first in range(0, flock.birds, WIDTH):
            store(rows, POSITION + axis, first, load(rows, POSITION + axis, first) - shift)
