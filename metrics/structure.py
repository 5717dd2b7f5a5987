"""The inner structure of a 3D flock (Makiguchi & Inoue, sections 2.1, 9.3 and 10.3).

Each result is a sum and a count, so that it can be pooled over trials.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.anisotropy import anisotropy
from flockopt.metrics.arrays import divide, over_birds, velocities
from flockopt.metrics.nearby import neighbours
from flockopt.metrics.null import without_order
from flockopt.metrics.sphere import inside_sphere
from flockopt.models.intrinsics import WIDTH
from flockopt.models.jit import kernel
from flockopt.models.lanes import load, minimum, padded, store
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Reals, Trajectory
from flockopt.models.tree import Tree, leaves_within, new_tree, plant, squared_distance
from flockopt.models.vectors import load_vector

ORDERS = 25
#: Cells of equal area on the map: in longitude, and in the sine of latitude.
MAP_CELLS = (24, 12)


class Pooled(NamedTuple):
    total: Reals
    size: Reals


class Structure(NamedTuple):
    #: For n from 1 to `ORDERS`.
    gamma: Pooled
    #: What shape and density alone give for γ.
    null_gamma: Pooled
    distance: Pooled
    #: Nearest neighbours in each cell of the map.
    directions: Reals
    #: Γ at each radius, and g in the shell just inside it.
    within: Pooled
    shell: Pooled


def structure(flock: Trajectory, radii: Reals, border: str = "sphere", seed: int = 0) -> Structure:
    """`radii` are evenly spaced, and the first is their spacing. The seed is the null's."""
    null = without_order(flock, trial_random(seed))
    gamma = anisotropy(flock, ORDERS, border).values[:, :ORDERS]
    distances = np.full((*flock.positions.shape[:2], ORDERS), np.nan)
    orders = min(ORDERS, flock.positions.shape[1] - 1)
    distances[..., :orders] = neighbours(flock, orders)[1]
    depths = hull_depths(flock)
    # The deepest quarter of the birds, whose neighbours the border distorts least.
    ranks = np.argsort(np.argsort(-np.nan_to_num(depths, nan=-1), axis=1), axis=1)
    deep = (4 * ranks < (~np.isnan(depths)).sum(axis=1, keepdims=True)) & ~np.isnan(depths)
    return Structure(
        _pooled(gamma),
        _pooled(anisotropy(null, ORDERS, border).values[:, :ORDERS]),
        _pooled(distances[deep]),
        _directions(flock, border),
        *densities(flock, depths, radii),
    )


def _pooled(rows: Reals) -> Pooled:
    return Pooled(np.nansum(rows, axis=0), (~np.isnan(rows)).sum(axis=0).astype(np.float64))


def hull_depths(flock: Trajectory) -> Reals:
    """Each bird's distance from the surface of the flock's convex hull."""
    return np.array([_depths(frame) for frame in flock.positions])


def _depths(frame: Reals) -> Reals:
    from scipy.spatial import ConvexHull, QhullError

    depths, here = np.full(len(frame), np.nan), ~np.isnan(frame[:, 0])
    if here.sum() > 4:
        points = frame[here] - frame[here].mean(axis=0)
        try:
            planes = ConvexHull(points).equations
        except QhullError:  # A flat flock has no inside.
            return depths
        rows = np.zeros((4, padded(len(points))))
        rows[:3, : len(points)], rows[3] = points.T, np.inf
        _lower_to_planes(rows, np.ascontiguousarray(planes))
        depths[here] = rows[3, : len(points)]
    return depths


@kernel
def _lower_to_planes(rows: Reals, planes: Reals) -> None:
    """`rows` has x, y, z and a depth. A plane has its outward normal and its offset."""
    for first in range(0, rows.shape[1], WIDTH):
        (x, y, z), depth = load_vector(rows, 0, first), load(rows, 3, first)
        for n in range(len(planes)):
            height = x * planes[n, 0] + y * planes[n, 1] + z * planes[n, 2] + planes[n, 3]
            depth = minimum(depth, 0.0 - height)
        store(rows, 3, first, depth)


def _directions(flock: Trajectory, border: str) -> Reals:
    """Longitude 0 is straight ahead, and latitude is towards +z."""
    positions = inside_sphere(flock) if border != "none" else flock.positions
    others, distances = neighbours(replace(flock, positions=positions), 1)
    towards = np.take_along_axis(positions, others, axis=1) - positions
    ahead = over_birds(velocities(flock)).T
    left = np.cross([0, 0, 1], ahead)
    axes = (
        divide(a, np.linalg.norm(a, axis=1, keepdims=True))
        for a in (ahead, left, np.cross(ahead, left))
    )
    x, y, z = (
        divide((towards * axis[:, None]).sum(axis=2), distances[..., 0]).ravel() for axis in axes
    )
    known = ~np.isnan(x + y + z)
    counts: Reals = np.histogram2d(
        np.arctan2(y, x)[known], z[known].clip(-1, 1), MAP_CELLS, [(-np.pi, np.pi), (-1, 1)]
    )[0]
    return counts


def densities(flock: Trajectory, depths: Reals, radii: Reals) -> tuple[Pooled, Pooled]:
    """Eqs. 35 and 36. A bird is a centre only for the radii that fit inside the hull."""
    shells = len(radii)
    fitting = np.clip(np.nan_to_num(depths / radii[0]), 0, shells).astype(np.int64)
    pairs = np.zeros((shells + 1, shells), np.int64)
    tree = new_tree(depths.shape[1], float)
    for frame, fits in zip(flock.positions, fitting, strict=True):
        here = ~np.isnan(frame[:, 0])
        if fits.any():
            _count_pairs(np.ascontiguousarray(frame[here].T / radii[0]), fits[here], tree, pairs)
    # Row k then has the centres for which at least k + 1 shells fit.
    pairs = pairs[::-1].cumsum(axis=0)[::-1][1:]
    centres = np.bincount(fitting.ravel(), minlength=shells + 1)[::-1].cumsum()[::-1][1:]
    volumes = 4 / 3 * np.pi * radii**3
    return (
        Pooled(np.tril(pairs).sum(axis=1) / volumes, centres.astype(np.float64)),
        Pooled(np.diag(pairs) / np.diff(volumes, prepend=0), centres.astype(np.float64)),
    )


@kernel
def _count_pairs(
    points: Reals, fitting: NDArray[np.int64], tree: Tree, pairs: NDArray[np.int64]
) -> None:
    """Add to `pairs[shells that fit round a centre, a neighbour's shell]`. Shells are 1 thick."""
    count, lanes = points.shape[1], np.zeros((2, WIDTH))
    plant(tree, points, count)
    for first in range(0, count, WIDTH):
        for lane in range(WIDTH):
            lanes[0, lane] = fitting[tree.numbers[0, first + lane]] ** 2
        block = load_vector(tree.points, 0, first)
        for leaf in leaves_within(tree, first, load(lanes, 0, 0)):
            for place in range(tree.nodes[leaf, 0], tree.nodes[leaf, 1]):
                store(lanes, 1, 0, squared_distance(tree.points, place, block, 0.0))
                for lane in range(min(WIDTH, count - first)):
                    if lanes[1, lane] < lanes[0, lane] and place != first + lane:
                        fits = fitting[tree.numbers[0, first + lane]]
                        pairs[fits, min(int(np.sqrt(lanes[1, lane])), fits - 1)] += 1
