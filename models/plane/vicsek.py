"""Vicsek's model, as in Dore & Drame, "Flocking-Birds: A 2-Dimensional Phase Transition"."""

import math
from collections.abc import Iterator

from flockopt.models.cells import near
from flockopt.models.jit import helper, kernel
from flockopt.models.lanes import WIDTH, count_from, load, repeat, sum_lanes, where
from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, Values
from flockopt.models.plane.angles import scaled, turned
from flockopt.models.plane.box import (
    BOX_PARAMETERS,
    MOST_SUMMED,
    Box,
    box_space,
    box_start,
    check_box,
    offsets,
    sort,
)
from flockopt.models.plane.flight import VX, VY, Steps, flight_size, fly, move, record, uniform
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Trajectory


@helper
def _summed_heading(box: Box, place: int, spans: int) -> tuple[int, int]:
    """Of all birds within the radius, this one included."""
    x = y = summed = 0
    part_x = part_y = repeat(0)
    for span in range(spans):
        first, stop = box.cells.spans[span, 0], box.cells.spans[span, 1]
        while first < stop:
            dx, dy = offsets(box, place, first)
            is_mate = (dx * dx + dy * dy < box.radius * box.radius) & (count_from(first) < stop)
            part_x += where(is_mate, load(box.rows, VX, first), 0)
            part_y += where(is_mate, load(box.rows, VY, first), 0)
            first, summed = first + WIDTH, summed + WIDTH
            if summed % MOST_SUMMED == 0:
                x, y = x + sum_lanes(part_x), y + sum_lanes(part_y)
                part_x = part_y = repeat(0)
    return x + sum_lanes(part_x), y + sum_lanes(part_y)


@kernel
def _advance(steps: Steps, box: Box, noise: float) -> None:
    state, cells = steps.state, box.cells
    for step in range(len(steps.draws)):
        sort(box, state)
        move(state, box.side)  # Eq. 3.1, with the old velocities.
        for cell in range(cells.side * cells.side):
            if cells.starts[cell] < cells.starts[cell + 1]:
                spans = near(cells, cell)
                for place in range(cells.starts[cell], cells.starts[cell + 1]):
                    x, y = _summed_heading(box, place, spans)
                    if x or y:
                        state[VX, cells.birds[place]], state[VY, cells.birds[place]] = x, y
        for bird in range(state.shape[1]):  # Eq. 3.2.
            angle = (steps.draws[step, bird, 0] - 0.5) * noise
            new_x, new_y = turned(state[VX, bird], state[VY, bird], angle)
            state[VX, bird], state[VY, bird] = scaled(new_x, new_y, box.speed, 0.0, 0.0)
        record(steps, step)


def _simulate(values: Values, seed: int, last: Trajectory | None = None) -> Iterator[Trajectory]:
    random = trial_random(seed)
    state, box = box_start(values, values["radius"], random, last)
    draw = uniform(random, values["birds"], 1)
    return fly(values, state, draw, lambda steps: _advance(steps, box, values["noise"]))


VICSEK = Model(
    name="vicsek",
    help="Birds in a periodic box take their neighbours' mean direction, plus noise",
    parameters=(
        Parameter("noise", 1.0, "Width η of the uniform noise in a heading", "rad", 0, 2 * math.pi),
        *BOX_PARAMETERS,
    ),
    simulate=_simulate,
    go_on=_simulate,
    start_only=("birds",),
    size=flight_size,
    space=box_space,
    check=check_box,
    target={  # At what noise does the flock's order fluctuate most?
        "genes": {"noise": {"low": 0.5, "high": 6.0, "step": 0.01}},
        "objective": {"maximise": "susceptibility"},
        "measures": ["polarisation"],
    },
)
