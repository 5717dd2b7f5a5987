"""How well a flock keeps to the course that its informed members prefer."""

import numpy as np

from flockopt.metrics.arrays import dot, length, over_birds, velocities
from flockopt.metrics.measure import Measure, at_once, mean, needs_scouts
from flockopt.models.parameters import Values
from flockopt.models.trajectory import Reals, Trajectory


def _course(flock: Trajectory, values: Values) -> Reals:
    """For each frame, the centre's speed along the scouts' direction, and then its velocity."""
    velocity = over_birds(velocities(flock))
    return np.column_stack([dot(velocity, np.array(flock.space.scouts)), *velocity])


def _cosine(rows: Reals) -> float | None:
    along, *velocity = map(mean, rows.T)
    speed = float(length(np.array(velocity)))
    return min(max(along / speed, -1.0), 1.0) if speed else None


MEASURES = (
    Measure(
        name="scout_accuracy",
        help="Cosine between the scouts' direction and the centre's travel while it is observed",
        take=_course,
        summary=_cosine,
        refusal=needs_scouts,
        looks_back=at_once,
        low=-1,
        high=1,
    ),
)
