"""Flocks with no local order, whose γ shows what shape, density and number alone would give."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.arrays import offsets
from flockopt.metrics.nearby import neighbours
from flockopt.metrics.sphere import centred, principal_axes
from flockopt.models.jit import helper, kernel
from flockopt.models.trajectory import Reals, Trajectory

# A bird is shaken by this share of the distance to its sixth neighbour, as a standard deviation.
# That melts a crystal. More would begin to straighten a bent flock.
_SHAKE, _SHAKEN_WITHIN = 0.35, 6
# This many uniform numbers add up to a nearly Gaussian one, with the same bits on every system.
_SUMMED = 4


def without_order(
    flock: Trajectory, random: np.random.RandomState, alike_in_each_frame: bool = False
) -> Trajectory:
    """The flock's null: its shape and its density profile, with the birds shaken out of place.

    Shaking also blurs the flock. So along each principal axis, the shaken birds are then moved, in
    their order, to the coordinates that the flock had. Velocities stay as they were.
    """
    frames, birds, dimensions = flock.positions.shape
    shape = 1 if alike_in_each_frame else frames, birds, dimensions
    shakes = sum(random.random_sample(shape) - 0.5 for _ in range(_SUMMED))
    shakes = np.asarray(shakes) * _SHAKE * np.sqrt(12 / _SUMMED)
    slips = random.random_sample(shape) - 0.5
    _, distances = neighbours(flock, min(_SHAKEN_WITHIN, max(1, birds - 1)))
    if flock.space.box:  # It has no border to restore.
        moved = flock.positions + shakes * distances[..., -1:]
        return replace(flock, positions=moved % flock.space.box)
    positions = np.full_like(flock.positions, np.nan)
    _fill_null(flock.positions, distances, shakes, slips, positions)
    return replace(flock, positions=positions)


@kernel
def _fill_null(
    positions: Reals, distances: Reals, shakes: Reals, slips: Reals, null: Reals
) -> None:
    _, size, dimensions = positions.shape
    points, birds = np.zeros((3, size)), np.empty(size, np.int64)
    for frame in range(len(positions)):
        count, drawn = centred(positions[frame], points, birds), frame % len(shakes)
        if count < 2:
            continue
        here, axes = birds[:count], principal_axes(points, count, dimensions)
        nearest, farthest = _spacings(distances[frame], here, points)
        for bird in here:
            null[frame, bird] = 0.0
        for axis in range(dimensions):
            a, b, c = axes[axis]
            along = a * points[0, :count] + b * points[1, :count] + c * points[2, :count]
            shaken = along + farthest * shakes[drawn, :, axis][here]
            profile = _smoothed(along, nearest * slips[drawn, :, axis][here])
            for rank, place in enumerate(np.argsort(shaken, kind="mergesort")):
                for other in range(dimensions):
                    null[frame, here[place], other] += profile[rank] * axes[axis, other]


@helper
def _spacings(distances: Reals, here: NDArray[np.int64], points: Reals) -> tuple[Reals, Reals]:
    """To each bird's nearest and farthest listed neighbour.

    A frame with too few birds lists none, and the radius of the flock stands in for both.
    """
    if np.isnan(distances[here[0], 0]):
        radii = np.full(len(here), np.abs(points[:, : len(here)]).max())
        return radii, radii
    return distances[:, 0][here], distances[:, -1][here]


@helper
def _smoothed(coordinates: Reals, slips: Reals) -> Reals:
    """In rising order, each after a slip within the same ends, which fills gaps between layers."""
    low, high = coordinates.min(), coordinates.max()
    slipped = coordinates + slips
    for place, value in enumerate(slipped):
        reflected = 2 * low - value if value < low else 2 * high - value if value > high else value
        slipped[place] = min(max(reflected, low), high)
    return np.sort(slipped)


def uniform_like(flock: Trajectory, random: np.random.Generator) -> Trajectory:
    """As many birds, scattered evenly in an ellipsoid of the same spread, or in the box."""
    if flock.space.box:
        return replace(flock, positions=random.uniform(0, flock.space.box, flock.positions.shape))
    centred, dimensions = np.nan_to_num(offsets(flock)), flock.space.dimensions
    counts = (~np.isnan(flock.positions[..., 0])).sum(axis=1)[:, None, None]
    spread = np.einsum("afn,bfn->fab", centred, centred) / np.maximum(counts - 1, 1)
    squares, axes = np.linalg.eigh(spread * (dimensions + 2))
    ball = random.standard_normal((*flock.positions.shape[:2], dimensions + 2))
    ball = (ball / np.linalg.norm(ball, axis=2, keepdims=True))[..., :dimensions]
    positions = (ball * np.sqrt(squares.clip(0))[:, None]) @ axes.transpose(0, 2, 1)
    return replace(flock, positions=positions + 0 * flock.positions)
