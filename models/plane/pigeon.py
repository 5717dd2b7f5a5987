"""Pigeons that follow measured curves of separation. Equation numbers are those of Dieck Kattas,
Xu & Small, "Generating self-organizing collective behavior using separation dynamics from
experimental data".
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flockopt.models.candidates import Candidates, everyone, listed, pays_to_list, relist
from flockopt.models.jit import helper, kernel
from flockopt.models.lanes import (
    WIDTH,
    add_if,
    count_from,
    load,
    maximum,
    padded,
    repeat,
    store,
    where,
)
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
    flight_size,
    fly,
    record,
    shared_parameters,
    state_after,
    uniform,
)
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Reals, Space, Trajectory
from flockopt.models.tree import Numbers, new_tree
from flockopt.models.vectors import Rows

_STEP_TIME = 2.0
# Mates are found in a float32 copy of the state, which has a row of zeros for z after x and y.
_VX, _VY, _REACH = 3, 4, 5


class _Rules(NamedTuple):
    neighbours: int
    noise: float
    change_scale: float
    speed_scale: float
    change: Curve
    speed: Curve


@helper
def _fill_squares(rows: Rows, first: int, others: Numbers, squares: Rows) -> None:
    x, y, birds = load(rows, X, first), load(rows, Y, first), count_from(first)
    for index in range(len(others)):
        other = others[index]
        dx, dy = rows[X, other] - x, rows[Y, other] - y
        store(squares, index, 0, where(birds == other, np.inf, dx * dx + dy * dy))


@helper
def _average_mates(
    rows: Rows, first: int, others: Numbers, squares: Rows, mates: int, means: Rows
) -> None:
    """The mean offset to a block's mates, and their mean velocity, in the rows of a state."""
    _fill_squares(rows, first, others, squares)
    limit, ties = cut_off(squares[: len(others)], mates, count_from(first) < len(squares))
    x, y = load(rows, X, first), load(rows, Y, first)
    sum_x = sum_y = sum_vx = sum_vy = repeat(0.0)
    for index in range(len(others)):
        other, squared = others[index], load(squares, index, 0)
        is_tie = (squared == limit) & (ties != 0)
        is_mate = (squared < limit) | is_tie
        ties -= where(is_tie, 1, 0)
        sum_x = add_if(is_mate, sum_x, rows[X, other] - x)
        sum_y = add_if(is_mate, sum_y, rows[Y, other] - y)
        sum_vx = add_if(is_mate, sum_vx, rows[_VX, other])
        sum_vy = add_if(is_mate, sum_vy, rows[_VY, other])
    for row, total in enumerate((sum_x, sum_y, sum_vx, sum_vy)):
        store(means, row, first, total / float(mates))


@helper
def _displacement(
    state: Reals, bird: int, means: Rows, place: int, rules: _Rules
) -> tuple[float, float]:
    mates_x, mates_y = np.float64(means[X, place]), np.float64(means[Y, place])
    separation = math.sqrt(mates_x * mates_x + mates_y * mates_y)
    stride = rules.speed_scale * height(rules.speed, separation) * _STEP_TIME
    x, y = scaled(state[VX, bird], state[VY, bird], stride, 0.0, 0.0)  # Eq. 1.
    gap_x = mates_x + means[VX, place] * _STEP_TIME - x  # Eq. 2.
    gap_y = mates_y + means[VY, place] * _STEP_TIME - y
    wanted = separation + rules.change_scale * height(rules.change, separation)  # Eq. 3.
    adjustment = (math.sqrt(gap_x * gap_x + gap_y * gap_y) - wanted) / 2  # Eq. 4.
    gap_x, gap_y = scaled(gap_x, gap_y, adjustment, 0.0, 0.0)
    return x + gap_x, y + gap_y


@helper
def _copy(state: Reals, rows: Rows, candidates: Candidates) -> None:
    """Positions are taken from the first bird's, so that float32 holds however far they fly."""
    for bird in range(state.shape[1]):
        place = candidates.places[bird]
        for axis in range(2):
            rows[X + axis, place] = state[X + axis, bird] - state[X + axis, 0]
            rows[_VX + axis, place] = state[VX + axis, bird]


@kernel
def _find_reach(state: Reals, rows: Rows, candidates: Candidates, mates: int) -> None:
    """Any list gives a reach that holds a bird's mates. The last one gives one hardly too large."""
    birds = state.shape[1]
    squares = np.empty((birds, WIDTH), np.float32)
    _copy(state, rows, candidates)
    for first in range(0, birds, WIDTH):
        others = listed(candidates, first)
        _fill_squares(rows, first, others, squares)
        limit, _ = cut_off(squares[: len(others)], mates, count_from(first) < birds)
        reach = repeat(0.0)
        for index in range(len(others)):
            squared = load(squares, index, 0)
            reach = maximum(reach, where(squared <= limit, squared, 0.0))
        store(rows, _REACH, first, reach)


@kernel
def _advance(steps: Steps, rows: Rows, candidates: Candidates, rules: _Rules) -> None:
    state, birds = steps.state, steps.state.shape[1]
    means, squares = np.empty_like(rows), np.empty((birds, WIDTH), np.float32)
    for step in range(len(steps.draws)):
        _copy(state, rows, candidates)
        for first in range(0, birds, WIDTH):
            _average_mates(rows, first, listed(candidates, first), squares, rules.neighbours, means)
        for bird in range(birds):
            moved = _displacement(state, bird, means, candidates.places[bird], rules)
            for axis, along in enumerate(moved):
                along += (2 * steps.draws[step, bird, axis] - 1) * rules.noise  # Eq. 5.
                state[X + axis, bird] += along
                state[VX + axis, bird] = along / _STEP_TIME
        record(steps, step)


def _start(values: Values, random: np.random.RandomState) -> Reals:
    birds = values["birds"]
    areas, bearings, turns = random.random_sample((3, birds))
    if values["start"] != "random":
        turns[:] = turns[0]
    if values["start"] == "divided":
        turns[birds // 2 :] += 0.25
    places = values["start_radius"] * np.sqrt(areas) * directions(bearings)
    return np.vstack([places, values["start_speed"] * directions(turns)])


def _simulate(values: Values, seed: int, last: Trajectory | None = None) -> Iterator[Trajectory]:
    change, speed = read_curves(values["curves"])
    numbers = {name: values[name] for name in _Rules._fields[:-2]}
    rules = _Rules(**numbers, change=change, speed=speed)
    random, birds = trial_random(seed), values["birds"]
    state = _start(values, random) if last is None else state_after(last)
    rows = np.zeros((_REACH + 1, padded(birds)), np.float32)
    is_large = pays_to_list(birds, rules.neighbours)
    candidates, tree = everyone(birds, is_large), new_tree(birds, np.float32)

    def advance(steps: Steps) -> None:
        if not is_large:
            return _advance(steps, rows, candidates, rules)
        for step in range(len(steps.draws)):  # Pigeons fly too far in a step for a list to last.
            _find_reach(state, rows, candidates, rules.neighbours)
            relist(candidates, rows, birds, _REACH, tree)
            one = Steps(state, *(array[step : step + 1] for array in steps[1:]))
            _advance(one, rows, candidates, rules)
        return None

    return fly(values, state, uniform(random, birds, 2), advance, _STEP_TIME)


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
    go_on=_simulate,
    start_only=("birds", "start_radius", "start_speed"),
    size=flight_size,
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
