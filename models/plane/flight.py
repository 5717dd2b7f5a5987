"""The state of a 2D flock, and its flight. Every step after settling is a frame."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flockopt.models.jit import helper, kernel
from flockopt.models.parameters import Parameter, ParameterError, Values
from flockopt.models.plane.angles import turned
from flockopt.models.trajectory import PIECE, Reals, Trajectory

# The rows of a state, which has a column for each bird.
X, Y, VX, VY = range(4)

_MOST_STEPS = 100_000_000


class Steps(NamedTuple):
    """A kernel's work: the state, and for each step its random numbers and a frame to fill."""

    state: Reals
    #: Uniform from 0 to 1, of shape (steps, birds, numbers a bird).
    draws: Reals
    positions: Reals
    velocities: Reals


def shared_parameters(birds: int, settle: int, observe: int) -> tuple[Parameter, ...]:
    return (
        Parameter("birds", birds, "Size of the flock", "", 2, 100_000),
        Parameter("settle", settle, "Steps before the flock is observed", "", 0, _MOST_STEPS),
        Parameter("observe", observe, "Steps for which it is observed", "", 1, _MOST_STEPS),
    )


def check_steps(values: Values) -> None:
    if (steps := values["settle"] + values["observe"]) > _MOST_STEPS:
        raise ParameterError(
            f"a trial of {steps:,} steps is over the limit of {_MOST_STEPS:,}. "
            "Lower settle or observe"
        )


def flight_size(values: Values) -> int:
    return int(values["observe"] * values["birds"])


def directions(turns: ArrayLike) -> Reals:
    """Unit vectors of shape (2, birds), for angles given as a share of a whole turn."""
    shares = np.asarray(turns, np.float64) % 1.0
    vectors = np.empty((2, len(shares)))
    _fill_directions(shares, vectors)
    return vectors


def fly(
    values: Values,
    state: Reals,
    draw: Callable[[int], Reals],
    advance: Callable[[Steps], None],
    step_time: float = 1.0,
) -> Iterator[Trajectory]:
    """Run one trial. `draw(steps)` gives the random numbers for that many more steps."""
    birds, settle = state.shape[1], values["settle"]
    most = max(1, PIECE // birds)
    for low, high in ((0, settle), (settle, settle + values["observe"])):
        for first in range(low, high, most):
            count = min(most, high - first)
            positions, velocities = np.empty((2, count, birds, 2))
            advance(Steps(state, draw(count), positions, velocities))
            if first >= settle:
                times = np.arange(first + 1, first + count + 1, dtype=np.float64) * step_time
                yield Trajectory(times, positions, velocities, hidden=state.copy())


def state_after(last: Trajectory) -> Reals:
    """The state in which a flight ended."""
    return np.array(last.hidden)


def uniform(random: np.random.RandomState, birds: int, each: int) -> Callable[[int], Reals]:
    return lambda steps: random.random_sample((steps, birds, each))


@helper
def record(steps: Steps, step: int) -> None:
    for bird in range(steps.state.shape[1]):
        for axis in range(2):
            steps.positions[step, bird, axis] = steps.state[X + axis, bird]
            steps.velocities[step, bird, axis] = steps.state[VX + axis, bird]


@helper
def move(state: Reals, box: float) -> None:
    """One step at the present velocities, in a periodic box or, if that is 0, in open space."""
    for axis in range(2):
        for bird in range(state.shape[1]):
            place = state[X + axis, bird] + state[VX + axis, bird]
            state[X + axis, bird] = place % box if box and not 0 <= place < box else place


@kernel
def _fill_directions(turns: Reals, vectors: Reals) -> None:
    for bird in range(len(turns)):
        vectors[0, bird], vectors[1, bird] = turned(-1.0, 0.0, (2 * turns[bird] - 1) * math.pi)
