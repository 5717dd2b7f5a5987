"""Consensus in a fixed ring of flockmates, against frustration. Equation numbers are those of
Brown, "Beyond Phase Transitions: An Algorithmic Approach to Flocking Behavior".
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flockopt.models.jit import helper, kernel
from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, ParameterError, Values
from flockopt.models.plane.angles import scaled
from flockopt.models.plane.flight import (
    VX,
    VY,
    Steps,
    X,
    Y,
    check_steps,
    directions,
    flight_size,
    fly,
    move,
    record,
    shared_parameters,
    state_after,
    uniform,
)
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Reals, Space, Trajectory

_FRUSTRATIONS = ("none", "u_turn", "specular", "free")
_NONE, _U_TURN, _SPECULAR, _FREE = range(4)
#: A free boid has up to this many flockmates more or fewer than the setting.
_LEEWAY = 2


class _Rules(NamedTuple):
    flockmates: int
    speed: float
    radius: float
    frustration: int
    soft: bool
    exponent: float
    noise: float


@helper
def _remoteness(x: float, y: float, rules: _Rules) -> float:
    """Eqs. 2.7 and 2.14. The usual exponents avoid `pow`, whose last bit varies by system."""
    squared = (x * x + y * y) / (rules.radius * rules.radius)
    if rules.exponent == 3:
        return squared * squared * squared
    return squared * math.sqrt(squared) if rules.exponent == 1.5 else squared**rules.exponent


@helper
def _consensus(ring: Reals, bird: int, mates: int) -> tuple[float, float]:
    """Eq. 2.1. `ring` holds the old velocities, twice over."""
    x = y = 0.0
    for other in range(np.uint64(bird), np.uint64(bird + mates + 1)):
        x, y = x + ring[0, other], y + ring[1, other]
    return x, y


@helper
def _free(state: Reals, ring: Reals, bird: int, draws: Reals, rules: _Rules) -> tuple[float, float]:
    """Eqs. 2.11 to 2.18: a random turn, which is towards the origin for a bird that is leaving."""
    x, y, old_x, old_y = state[X, bird], state[Y, bird], state[VX, bird], state[VY, bird]
    turn = draws[1] * rules.noise * _remoteness(x, y, rules)
    if x * old_x + y * old_y > 0:
        turn = abs(turn) * np.sign(y * old_x - x * old_y)
    mates = rules.flockmates - _LEEWAY + int(draws[0] * (2 * _LEEWAY + 1))
    new_x, new_y = _consensus(ring, bird, mates)
    return new_x + turn * new_y, new_y - turn * new_x


@helper
def _wall(state: Reals, bird: int, chance: float, rules: _Rules) -> None:
    """The wall acts outside the radius; eq. 2.4 prints the comparison the wrong way round."""
    x, y = state[X, bird], state[Y, bird]
    outwards = x * state[VX, bird] + y * state[VY, bird]
    if (outwards > 0) & (_remoteness(x, y, rules) >= (chance if rules.soft else 1.0)):
        if rules.frustration == _U_TURN:  # Eq. 2.6.
            state[VX, bird], state[VY, bird] = -state[VX, bird], -state[VY, bird]
        else:  # Eq. 2.10.
            state[VX, bird] -= 2 * outwards * x / (x * x + y * y)
            state[VY, bird] -= 2 * outwards * y / (x * x + y * y)


@kernel
def _advance(steps: Steps, rules: _Rules) -> None:
    state, birds = steps.state, steps.state.shape[1]
    ring = np.empty((2, 2 * birds))
    for step in range(len(steps.draws)):
        move(state, 2 * rules.radius if rules.frustration == _NONE else 0.0)
        for axis in range(2):
            for bird in range(birds):
                ring[axis, bird] = ring[axis, birds + bird] = state[VX + axis, bird]
        for bird in range(birds):
            if rules.frustration == _FREE:
                x, y = _free(state, ring, bird, steps.draws[step, bird], rules)
            else:
                x, y = _consensus(ring, bird, rules.flockmates)
            state[VX, bird], state[VY, bird] = scaled(
                x, y, rules.speed, ring[0, bird], ring[1, bird]
            )
        if rules.frustration == _U_TURN or rules.frustration == _SPECULAR:
            for bird in range(birds):
                _wall(state, bird, steps.draws[step, bird, 0], rules)
        record(steps, step)


def _start(values: Values, random: np.random.RandomState) -> Reals:
    birds, radius = values["birds"], values["radius"]
    side = radius if values["start"] == "spread" else 1.0
    middle = radius if values["frustration"] == "none" else 0.0
    places = (random.random_sample((2, birds)) - 0.5) * side + middle
    return np.vstack([places, values["speed"] * directions(random.random_sample(birds))])


def _simulate(values: Values, seed: int, last: Trajectory | None = None) -> Iterator[Trajectory]:
    frustration = _FRUSTRATIONS.index(values["frustration"])
    soft = values["wall"] == "soft"
    rules = _Rules(
        values["flockmates"],
        values["speed"],
        values["radius"],
        frustration,
        soft,
        values["free_exponent"] if frustration == _FREE else values["wall_exponent"],
        0.01 * values["noise"],
    )
    random, birds = trial_random(seed), values["birds"]
    state = _start(values, random) if last is None else state_after(last)

    def with_gaussians(steps: int) -> Reals:
        from scipy.special import ndtri

        draws = random.random_sample((steps, birds, 2))
        # Rounding to float32 drops the last bits, which depend on the system's logarithm.
        draws[..., 1] = ndtri(draws[..., 1] + 2**-60).astype(np.float32)
        return draws

    draw = with_gaussians if frustration == _FREE else uniform(random, birds, 1)
    return fly(values, state, draw, lambda steps: _advance(steps, rules))


def _space(values: Values) -> Space:
    box = 2 * values["radius"] if values["frustration"] == "none" else None
    return Space(2, box, ring=values["flockmates"])


def _check(values: Values) -> None:
    check_steps(values)
    leeway = _LEEWAY * (values["frustration"] == "free")
    if not leeway <= values["flockmates"] < values["birds"] - leeway:
        raise ParameterError(
            f"flockmates must be from {max(1, leeway)} to {values['birds'] - leeway - 1} for "
            f"{values['birds']} birds. Change it, or raise birds"
        )


CONSENSUS = Model(
    name="consensus",
    help="Birds average their velocity along a fixed ring, and a wall or noise frustrates them",
    parameters=(
        Parameter("flockmates", 7, "Birds in the ring that each one follows, n", "", 1, 99_999),
        Parameter("radius", 10.0, "Radius L of the wall; half of the periodic box", "", 1e-3, 1e6),
        Parameter("speed", 0.4, "Distance flown in a step", "", 1e-9, 1e6),
        Parameter("frustration", "u_turn", "What opposes the consensus", choices=_FRUSTRATIONS),
        Parameter("wall", "soft", "For u_turn and specular", choices=("soft", "rigid")),
        Parameter("wall_exponent", 3.0, "Steepness p of a soft wall", "", 0.01, 100),
        Parameter("noise", 1.0, "Strength ε of the free boids' noise", "", 0, 1e6),
        Parameter("free_exponent", 1.5, "How fast that noise grows outwards", "", 0, 10),
        Parameter(
            "start", "spread", "In a square of side L, or 1", choices=("spread", "concentrated")
        ),
        *shared_parameters(birds=300, settle=1000, observe=500),
    ),
    simulate=_simulate,
    go_on=_simulate,
    start_only=("birds",),
    size=flight_size,
    space=_space,
    check=_check,
    target={  # How much room, and so how little frustration, is the most emergent?
        "genes": {"radius": {"low": 0.5, "high": 500.0, "kind": "log"}},
        "objective": {"maximise": "emergence"},
        "measures": ["polarisation", "group_alignment", "rotation", "group_rotation"],
        "search": {"generations": 15},
    },
)
