"""Whether a flock stayed a flock: no two birds touching, and none left behind."""

import math

import numpy as np
from numpy.typing import NDArray

from flockopt.models.jit import kernel
from flockopt.models.parameters import Parameter
from flockopt.models.trajectory import Trajectory

PARAMETERS = (
    Parameter("body_length", 0.2, "Two birds closer than this collide", "m", 0, 1e3),
    Parameter(
        "break_up_radii", 3.0, "A bird this many start radii from the centre is lost", "", 0, 1e9
    ),
)


def closest_approach(trajectory: Trajectory) -> float:
    """The least distance between two birds, at any step while the flock was observed."""
    return float(trajectory.closest.min())


def farthest_stray(trajectory: Trajectory) -> float:
    """The greatest distance of a bird from the centre of mass, in any frame."""
    return math.sqrt(_farthest_squared(np.ascontiguousarray(trajectory.positions, np.float64)))


@kernel
def _farthest_squared(positions: NDArray[np.float64]) -> float:
    frames, birds, dimensions = positions.shape
    farthest, squared = 0.0, np.empty(birds)
    for frame in range(frames):
        squared[:] = 0.0
        for axis in range(dimensions):
            centre = positions[frame, :, axis].sum() / birds
            for bird in range(birds):
                offset = positions[frame, bird, axis] - centre
                squared[bird] += offset * offset
        for bird in range(birds):
            farthest = max(farthest, squared[bird])
    return farthest
