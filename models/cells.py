"""A square grid of cells, in which a bird finds those near it without looking at the rest.

The grid wraps round. In a periodic box that is the box's own wrap. In open space it folds distant
birds onto the same cells, where they only cost a distance check, so a straggler needs no room.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flockopt.models.jit import helper
from flockopt.models.trajectory import Reals

Indices: TypeAlias = NDArray[np.int64]


class Cells(NamedTuple):
    side: int
    per_length: float
    #: The birds in order of their cells, and where each cell starts among them.
    birds: Indices
    starts: Indices
    cell_of: Indices
    #: Where `near` puts its answer: up to six ranges of places in `birds`.
    spans: Indices


def new_cells(birds: int, extent: float, reach: float) -> Cells:
    """Cells at least `reach` wide, a whole number of which span `extent`.

    They are a little wider, so that no rounding of a distance can reach past the next cell.
    """
    side = min(int(extent / (reach * (1 + 1e-5))), 2 * math.isqrt(birds))
    side = side if side >= 3 else 1  # With two, the same cell would lie on both sides.
    order, cell_of = np.empty((2, birds), np.int64)
    starts, spans = np.empty(side * side + 1, np.int64), np.empty((6, 2), np.int64)
    return Cells(side, side / extent, order, starts, cell_of, spans)


@helper
def sort_into(cells: Cells, x: Reals, y: Reals) -> None:
    starts = cells.starts
    starts[:] = 0
    for bird in range(len(x)):
        cell = _line(cells, y[bird]) * cells.side + _line(cells, x[bird])
        cells.cell_of[bird] = cell
        starts[cell] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    for bird in range(len(x) - 1, -1, -1):
        starts[cells.cell_of[bird]] -= 1
        cells.birds[starts[cells.cell_of[bird]]] = bird


@helper
def near(cells: Cells, cell: int) -> int:
    """Fill `cells.spans` with the birds of the nine cells round one, and count the spans."""
    side, count = cells.side, 0
    row, column = divmod(cell, side)
    for other in range(row - (side > 1), row + 1 + (side > 1)):
        first = side * (other + side if other < 0 else other - side if other >= side else other)
        cells.spans[count, 0] = cells.starts[first + max(column - 1, 0)]
        cells.spans[count, 1] = cells.starts[first + min(column + 2, side)]
        count += 1
        if side > 1 and (column == 0 or column == side - 1):
            across = first + side - 1 - column
            cells.spans[count, 0], cells.spans[count, 1] = (
                cells.starts[across],
                cells.starts[across + 1],
            )
            count += 1
    return count


@helper
def _line(cells: Cells, coordinate: float) -> int:
    line = math.floor(coordinate * cells.per_length)
    return line if 0 <= line < cells.side else line % cells.side
