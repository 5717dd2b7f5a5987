"""γ(n): how far n-th nearest neighbours avoid the flock's direction of flight.

The measure is from Ballerini et al., as Makiguchi & Inoue give it in their section 2.2; the sphere
that removes border bias is from their appendix B.2.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.eigen import diagonalise
from flockopt.metrics.measure import Measure, Orders, at_once
from flockopt.metrics.nearby import present
from flockopt.models.jit import borrowed, helper, kernel
from flockopt.models.parameters import Parameter, Values
from flockopt.models.trajectory import Reals, Trajectory
from flockopt.models.tree import Tree, new_tree, rank_all, shortest

MOST_ORDER = 1000
_PARAMETERS = (
    Parameter("border", "sphere", "How γ treats the flock's edge", choices=("sphere", "none")),
    Parameter("order", 1, "gamma is γ for this n-th nearest neighbour", "", 1, MOST_ORDER),
    Parameter("max_order", 12, "Results give γ(n) up to this n", "", 1, MOST_ORDER),
)

FEWEST_BIRDS = 6
# The eigenvalues of M sum to 1. Below this, one of them or a gap between two is rounding noise.
_TINY = 1e-12


class Anisotropy(NamedTuple):
    #: Of shape (frames, orders), with NaN where a frame is dropped.
    values: Reals
    #: The birds behind each frame's values. Few birds pull γ towards isotropy.
    birds: NDArray[np.int64]


def anisotropy(flock: Trajectory, orders: int, border: str) -> Anisotropy:
    """γ(1) to at least γ(orders). A periodic box has no border, and so needs no sphere."""
    found: Anisotropy | None = flock.memo.get((anisotropy, border))
    if found is None or found.values.shape[1] < orders:
        frames, box = len(flock.times), flock.space.box or 0.0
        found = Anisotropy(np.full((frames, orders), np.nan), np.zeros(frames, np.int64))
        in_sphere, tree = border == "sphere" and not box, new_tree(flock.positions.shape[1], float)
        _measure(flock.positions, flock.velocities, in_sphere, box, tree, found)
        flock.memo[anisotropy, border] = found
    return found


def _series(flock: Trajectory, values: Values, order: int) -> Reals:
    return anisotropy(flock, order, values["border"]).values[:, order - 1]


def _birds_used(flock: Trajectory, values: Values) -> Reals:
    dropped = np.isnan(_series(flock, values, values["order"]))
    return np.where(dropped, np.nan, anisotropy(flock, 1, values["border"]).birds)


@kernel
def _measure(
    positions: Reals, velocities: Reals, in_sphere: bool, box: float, tree: Tree, found: Anisotropy
) -> None:
    tree, (_, size, dimensions) = borrowed(tree), positions.shape
    points, birds = np.zeros((3, size)), np.empty(size, np.int64)  # In 2D the last row stays 0.
    for frame in range(len(positions)):
        # V is that of all birds, not only those in the sphere.
        velocity = _mean(points, present(velocities[frame], points, birds))[:dimensions]
        count = _centred(positions[frame], points, birds)
        found.birds[frame] = count = _keep_sphere(points, count, dimensions) if in_sphere else count
        if count >= FEWEST_BIRDS:
            shape = min(found.values.shape[1], count - 1), count
            others, squared = np.empty(shape, np.uint32), np.empty(shape)
            rank_all(tree, points, count, box, others, squared)
            for order in range(len(others)):
                matrix = _projection(points, others[order], squared[order], box)
                found.values[frame, order] = _gamma(matrix[:dimensions, :dimensions], velocity)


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
        count = _centred(positions[frame], points, birds)
        for bird in range(_keep_sphere(points, count, dimensions)):
            for axis in range(dimensions):
                kept[frame, bird, axis] = points[axis, bird]


@helper
def _centred(positions: Reals, points: Reals, birds: NDArray[np.int64]) -> int:
    count = present(positions, points, birds)
    centre = _mean(points, count)
    for axis in range(positions.shape[1]):
        row, middle = points[axis], centre[axis]
        for bird in range(count):
            row[bird] -= middle
    return count


@helper
def _mean(points: Reals, count: int) -> Reals:
    x = y = z = 0.0
    for bird in range(count):
        x, y, z = x + points[0, bird], y + points[1, bird], z + points[2, bird]
    return np.array((x / count, y / count, z / count))


@helper
def _dot(a: Reals, b: Reals) -> float:
    total = 0.0
    for axis in range(len(a)):
        total += a[axis] * b[axis]
    return total


@helper
def _keep_sphere(points: Reals, birds: int, dimensions: int) -> int:
    """Move the birds inside the sphere to the front of centred `points`, and count them.

    The sphere's diameter is the flock's least extent along its principal axes.
    """
    xx = xy = xz = yy = yz = zz = 0.0
    for bird in range(birds):
        x, y, z = points[0, bird], points[1, bird], points[2, bird]
        xx, xy, xz = xx + x * x, xy + x * y, xz + x * z
        yy, yz, zz = yy + y * y, yz + y * z, zz + z * z
    spread, axes = np.array(((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))), np.zeros((3, 3))
    diagonalise(spread[:dimensions, :dimensions], axes[:dimensions, :dimensions])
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


@helper
def _projection(points: Reals, others: NDArray[np.uint32], squared: Reals, box: float) -> Reals:
    """M: the mean of u·uᵀ, where u points from each bird to its other (eq. 2)."""
    xx = xy = xz = yy = yz = zz = 0.0
    for bird, other in enumerate(others):
        x = shortest(points[0, other] - points[0, bird], box)
        y = shortest(points[1, other] - points[1, bird], box)
        z = shortest(points[2, other] - points[2, bird], box)
        scale = 1 / (squared[bird] * len(others))
        xx, xy, xz = xx + x * x * scale, xy + x * y * scale, xz + x * z * scale
        yy, yz, zz = yy + y * y * scale, yz + y * z * scale, zz + z * z * scale
    return np.array(((xx, xy, xz), (xy, yy, yz), (xz, yz, zz)))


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


@cache
def _gamma_of_order(order: int) -> Measure:
    return replace(
        GAMMA,
        name=f"gamma_{order}",
        help=f"γ({order})",
        take=lambda flock, values: _series(flock, values, order),
        orders=replace(_ORDERS, fixed=order),
    )


# In a recording, the frames with enough birds are no fair sample of the rest if they are few.
_LEAST_COVERAGE = 0.5

BIRDS_USED = Measure(
    name="birds_used",
    help="Number of birds behind gamma",
    take=_birds_used,
    parameters=_PARAMETERS,
    looks_back=at_once,
    low=0,
    least_coverage=_LEAST_COVERAGE,
)
_ORDERS = Orders(
    member=_gamma_of_order,
    highest=MOST_ORDER,
    birds_used=BIRDS_USED,
    isotropic=lambda space: 1 / space.dimensions,
)
GAMMA = Measure(
    name="gamma",
    help="γ-anisotropy; gamma_2, gamma_3 and so on name other orders",
    take=lambda flock, values: _series(flock, values, values["order"]),
    parameters=_PARAMETERS,
    looks_back=at_once,
    low=0,
    high=1,
    label="γ({n})",
    cure=f"γ needs {FEWEST_BIRDS} birds in the sphere: use more birds, or --set border=none.",
    orders=_ORDERS,
    least_coverage=_LEAST_COVERAGE,
    is_swept_whole=True,
)
MEASURES = (GAMMA, BIRDS_USED)
