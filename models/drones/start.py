"""Where the drones start: scattered over the arena, with room to get going."""

import math

import numpy as np

from flockopt.models.parameters import ParameterError, Values
from flockopt.models.plane.flight import directions
from flockopt.models.trajectory import Reals

# Drones start further apart than they fly in this many seconds, as in the authors' program.
_HEADWAY = 2.0
# Discs that are dropped at random jam when they cover 55% of a plane, and slow down well before.
_MOST_COVERED = 0.4
# Below that cover a few dozen draws find a free place, so this many mean that there is none.
_MOST_DRAWS = 100_000


def check_room(values: Values) -> None:
    spacing = _spacing(values)
    covered = values["birds"] * math.pi * spacing * spacing / 4
    least_side = math.sqrt(covered / _MOST_COVERED)
    if values["arena"] < least_side:
        raise ParameterError(
            f"{values['birds']:,} drones that start {spacing:g} m apart need an arena of "
            f"{math.ceil(least_side):,} m or more. Raise arena, or lower birds or v_flock"
        )


def start_state(values: Values, random: np.random.RandomState) -> Reals:
    """Rows of x, y and the velocity's x and y, with a column for each drone."""
    positions = _scattered(values["birds"], values["arena"], _spacing(values), random)
    if values["inner_noise"] or values["outer_noise"]:
        velocities = np.zeros_like(positions)
    else:  # Nothing else would give self-propulsion a direction.
        velocities = values["v_flock"] * directions(random.random_sample(values["birds"]))
    return np.vstack([positions, velocities])


def _spacing(values: Values) -> float:
    return float(max(values["collision_distance"], _HEADWAY * values["v_flock"]))


def _scattered(drones: int, side: float, spacing: float, random: np.random.RandomState) -> Reals:
    positions = np.empty((2, drones))
    for drone in range(drones):
        for _ in range(_MOST_DRAWS):
            positions[:, drone] = side * (random.random_sample(2) - 0.5)
            dx, dy = positions[:, :drone] - positions[:, drone, None]
            if (dx * dx + dy * dy > spacing * spacing).all():
                break
        else:
            raise ParameterError("the drones found no room to start in. Raise arena")
    return positions
