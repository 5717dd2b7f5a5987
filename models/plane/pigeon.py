"""Pigeons that follow measured curves of separation. Equation numbers are those of Dieck Kattas,
Xu & Small, "Generating self-organizing collective behavior using separation dynamics from
experimental data".
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flockopt.models.jit import helper, kernel
from flockopt.models.lanes import WIDTH, add_if, count_from, load, padded, repeat, store, where
from flockopt.models.model import Model
from flockopt.models.neighbours import cut_off
from flockopt.models.parameters import Parameter, ParameterError, Values
from flockopt.models.plane.angles import scaled
from flockopt.models.plane.curves import CURVES, Curve, attraction_range, height, read_curves
from flockopt.models.plane.flight import (
    VX,
    VY,
    Steps,
    X,
    Y,
    check_steps,
    directions,
    fly,
    record,
    shared_parameters,
    uniform,
)
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Reals, Space, Trajectory
from flockopt.models.vectors import Rows

_STEP_TIME = 2.0


class _Rules(NamedTuple):
    neighbours: int
    noise: float
    change_scale: float
    speed_scale: float
    change: Curve
    speed: Curve


@helper
def _average_mates(rows: Rows, first: int, squares: Rows, mates: int, means: Rows) -> None:
    """The mean offset to a block's mates, and their mean velocity, in the rows of a state."""
    x, y, birds = load(rows, X, first), load(rows, Y, first), count_from(first)
    for other in range(len(squares)):
        dx, dy = rows[X, other] - x, rows[Y, other] - y
        store(squares, other, 0, where(birds == other, np.inf, dx * dx + dy * dy))
    limit, ties = cut_off(squares, mates, birds < len(squares))
    sum_x = sum_y = sum_vx = sum_vy = repeat(0.0)
    for other in range(len(squares)):
        is_tie = (load(squares, other, 0) == limit) & (ties != 0)
        is_mate = (load(squares, other, 0) < limit) | is_tie
        ties -= where(is_tie, 1, 0)
        sum_x = add_if(is_mate, sum_x, rows[X, other] - x)
        sum_y = add_if(is_mate, sum_y, rows[Y, other] - y)
        sum_vx = add_if(is_mate, sum_vx, rows[VX, other])
        sum_vy = add_if(is_mate, sum_vy, rows[VY, other])
    for row, total in enumerate((sum_x, sum_y, sum_vx, sum_vy)):
        store(means, row, first, total / float(mates))


@helper
def _displacement(state: Reals, means: Rows, bird: int, rules: _Rules) -> tuple[float, float]:
    mates_x, mates_y = np.float64(means[X, bird]), np.float64(means[Y, bird])
    separation = math.sqrt(mates_x * mates_x + mates_y * mates_y)
    stride = rules.speed_scale * height(rules.speed, separation) * _STEP_TIME
    x, y = scaled(state[VX, bird], state[VY, bird], stride, 0.0, 0.0)  # Eq. 1.
    gap_x = mates_x + means[VX, bird] * _STEP_TIME - x  # Eq. 2.
    gap_y = mates_y + means[VY, bird] * _STEP_TIME - y
    wanted = separation + rules.change_scale * height(rules.change, separation)  # Eq. 3.
    adjustment = (math.sqrt(gap_x * gap_x + gap_y * gap_y) - wanted) / 2  # Eq. 4.
    gap_x, gap_y = scaled(gap_x, gap_y, adjustment, 0.0, 0.0)
    return x + gap_x, y + gap_y


@kernel
def _advance(steps: Steps, rows: Rows, rules: _Rules) -> None:
    """Mates are found in `rows`: a float32 copy of the state, placed about the first bird."""
    state, birds = steps.state, steps.state.shape[1]
    means, squares = np.empty_like(rows), np.empty((birds, WIDTH), np.float32)
    for step in range(len(steps.draws)):
        for row in range(4):
            for bird in range(birds):
                rows[row, bird] = state[row, bird] - (state[row, 0] if row < VX else 0.0)
        for first in range(0, birds, WIDTH):
            _average_mates(rows, first, squares, rules.neighbours, means)
        for bird in range(birds):
            for axis, along in enumerate(_displacement(state, means, bird, rules)):
                along += (2 * steps.draws[step, bird, axis] - 1) * rules.noise  # Eq. 5.
                state[X + axis, bird] += along
                state[VX + axis, bird] = along / _STEP_TIME
        record(steps, step)


def _simulate(values: Values, seed: int) -> Iterator[Trajectory]:
    change, speed = read_curves(values["curves"])
    numbers = {name: values[name] for name in _Rules._fields[:-2]}
    rules = _Rules(**numbers, change=change, speed=speed)
    random, birds = trial_random(seed), values["birds"]
    areas, bearings, turns = random.random_sample((3, birds))
    if values["start"] != "random":
        turns[:] = turns[0]
    if values["start"] == "divided":
        turns[birds // 2 :] += 0.25
    places = values["start_radius"] * np.sqrt(areas) * directions(bearings)
    state = np.vstack([places, values["start_speed"] * directions(turns)])
    rows, draw = np.zeros((4, padded(birds)), np.float32), uniform(random, birds, 2)
    return fly(values, state, draw, lambda steps: _advance(steps, rows, rules), _STEP_TIME)


def _check(values: Values) -> None:
    check_steps(values)
    read_curves(values["curves"])
    if values["neighbours"] >= values["birds"]:
        raise ParameterError("neighbours must be fewer than birds. Lower it, or raise birds")


PIGEON = Model(
    name="pigeon",
    help="Pigeons that keep to curves of speed and attraction against separation",
    parameters=(
        Parameter("neighbours", 50, "Number of mates, M", "", 1, 99_999),
        Parameter("start_radius", 200.0, "Radius of the starting disc, r_c", "m", 1e-3, 1e6),
        Parameter("start", "random", "First headings", choices=("random", "aligned", "divided")),
        Parameter("start_speed", 10.0, "Speed before the first step", "m/s", 1e-3, 1e3),
        Parameter("noise", 0.5, "Greatest random shift along each axis in a step", "m", 0, 1e3),
        CURVES,
        Parameter("change_scale", 1.0, "Factor on the curve of change", "", 0, 1e3),
        Parameter("speed_scale", 1.0, "Factor on the curve of speed", "", 0, 1e3),
        *shared_parameters(birds=100, settle=0, observe=1000),
    ),
    simulate=_simulate,
    space=lambda v: Space(
        2, None, "m", "s", _STEP_TIME, attraction_range(v["curves"]), v["start_radius"]
    ),
    check=_check,
    target={  # Which pigeons mill hardest without splitting?
        "genes": {
            "start_radius": {"low": 100, "high": 1500, "step": 5},
            "change_scale": {"low": 0.05, "high": 5, "kind": "log"},
        },
        "objective": {"maximise": "omega_m"},
        "constraints": {"split": {"measure": "largest_group", "min": 0.65}},
        "measures": ["v_m", "groups"],
        "search": {"generations": 15},
    },
)
