"""The flock at time zero."""

import math

import numpy as np
from numpy.typing import NDArray

from flockopt.models.jit import kernel
from flockopt.models.parameters import ParameterError, Values

# Spheres dropped at random jam when they fill 38% of the space, and slow down long before.
_MOST_FILLED = 0.25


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
    positions, placed = np.empty((birds, 3)), 0
    while placed < birds:
        candidates = (2 * random.random_sample((2 * birds, 3)) - 1) * radius
        placed = _place(candidates, radius, values["wing_span"], positions, placed)
    x, y, z = heading = random.standard_normal(3)
    spread = math.sqrt((values["speed"] - 1) / 3)  # Eq. 21.
    speeds = np.abs(values["speed"] + spread * random.standard_normal(birds))
    return positions, heading / math.sqrt(x * x + y * y + z * z), speeds


@kernel
def _place(
    candidates: NDArray[np.float64],
    radius: float,
    gap: float,
    positions: NDArray[np.float64],
    placed: int,
) -> int:
    """Keep each candidate that is in the ball and clear of the others. Return the new count."""
    for candidate in range(len(candidates)):
        x, y, z = candidates[candidate, 0], candidates[candidate, 1], candidates[candidate, 2]
        if placed == len(positions) or x * x + y * y + z * z > radius * radius:
            continue
        for bird in range(placed):
            dx, dy, dz = positions[bird, 0] - x, positions[bird, 1] - y, positions[bird, 2] - z
            if dx * dx + dy * dy + dz * dz < gap * gap:
                break
        else:
            positions[placed, 0], positions[placed, 1], positions[placed, 2] = x, y, z
            placed += 1
    return placed
