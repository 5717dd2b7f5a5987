"""What the two models in a periodic box share.

Neighbours are looked up in a copy of the flock that is sorted by cell and held as 32-bit integers.
A position is a fraction of the box, so a difference overflows into the short way round. Headings
are summed as integers, so the order of the sum, which depends on the processor, does not matter.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.models.cells import Cells, new_cells, sort_into
from flockopt.models.jit import helper
from flockopt.models.lanes import WIDTH, Lanes, load, to_real
from flockopt.models.parameters import Parameter, ParameterError, Values
from flockopt.models.plane.flight import (
    VX,
    VY,
    X,
    Y,
    check_steps,
    directions,
    shared_parameters,
    state_after,
)
from flockopt.models.trajectory import Reals, Space, Trajectory

BOX_PARAMETERS = (
    Parameter("box", 10.0, "Side of the periodic box", "", 1e-3, 1e6),
    Parameter("radius", 1.0, "Birds closer than this align", "", 1e-6, 1e6),
    Parameter("speed", 0.1, "Distance flown in a step", "", 1e-9, 1e6),
    *shared_parameters(birds=300, settle=300, observe=300),
)

#: A unit vector's length as an integer, and how many of them one 32-bit sum can hold.
UNIT, MOST_SUMMED = 2**22, 256


class Box(NamedTuple):
    side: float
    radius: float
    speed: float
    cells: Cells
    #: The sorted copy, with the rows of a state; and each bird's place in it.
    rows: NDArray[np.uint32]
    places: NDArray[np.int64]


def box_space(values: Values) -> Space:
    return Space(2, values["box"], reach=values["radius"])


def check_box(values: Values) -> None:
    check_steps(values)
    if values["box"] > 1e5 * values["radius"]:
        raise ParameterError("box is over the limit of 100,000 times radius. Lower it")


def box_start(
    values: Values, reach: float, random: np.random.RandomState, last: Trajectory | None
) -> tuple[Reals, Box]:
    """A flock that goes on from its `last` frame is stretched to the new box and speed."""
    birds, side, speed = values["birds"], values["box"], values["speed"]
    if last is None:
        places = side * random.random_sample((2, birds))
        state = np.vstack([places, speed * directions(random.random_sample(birds))])
    else:
        state = state_after(last)
        state[X : Y + 1] *= side / (last.space.box or side)
        state[VX : VY + 1] *= speed / np.sqrt(state[VX] ** 2 + state[VY] ** 2)
    rows, cells = np.zeros((4, birds + WIDTH), np.uint32), new_cells(birds, side, reach)
    return state, Box(side, values["radius"], speed, cells, rows, np.empty(birds, np.int64))


@helper
def sort(box: Box, state: Reals) -> None:
    sort_into(box.cells, state[X], state[Y])
    for place, bird in enumerate(box.cells.birds):
        box.places[bird] = place
        for axis in range(2):
            box.rows[X + axis, place] = int(state[X + axis, bird] * (2.0**32 / box.side))
        copy_heading(box, state, bird)


@helper
def copy_heading(box: Box, state: Reals, bird: int) -> None:
    for row in range(VX, VX + 2):
        box.rows[row, box.places[bird]] = int(state[row, bird] * (UNIT / box.speed))


@helper
def offsets(box: Box, place: int, first: int) -> tuple[Lanes, Lanes]:
    """From the bird at one place to the `WIDTH` birds from another."""
    length = np.float32(box.side / 2.0**32)
    return (
        to_real(load(box.rows, X, first) - box.rows[X, place]) * length,
        to_real(load(box.rows, Y, first) - box.rows[Y, place]) * length,
    )
