"""γ(n): how far n-th nearest neighbours avoid the flock's direction of flight.

The measure is from Ballerini et al., as Makiguchi & Inoue give it in their section 2.2; the sphere
that removes border bias is from their appendix B.2.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.eigen import diagonalise
from flockopt.models.jit import helper, kernel
from flockopt.models.neighbours import rank_nearest
from flockopt.models.parameters import Parameter

Reals: TypeAlias = NDArray[np.float64]

PARAMETERS = (
    Parameter("border", "sphere", "How γ treats the flock's edge", choices=("sphere", "none")),
    Parameter("order", 1, "The score is γ for this n-th nearest neighbour", "", 1, 1000),
    Parameter("max_order", 12, "Reports give γ(n) up to this n", "", 1, 1000),
)

FEWEST_BIRDS = 6
# The eigenvalues of M sum to 1. Below this, one of them or a gap between two is rounding noise.
_TINY = 1e-12


@dataclass(frozen=True)
class Anisotropy:
    """γ in every frame. `values` has shape (frames, orders), with NaN where a frame is dropped."""

    values: Reals
    birds: NDArray[np.int64]

    def mean(self, order: int) -> float | None:
        """γ(order) over time, or None if fewer than half of the frames could be measured."""
        kept = self.values[self._kept(order), order - 1]
        return math.fsum(kept) / len(kept) if 2 * len(kept) >= len(self.values) else None

    def birds_used(self, order: int) -> float | None:
        """The mean number of birds behind `mean(order)`. Few birds pull γ towards isotropy."""
        if self.mean(order) is None:
            return None
        return float(self.birds[self._kept(order)].mean())

    def _kept(self, order: int) -> NDArray[np.bool_]:
        return ~np.isnan(self.values[:, order - 1])


def anisotropy(positions: Reals, velocities: Reals, orders: int, border: str) -> Anisotropy:
    """γ(1) to γ(orders), from arrays of shape (frames, birds, dimensions)."""
    positions = np.ascontiguousarray(positions, np.float64)
    velocities = np.ascontiguousarray(velocities, np.float64)
    if positions.ndim != 3 or positions.shape != velocities.shape or 0 in positions.shape:
        raise ValueError(
            "positions and velocities must both have the shape (frames, birds, dimensions), "
            f"not {positions.shape} and {velocities.shape}"
        )
    if not (np.isfinite(positions).all() and np.isfinite(velocities).all()):
        raise ValueError("positions and velocities must be finite, but some are NaN or infinite")
    result = Anisotropy(np.full((len(positions), orders), np.nan), np.zeros(len(positions), int))
    in_sphere = PARAMETERS[0].check(border) == "sphere"
    _measure(positions, velocities, in_sphere, result.values, result.birds)
    return result


@kernel
def _measure(
    positions: Reals, velocities: Reals, in_sphere: bool, values: Reals, birds: NDArray[np.int64]
) -> None:
    points = np.empty((positions.shape[2], positions.shape[1]))
    for frame in range(len(positions)):
        centre = _mean(positions[frame])
        for bird in range(points.shape[1]):
            for axis in range(len(points)):
                points[axis, bird] = positions[frame, bird, axis] - centre[axis]
        birds[frame] = count = _keep_sphere(points) if in_sphere else points.shape[1]
        if count >= FEWEST_BIRDS:
            matrices = _projections(points, count, min(values.shape[1], count - 1))
            velocity = _mean(velocities[frame])  # Of all birds, not only those in the sphere.
            for order in range(len(matrices)):
                values[frame, order] = _gamma(matrices[order], velocity)


@helper
def _mean(vectors: Reals) -> Reals:
    mean = np.zeros(vectors.shape[1])
    for axis in range(len(mean)):
        for bird in range(len(vectors)):
            mean[axis] += vectors[bird, axis]
        mean[axis] /= len(vectors)
    return mean


@helper
def _dot(a: Reals, b: Reals) -> float:
    total = 0.0
    for axis in range(len(a)):
        total += a[axis] * b[axis]
    return total


@helper
def _keep_sphere(points: Reals) -> int:
    """Move the birds inside the sphere to the front of centred `points`, and count them.

    The sphere's diameter is the flock's least extent along its principal axes.
    """
    dimensions, birds = points.shape
    spread, axes = np.empty((dimensions, dimensions)), np.empty((dimensions, dimensions))
    for row in range(dimensions):
        for column in range(row + 1):
            spread[row, column] = spread[column, row] = _dot(points[row], points[column])
    diagonalise(spread, axes)
    radius = np.inf
    for axis in range(dimensions):
        low, high = np.inf, -np.inf
        for bird in range(birds):
            along = _dot(axes[axis], points[:, bird])
            low, high = min(low, along), max(high, along)
        radius = min(radius, (high - low) / 2)
    count = 0
    for bird in range(birds):
        if _dot(points[:, bird], points[:, bird]) <= radius * radius:
            for axis in range(dimensions):
                points[axis, count] = points[axis, bird]
            count += 1
    return count


@helper
def _projections(points: Reals, count: int, orders: int) -> Reals:
    """M for each order: the mean of u·uᵀ over the first `count` birds (eq. 2)."""
    dimensions = len(points)
    matrices = np.zeros((orders, dimensions, dimensions))
    found, squared = np.empty(orders, np.int64), np.empty(orders)
    for bird in range(count):
        rank_nearest(points, count, bird, found, squared)
        for order in range(orders):
            other, scale = found[order], 1 / (squared[order] * count)
            for row in range(dimensions):
                for column in range(dimensions):
                    a = points[row, other] - points[row, bird]
                    b = points[column, other] - points[column, bird]
                    matrices[order, row, column] += a * b * scale
    return matrices


@helper
def _gamma(matrix: Reals, velocity: Reals) -> float:
    """(W·V)² of eq. 6, or NaN where M is singular or either direction is undefined."""
    vectors = np.empty_like(matrix)
    diagonalise(matrix, vectors)
    least = 0
    for axis in range(len(matrix)):
        if matrix[axis, axis] < matrix[least, least]:
            least = axis
    if not matrix[least, least] > _TINY:  # Two birds in one place make M NaN.
        return np.nan
    for axis in range(len(matrix)):
        if axis != least and matrix[axis, axis] - matrix[least, least] < _TINY:
            return np.nan
    along = _dot(vectors[least], velocity)
    return along * along / _dot(velocity, velocity)
