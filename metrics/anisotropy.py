"""γ(n): how far n-th nearest neighbours avoid the flock's direction of flight.

The measure is from Ballerini et al., as Makiguchi & Inoue give it in their section 2.2. Their
sphere removes the bias of a border, but not that of a density which falls faster along some axes.
Our `corrected` border also divides out what the flock's null gives.
"""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.eigen import diagonalise
from flockopt.metrics.measure import Measure, Orders, at_once
from flockopt.metrics.nearby import present
from flockopt.metrics.null import without_order
from flockopt.metrics.sphere import centred, keep_sphere, mean_point
from flockopt.models.jit import borrowed, helper, kernel
from flockopt.models.parameters import Parameter, Values
from flockopt.models.ranking import rank_all
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Reals, Trajectory
from flockopt.models.tree import Tree, new_tree, shortest

MOST_ORDER = 1000
_PARAMETERS = (
    Parameter(
        "border", "sphere", "How γ treats the flock's edge", choices=("sphere", "corrected", "none")
    ),
    Parameter("order", 1, "gamma is γ for this n-th nearest neighbour", "", 1, MOST_ORDER),
    Parameter("max_order", 12, "Results give γ(n) up to this n", "", 1, MOST_ORDER),
)

FEWEST_BIRDS = 6
# The eigenvalues of M sum to 1. Below this, one of them or a gap between two is rounding noise.
_TINY = 1e-12
# The null's own noise adds one part in this many to the variance of a corrected M.
_NULL_DRAWS = 8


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
        in_sphere, tree = border != "none" and not box, new_tree(flock.positions.shape[1], float)
        is_corrected = in_sphere and border == "corrected"
        null = _null_projections(flock, orders, tree) if is_corrected else np.empty((0, 0, 3, 3))
        _measure(flock.positions, flock.velocities, in_sphere, box, tree, null, found)
        flock.memo[anisotropy, border] = found
    return found


def _null_projections(flock: Trajectory, orders: int, tree: Tree) -> Reals:
    """For each frame and order, the sum of M over several draws of the null."""
    totals = np.zeros((len(flock.times), orders, 3, 3))
    for draw in range(_NULL_DRAWS):
        # Every frame gets the same numbers, so that its γ depends on that frame alone.
        null = without_order(flock, trial_random(draw), alike_in_each_frame=True)
        _add_projections(null.positions, tree, totals)
    return totals


def _series(flock: Trajectory, values: Values, order: int) -> Reals:
    return anisotropy(flock, order, values["border"]).values[:, order - 1]


def _birds_used(flock: Trajectory, values: Values) -> Reals:
    dropped = np.isnan(_series(flock, values, values["order"]))
    return np.where(dropped, np.nan, anisotropy(flock, 1, values["border"]).birds)


@kernel
def _measure(
    positions: Reals,
    velocities: Reals,
    in_sphere: bool,
    box: float,
    tree: Tree,
    null: Reals,
    found: Anisotropy,
) -> None:
    """`null` has each frame's `_null_projections`, or no frames if none are to be divided out."""
    tree, (_, size, dimensions) = borrowed(tree), positions.shape
    points, birds = np.zeros((3, size)), np.empty(size, np.int64)  # In 2D the last row stays 0.
    for frame in range(len(positions)):
        # V is that of all birds, not only those in the sphere.
        velocity = mean_point(points, present(velocities[frame], points, birds))[:dimensions]
        count = centred(positions[frame], points, birds)
        found.birds[frame] = count = keep_sphere(points, count, dimensions) if in_sphere else count
        others, squared = _ranked(tree, points, count, box, found.values.shape[1])
        for order in range(len(others)):
            matrix = _projection(points, others[order], squared[order], box)
            if len(null):
                _divide_out(matrix, null[frame, order], dimensions)
            found.values[frame, order] = _gamma(matrix[:dimensions, :dimensions], velocity)


@kernel
def _add_projections(positions: Reals, tree: Tree, totals: Reals) -> None:
    tree, (_, size, dimensions) = borrowed(tree), positions.shape
    points, birds = np.zeros((3, size)), np.empty(size, np.int64)
    for frame in range(len(positions)):
        count = keep_sphere(points, centred(positions[frame], points, birds), dimensions)
        others, squared = _ranked(tree, points, count, 0.0, totals.shape[1])
        for order in range(len(others)):
            totals[frame, order] += _projection(points, others[order], squared[order], 0.0)


@helper
def _ranked(
    tree: Tree, points: Reals, count: int, box: float, orders: int
) -> tuple[NDArray[np.uint32], Reals]:
    """For each order that so many birds allow: each bird's neighbour, and its squared distance."""
    shape = min(orders, count - 1) if count >= FEWEST_BIRDS else 0, count
    others, squared = np.empty(shape, np.uint32), np.empty(shape)
    if len(others):
        rank_all(tree, points, count, box, others, squared)
    return others, squared


@helper
def _divide_out(matrix: Reals, null: Reals, dimensions: int) -> None:
    """Replace M by N^-½ M N^-½, which is isotropic on average if M is like the null's N.

    Subtracting N would leave M's noise greatest where N is. A singular N gives NaN.
    """
    axes, root = np.zeros((3, 3)), np.zeros((3, 3))
    diagonalise(null[:dimensions, :dimensions], axes[:dimensions, :dimensions])
    for axis in range(dimensions):
        scale = 1 / math.sqrt(null[axis, axis]) if null[axis, axis] > _TINY else np.nan
        for row, column in np.ndindex(3, 3):
            root[row, column] += scale * axes[axis, row] * axes[axis, column]
    half = np.empty((3, 3))
    for row, column in np.ndindex(3, 3):
        half[row, column] = _dot(root[row], matrix[column])
    for row, column in np.ndindex(3, 3):
        matrix[row, column] = _dot(half[row], root[column])


@helper
def _dot(a: Reals, b: Reals) -> float:
    total = 0.0
    for axis in range(len(a)):
        total += a[axis] * b[axis]
    return total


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
