"""Birds that turn to lower an energy of alignment and repulsion (Dore & Drame, section 3.5)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flockopt.models.cells import near
from flockopt.models.jit import helper, kernel
from flockopt.models.lanes import (
    WIDTH,
    Lanes,
    count_from,
    load,
    maximum,
    repeat,
    sqrt,
    sum_lanes,
    to_real,
    to_word,
    where,
)
from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, ParameterError, Values
from flockopt.models.plane.angles import turned
from flockopt.models.plane.box import (
    BOX_PARAMETERS,
    MOST_SUMMED,
    UNIT,
    Box,
    box_space,
    box_start,
    check_box,
    copy_heading,
    offsets,
    sort,
)
from flockopt.models.plane.flight import VX, VY, Steps, flight_size, fly, move, record, uniform
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Trajectory

_Pair = tuple[float, float]


class _Rules(NamedTuple):
    alpha: float
    beta: float
    epsilon: float
    sigma: float
    metropolis: bool


@helper
def _overlap(dx: Lanes, dy: Lanes, rules: _Rules) -> Lanes:
    """(1 - d/σ)² within σ, as an integer."""
    overlap = maximum(1.0 - sqrt(dx * dx + dy * dy) * (1 / rules.sigma), 0.0)
    return to_word(overlap * overlap * float(UNIT))


@helper
def _energy_change(box: Box, bird: int, old: _Pair, new: _Pair, rules: _Rules) -> float:
    """ΔE as the source prints it, halves included. Repulsion is judged one step ahead."""
    place, stride = box.places[bird], box.speed / UNIT
    x = y = overlaps = summed = 0
    part_x = part_y = part_overlaps = repeat(0)
    for span in range(near(box.cells, box.cells.cell_of[bird])):
        first, stop = box.cells.spans[span, 0], box.cells.spans[span, 1]
        while first < stop:
            dx, dy = offsets(box, place, first)
            other_x, other_y = load(box.rows, VX, first), load(box.rows, VY, first)
            is_other = (count_from(first) < stop) & (count_from(first) != place)
            is_mate = is_other & (dx * dx + dy * dy < box.radius * box.radius)
            part_x += where(is_mate, other_x, 0)
            part_y += where(is_mate, other_y, 0)
            dx, dy = dx + to_real(other_x) * stride, dy + to_real(other_y) * stride
            more = _overlap(dx - new[0], dy - new[1], rules)
            part_overlaps += where(is_other, more - _overlap(dx - old[0], dy - old[1], rules), 0)
            first, summed = first + WIDTH, summed + WIDTH
            if summed % MOST_SUMMED == 0:
                x, y = x + sum_lanes(part_x), y + sum_lanes(part_y)
                overlaps += sum_lanes(part_overlaps)
                part_x = part_y = part_overlaps = repeat(0)
    x, y = x + sum_lanes(part_x), y + sum_lanes(part_y)
    aligning = ((new[0] - old[0]) * x + (new[1] - old[1]) * y) / box.speed
    return float(rules.epsilon * (overlaps + sum_lanes(part_overlaps)) - aligning) / (2 * UNIT)


@helper
def _accepts(change: float, chance: float, rules: _Rules) -> bool:
    if rules.metropolis:
        return change <= 0 or chance < math.exp(-rules.beta * change)
    return change < 0 and chance < math.atan(-rules.beta * change)


@kernel
def _advance(steps: Steps, box: Box, rules: _Rules) -> None:
    state, draws = steps.state, steps.draws
    cosines, sines = np.empty(draws.shape[1]), np.empty(draws.shape[1])
    for step in range(len(draws)):
        sort(box, state)
        for n in range(len(sines)):
            cosines[n], sines[n] = turned(1.0, 0.0, (draws[step, n, 1] - 0.5) * rules.alpha)
        for n in range(len(sines)):
            bird = int(draws[step, n, 0] * state.shape[1])
            x, y = state[VX, bird], state[VY, bird]
            new = x * cosines[n] - y * sines[n], x * sines[n] + y * cosines[n]
            if _accepts(_energy_change(box, bird, (x, y), new, rules), draws[step, n, 2], rules):
                state[VX, bird], state[VY, bird] = new
                copy_heading(box, state, bird)
        move(state, box.side)
        record(steps, step)


def _simulate(values: Values, seed: int, last: Trajectory | None = None) -> Iterator[Trajectory]:
    numbers = {name: values[name] for name in _Rules._fields[:-1]}
    rules = _Rules(**numbers, metropolis=values["acceptance"] == "metropolis")
    random, reach = trial_random(seed), max(values["radius"], rules.sigma + 2 * values["speed"])
    state, box = box_start(values, reach, random, last)
    draw = uniform(random, values["birds"] if values["schedule"] == "all" else 1, 3)
    return fly(values, state, draw, lambda steps: _advance(steps, box, rules))


def _check(values: Values) -> None:
    check_box(values)
    if values["sigma"] + 2 * values["speed"] > values["box"] / 2:
        raise ParameterError(
            "sigma plus twice the speed must be at most half of box, or a bird would repel "
            "another from both sides. Raise box, or lower sigma or speed"
        )


ENERGY = Model(
    name="energy",
    help="Birds in a periodic box accept random turns by their energy of alignment and repulsion",
    parameters=(
        Parameter("alpha", 1.0, "Width α of the proposed turns", "rad", 0, 2 * math.pi),
        Parameter("beta", 5.0, "Inverse temperature β", "", 0, 1e9),
        Parameter("epsilon", 5.0, "Energy ε of two birds in one place", "", 0, 1e9),
        Parameter("sigma", 0.3, "Range σ of the repulsion", "", 1e-6, 1e6),
        Parameter(
            "schedule", "all", "Proposals a step: one, or as many as birds", choices=("all", "one")
        ),
        Parameter("acceptance", "arctan", "The rule", choices=("arctan", "metropolis")),
        *BOX_PARAMETERS,
    ),
    simulate=_simulate,
    go_on=_simulate,
    start_only=("birds",),
    size=flight_size,
    space=box_space,
    check=_check,
    target={  # How bold should the turns be, for the most ordered flock?
        "genes": {"alpha": {"low": 0.01, "high": 6.0, "kind": "log"}},
        "objective": {"maximise": "polarisation"},
        "search": {"generations": 15},
    },
)
