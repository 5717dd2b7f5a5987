"""The flock at time zero."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.models.jit import helper, kernel
from flockopt.models.parameters import ParameterError, Values

# Spheres dropped at random jam when they fill 38% of the space, and slow down long before.
_MOST_FILLED = 0.25


class _Cells(NamedTuple):
    """The birds placed so far, as a chain for each cube of a grid. A chain ends at -1."""

    width: float
    latest: NDArray[np.int64]
    earlier: NDArray[np.int64]


def start_radius(values: Values) -> float:
    return math.cbrt(3 * values["birds"] / (4 * math.pi * values["density"]))


def check_start(values: Values) -> None:
    filled = values["density"] * math.pi / 6 * values["wing_span"] ** 3
    if filled > _MOST_FILLED:
        raise ParameterError(
            f"birds cannot start {values['wing_span']:g} m apart at a density of "
            f"{values['density']:g} per m³. Lower wing_span, or lower density below "
            f"{values['density'] * _MOST_FILLED / filled:.3g}"
        )


def draw_start(
    values: Values, random: np.random.RandomState
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Positions (birds, 3), the common heading (3,) and speeds (birds,)."""
    birds, radius = values["birds"], start_radius(values)
    positions, placed, gap = np.empty((birds, 3)), 0, values["wing_span"]
    width = max(1.001 * gap, 2 * radius / math.cbrt(birds))
    cells = _Cells(width, np.full((int(2 * radius / width) + 4,) * 3, -1), np.empty(birds, int))
    while placed < birds:
        candidates = (2 * random.random_sample((2 * birds, 3)) - 1) * radius
        placed = _place(candidates, radius, gap, cells, positions, placed)
    x, y, z = heading = random.standard_normal(3)
    spread = math.sqrt((values["speed"] - 1) / 3)  # Eq. 21.
    speeds = np.abs(values["speed"] + spread * random.standard_normal(birds))
    return positions, heading / math.sqrt(x * x + y * y + z * z), speeds


@kernel
def _place(
    candidates: NDArray[np.float64],
    radius: float,
    gap: float,
    cells: _Cells,
    positions: NDArray[np.float64],
    placed: int,
) -> int:
    """Keep each candidate that is in the ball and clear of the others. Return the new count."""
    for candidate in range(len(candidates)):
        x, y, z = candidates[candidate, 0], candidates[candidate, 1], candidates[candidate, 2]
        if placed == len(positions) or x * x + y * y + z * z > radius * radius:
            continue
        i, j, k = _line(x, radius, cells), _line(y, radius, cells), _line(z, radius, cells)
        is_clear = True
        for a, b, c in np.ndindex(3, 3, 3):
            bird = cells.latest[i + a - 1, j + b - 1, k + c - 1]
            while bird >= 0:
                dx, dy, dz = positions[bird, 0] - x, positions[bird, 1] - y, positions[bird, 2] - z
                is_clear &= dx * dx + dy * dy + dz * dz >= gap * gap
                bird = cells.earlier[bird]
        if is_clear:
            positions[placed, 0], positions[placed, 1], positions[placed, 2] = x, y, z
            cells.earlier[placed], cells.latest[i, j, k] = cells.latest[i, j, k], placed
            placed += 1
    return placed


@helper
def _line(coordinate: float, radius: float, cells: _Cells) -> int:
    return 1 + int((coordinate + radius) / cells.width)
