"""Where the birds are: how close, and how spread."""

import math

import numpy as np

from flockopt.metrics.arrays import dot, offsets, over_birds
from flockopt.metrics.measure import Measure, at_once, needs_open_space
from flockopt.metrics.nearby import neighbours
from flockopt.models.jit import kernel
from flockopt.models.parameters import Values
from flockopt.models.trajectory import Reals, Space, Trajectory


def nearest_distances(flock: Trajectory) -> Reals:
    return neighbours(flock, 1)[1][..., 0]


def _closest(flock: Trajectory, values: Values) -> Reals:
    if flock.closest is not None:
        return flock.closest
    least: Reals = np.fmin.reduce(nearest_distances(flock), axis=1)
    return least


def _stray(flock: Trajectory, values: Values) -> Reals:
    return _farthest(flock.positions) / (flock.space.start_radius or math.nan)


@kernel
def _farthest(positions: Reals) -> Reals:
    """Every BOIDS trial needs this, so it is a kernel. Only simulated flocks have a start."""
    frames, birds, dimensions = positions.shape
    farthest, squared = np.empty(frames), np.empty(birds)
    for frame in range(frames):
        squared[:] = 0.0
        for axis in range(dimensions):
            centre = positions[frame, :, axis].sum() / birds
            for bird in range(birds):
                offset = positions[frame, bird, axis] - centre
                squared[bird] += offset * offset
        farthest[frame] = math.sqrt(squared.max())
    return farthest


def _needs_start_radius(space: Space) -> str | None:
    return needs_open_space(space) or (None if space.start_radius else "it has no start radius")


MEASURES = (
    Measure(
        name="nearest_neighbour",
        help="Mean distance to the nearest bird",
        unit="{length}",
        take=lambda flock, values: over_birds(nearest_distances(flock)),
        looks_back=at_once,
        low=0,
    ),
    Measure(
        name="closest_approach",
        help="Least distance between two birds, at any step",
        unit="{length}",
        take=_closest,
        summary=np.min,
        looks_back=at_once,
        low=0,
    ),
    Measure(
        name="flock_radius",
        help="Root mean square distance from the centre",
        unit="{length}",
        take=lambda flock, values: np.sqrt(over_birds(dot(offsets(flock), offsets(flock)))),
        refusal=needs_open_space,
        looks_back=at_once,
        low=0,
    ),
    Measure(
        name="stray",
        help="Greatest distance from the centre in any frame, in start radii",
        take=_stray,
        summary=np.max,
        refusal=_needs_start_radius,
        looks_back=at_once,
        low=0,
    ),
    Measure(
        name="centre_x",
        help="Position of the centre along x",
        unit="{length}",
        take=lambda flock, values: over_birds(flock.positions[..., 0]),
        refusal=needs_open_space,
        looks_back=at_once,
        low=-math.inf,
    ),
)
