"""Reynolds's boids on a screen, with scouts, as in Cornell University's "Boids" course page."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flockopt.models.cells import Cells, near, new_cells, sort_into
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
    record,
    shared_parameters,
    state_after,
    uniform,
)
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Reals, Space, Trajectory

# More rows of the state: a scout's side (1 right, -1 left, 0 no scout) and its bias; and the steps
# that a perching bird has yet to rest, and the velocity with which it will take off.
_SIDE, _BIAS, _REST, _TAKE_OFF_X, _TAKE_OFF_Y = range(4, 9)


class _Rules(NamedTuple):
    centering_factor: float
    matching_factor: float
    avoid_factor: float
    turn_factor: float
    visual_range: float
    protected_range: float
    min_speed: float
    max_speed: float
    width: float
    height: float
    margin: float
    max_bias: float
    bias_increment: float
    perch_time: int
    perch_height: float
    dynamic: bool


@helper
def _flocking(state: Reals, cells: Cells, bird: int, rules: _Rules) -> tuple[float, float]:
    """The velocity after cohesion, alignment and separation.

    A bird that is too close is no mate, and nor is one that perches.
    """
    offset_x = offset_y = sum_x = sum_y = close_x = close_y = mates = 0.0
    for span in range(near(cells, cells.cell_of[bird])):
        for place in range(cells.spans[span, 0], cells.spans[span, 1]):
            other = cells.birds[place]
            dx, dy = state[X, other] - state[X, bird], state[Y, other] - state[Y, bird]
            squared = dx * dx + dy * dy
            is_close = squared < rules.protected_range * rules.protected_range
            is_mate = (squared < rules.visual_range * rules.visual_range) & (not is_close)
            is_mate &= (other != bird) & (state[_REST, other] == 0)
            is_close &= max(abs(dx), abs(dy)) < rules.visual_range
            close_x, close_y = close_x + is_close * dx, close_y + is_close * dy
            offset_x, offset_y = offset_x + is_mate * dx, offset_y + is_mate * dy
            sum_x, sum_y = sum_x + is_mate * state[VX, other], sum_y + is_mate * state[VY, other]
            mates += is_mate
    x, y = state[VX, bird], state[VY, bird]
    if mates:
        x += offset_x / mates * rules.centering_factor + (sum_x / mates - x) * rules.matching_factor
        y += offset_y / mates * rules.centering_factor + (sum_y / mates - y) * rules.matching_factor
    return x - close_x * rules.avoid_factor, y - close_y * rules.avoid_factor


@helper
def _inwards(place: float, size: float, rules: _Rules) -> float:
    return rules.turn_factor * (int(place < rules.margin) - int(place > size - rules.margin))


@helper
def _biased(state: Reals, bird: int, x: float, rules: _Rules) -> float:
    side, bias = state[_SIDE, bird], state[_BIAS, bird]
    if not side:
        return x
    if rules.dynamic and x * side > 0:
        bias = min(rules.max_bias, bias + rules.bias_increment)
    elif rules.dynamic:
        bias = max(rules.bias_increment, bias - rules.bias_increment)
    state[_BIAS, bird] = bias
    return float((1 - bias) * x + bias * side)


@helper
def _rests(state: Reals, bird: int, rules: _Rules) -> bool:
    """Let a bird land, rest or take off. Return whether it stays where it is in this step."""
    if state[_REST, bird]:
        state[_REST, bird] -= 1
        if not state[_REST, bird]:
            state[VX, bird], state[VY, bird] = state[_TAKE_OFF_X, bird], state[_TAKE_OFF_Y, bird]
    elif rules.perch_time and state[Y, bird] < rules.perch_height <= _height_before(state, bird):
        state[_REST, bird] = rules.perch_time
        state[_TAKE_OFF_X, bird], state[_TAKE_OFF_Y, bird] = state[VX, bird], -state[VY, bird]
        state[VX, bird] = state[VY, bird] = 0.0
    return bool(state[_REST, bird] > 0)


@helper
def _height_before(state: Reals, bird: int) -> float:
    return float(state[Y, bird] - state[VY, bird])


@kernel
def _advance(steps: Steps, cells: Cells, rules: _Rules) -> None:
    state = steps.state
    for step in range(len(steps.draws)):
        sort_into(cells, state[X], state[Y])
        for bird in range(state.shape[1]):  # In place: each sees those before it already moved.
            if _rests(state, bird, rules):
                continue
            x, y = _flocking(state, cells, bird, rules)
            x += _inwards(state[X, bird], rules.width, rules)
            y += _inwards(state[Y, bird], rules.height, rules)
            x = _biased(state, bird, x, rules)
            speed = min(max(math.sqrt(x * x + y * y), rules.min_speed), rules.max_speed)
            state[VX, bird], state[VY, bird] = scaled(x, y, speed, state[VX, bird], state[VY, bird])
            state[X, bird] += state[VX, bird]
            state[Y, bird] += state[VY, bird]
        record(steps, step)


def _start(birds: int, random: np.random.RandomState, rules: _Rules) -> Reals:
    x, y, turns, speeds = random.random_sample((4, birds))
    state = np.zeros((_TAKE_OFF_Y + 1, birds))
    state[X] = rules.margin + x * (rules.width - 2 * rules.margin)
    state[Y] = rules.margin + y * (rules.height - 2 * rules.margin)
    state[VX : VY + 1] = directions(turns) * (
        rules.min_speed + speeds * (rules.max_speed - rules.min_speed)
    )
    return state


def _appoint_scouts(state: Reals, values: Values) -> None:
    """One that is already a scout on its side keeps a dynamic bias as it has grown."""
    right, scouts = values["scouts_right"], values["scouts_right"] + values["scouts_left"]
    sides, biases = np.zeros((2, state.shape[1]))
    sides[:right], biases[:right] = 1, values["bias_right"]
    sides[right:scouts], biases[right:scouts] = -1, values["bias_left"]
    keeps_bias = (sides == state[_SIDE]) & (values["bias"] == "dynamic")
    state[_SIDE], state[_BIAS] = sides, np.where(keeps_bias, state[_BIAS], biases)


def _simulate(values: Values, seed: int, last: Trajectory | None = None) -> Iterator[Trajectory]:
    numbers = {name: values[name] for name in _Rules._fields[:-1]}
    rules = _Rules(**numbers, dynamic=values["bias"] == "dynamic")
    random, birds = trial_random(seed), values["birds"]
    state = _start(birds, random, rules) if last is None else state_after(last)
    _appoint_scouts(state, values)
    # A bird may have moved one step since it was put in its cell.
    cells = new_cells(birds, max(rules.width, rules.height), rules.visual_range + rules.max_speed)
    return fly(values, state, uniform(random, birds, 0), lambda s: _advance(s, cells, rules))


def _space(values: Values) -> Space:
    pull = values["scouts_right"] * values["bias_right"]
    pull -= values["scouts_left"] * values["bias_left"]
    scouts = (math.copysign(1, pull), 0.0) if pull else None
    return Space(2, None, "px", reach=values["visual_range"], scouts=scouts)


def _check(values: Values) -> None:
    check_steps(values)
    if values["min_speed"] > values["max_speed"]:
        raise ParameterError("min_speed is above max_speed. Lower it, or raise max_speed")
    if 2 * values["margin"] >= min(values["width"], values["height"]):
        raise ParameterError("the margins leave no screen. Lower margin, or raise width and height")
    if values["scouts_right"] + values["scouts_left"] > values["birds"]:
        raise ParameterError("there are more scouts than birds. Lower scouts_right or scouts_left")


REYNOLDS = Model(
    name="reynolds",
    help="Classic boids on a screen, with margins, speed limits and two groups of scouts",
    parameters=(
        Parameter("centering_factor", 0.0005, "Pull towards the mates' mean position", "", 0, 1),
        Parameter("matching_factor", 0.05, "Pull towards the mates' mean velocity", "", 0, 2),
        Parameter("avoid_factor", 0.05, "Push from birds in the protected range", "", 0, 100),
        Parameter("turn_factor", 0.2, "Push back from a margin", "px/step²", 0, 1e3),
        Parameter("visual_range", 40.0, "Birds closer than this are mates", "px", 1e-3, 1e6),
        Parameter("protected_range", 8.0, "Birds closer than this repel instead", "px", 0, 1e6),
        Parameter("min_speed", 3.0, "Least speed", "px/step", 0, 1e3),
        Parameter("max_speed", 6.0, "Greatest speed", "px/step", 1e-6, 1e3),
        Parameter("width", 640.0, "Of the screen", "px", 1, 1e6),
        Parameter("height", 480.0, "Of the screen", "px", 1, 1e6),
        Parameter("margin", 100.0, "Birds this near an edge turn back", "px", 0, 1e6),
        Parameter("scouts_right", 0, "Birds biased to the right", "", 0, 100_000),
        Parameter("scouts_left", 0, "Birds biased to the left", "", 0, 100_000),
        Parameter("bias_right", 0.001, "Bias of the first group, or its first value", "", 0, 1),
        Parameter("bias_left", 0.001, "Bias of the second group, or its first value", "", 0, 1),
        Parameter(
            "bias",
            "fixed",
            "Whether it grows as a scout gets its way",
            choices=("fixed", "dynamic"),
        ),
        Parameter("max_bias", 0.01, "Greatest dynamic bias", "", 0, 1),
        Parameter("bias_increment", 0.00004, "Change of a dynamic bias in a step", "", 0, 1),
        Parameter("perch_time", 0, "Rest of a bird that lands; 0 for no perching", "step", 0, 1e8),
        Parameter("perch_height", 80.0, "A bird lands when it sinks below this y", "px", 0, 1e6),
        Parameter("body_length", 0.5, "Two birds closer than this collide", "px", 0, 1e3),
        *shared_parameters(birds=50, settle=300, observe=300),
    ),
    simulate=_simulate,
    go_on=_simulate,
    start_only=("birds",),
    size=flight_size,
    space=_space,
    check=_check,
    target={  # Which factors give the most ordered boids that never collide?
        "genes": {
            "matching_factor": {"low": 0.02, "high": 2.0, "kind": "log"},
            "avoid_factor": {"low": 0.002, "high": 2.0, "kind": "log"},
        },
        "objective": {"maximise": "polarisation"},
        "constraints": {"collision": {"measure": "closest_approach", "min": "body_length"}},
        "measures": ["nearest_neighbour", "groups"],
    },
)
