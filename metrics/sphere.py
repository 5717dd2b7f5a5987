"""The sphere inside a flock, from Makiguchi & Inoue's appendix B.2, and the axes that size it.

In kernels, a frame's points are the columns of three rows. In 2D the last row stays 0.
"""

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.eigen import diagonalise
from flockopt.metrics.nearby import present
from flockopt.models.jit import helper, kernel
from flockopt.models.trajectory import Reals, Trajectory


def inside_sphere(flock: Trajectory) -> Reals:
    """The birds that γ looks at, about their centre and in no order. The other places hold NaN."""
    kept = np.full_like(flock.positions, np.nan)
    _fill_inside(flock.positions, kept)
    return kept


@kernel
def _fill_inside(positions: Reals, kept: Reals) -> None:
    _, size, dimensions = positions.shape
    points, birds = np.zeros((3, size)), np.empty(size, np.int64)
    for frame in range(len(positions)):
        count = centred(positions[frame], points, birds)
        for bird in range(keep_sphere(points, count, dimensions)):
            for axis in range(dimensions):
                kept[frame, bird, axis] = points[axis, bird]


@helper
def centred(positions: Reals, points: Reals, birds: NDArray[np.int64]) -> int:
    count = present(positions, points, birds)
    centre = mean_point(points, count)
    for axis in range(positions.shape[1]):
        row, middle = points[axis], centre[axis]
        for bird in range(count):
            row[bird] -= middle
    return count


@helper
def mean_point(points: Reals, count: int) -> Reals:
    x = y = z = 0.0
    for bird in range(count):
        x, y, z = x + points[0, bird], y + points[1, bird], z + points[2, bird]
    return np.array((x / count, y / count, z / count))


@helper
def principal_axes(points: Reals, birds: int, dimensions: int) -> Reals:
    """Of centred points, in rows."""
    xx = xy = xz = yy = yz = zz = 0.0
    for bird in range(birds):
        x, y, z = points[0, bird], points[1, bird], points[2, bird]
        xx, xy, xz = xx + x * x, xy + x * y, xz + x * z
        yy, yz, zz = yy + y * y, yz + y * z, zz + z * z
    spread, axes = np.array(((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))), np.zeros((3, 3))
    diagonalise(spread[:dimensions, :dimensions], axes[:dimensions, :dimensions])
    return axes


@helper
def keep_sphere(points: Reals, birds: int, dimensions: int) -> int:
    """Move the birds inside the sphere to the front of centred `points`, and count them.

    The sphere's diameter is the flock's least extent along its principal axes.
    """
    axes = principal_axes(points, birds, dimensions)
    radius = np.inf
    for axis in range(dimensions):
        a, b, c = axes[axis]
        low, high = np.inf, -np.inf
        for bird in range(birds):
            along = a * points[0, bird] + b * points[1, bird] + c * points[2, bird]
            low, high = min(low, along), max(high, along)
        radius = min(radius, (high - low) / 2)
    count = np.uint64(0)
    for bird in range(birds):
        x, y, z = points[0, bird], points[1, bird], points[2, bird]
        points[0, count], points[1, count], points[2, count] = x, y, z
        count += np.uint64(x * x + y * y + z * z <= radius * radius)
    return int(np.int64(count))
