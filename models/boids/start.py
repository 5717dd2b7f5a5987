"""The flock at time zero."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.models.jit import helper, kernel
from flockopt.models.parameters import ParameterError, Values
from flockopt.models.trajectory import Reals, Trajectory

# Spheres dropped at random jam when they fill 38% of the space, and slow down long before.
_MOST_FILLED = 0.25


class Start(NamedTuple):
    #: Both of shape (birds, 3). Headings are unit vectors.
    positions: Reals
    headings: Reals
    speeds: Reals
    #: The rough distance between neighbours, which only tunes the search for them.
    spacing: float


class _Cells(NamedTuple):
    """The birds placed so far, as a chain for each cube of a grid. A chain ends at -1."""

    width: float
    latest: NDArray[np.int64]
    earlier: NDArray[np.int64]


def start_radius(values: Values) -> float:
    return math.cbrt(3 * values["birds"] / (4 * math.pi * values["density"]))


def check_start(values: Values) -> None:
    if "bird_weights" in values and values["start_heading"] == "random":
        raise ParameterError(
            "weights per bird belong to places along a common heading. Set start_heading to common"
        )
    filled = values["density"] * math.pi / 6 * values["wing_span"] ** 3
    if filled > _MOST_FILLED:
        raise ParameterError(
            f"birds cannot start {values['wing_span']:g} m apart at a density of "
            f"{values['density']:g} per m³. Lower wing_span, or lower density below "
            f"{values['density'] * _MOST_FILLED / filled:.3g}"
        )


def start_of(values: Values, random: np.random.RandomState, last: Trajectory | None) -> Start:
    """A new flock, or the one that was seen `last`."""
    spacing = 1 / math.cbrt(values["density"])
    if last is not None:
        return as_left(last, spacing)
    birds = values["birds"]
    positions = scatter_in_ball(birds, start_radius(values), values["wing_span"], random)
    headings = random_headings(1, random).repeat(birds, axis=0)
    spread = math.sqrt((values["speed"] - 1) / 3)  # Eq. 21.
    speeds = np.abs(values["speed"] + spread * random.standard_normal(birds))
    if values["start_heading"] == "random":
        headings = random_headings(birds, random)
    return Start(positions, headings, speeds, spacing)


def as_left(last: Trajectory, spacing: float) -> Start:
    """The flock of a flight's last frame. One in the plane gets a z of 0."""
    missing = 3 - last.positions.shape[2]
    positions = np.pad(last.positions[-1], [(0, 0), (0, missing)])
    velocities = np.pad(last.velocities[-1], [(0, 0), (0, missing)])
    speeds = _lengths(velocities)
    return Start(positions, velocities / speeds[:, None], speeds, spacing)


def random_headings(count: int, random: np.random.RandomState) -> Reals:
    gaussians = random.standard_normal((count, 3))
    return gaussians / _lengths(gaussians)[:, None]


def scatter_in_ball(birds: int, radius: float, gap: float, random: np.random.RandomState) -> Reals:
    """Evenly, but with no two birds closer than the gap."""
    positions, placed = np.empty((birds, 3)), 0
    width = max(1.001 * gap, 2 * radius / math.cbrt(birds))
    cells = _Cells(width, np.full((int(2 * radius / width) + 4,) * 3, -1), np.empty(birds, int))
    while placed < birds:
        candidates = (2 * random.random_sample((2 * birds, 3)) - 1) * radius
        placed = _place(candidates, radius, gap, cells, positions, placed)
    return positions


def _lengths(vectors: Reals) -> Reals:
    """Unlike `np.linalg.norm`, this adds in a fixed order."""
    x, y, z = vectors.T
    lengths: Reals = np.sqrt(x * x + y * y + z * z)
    return lengths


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
