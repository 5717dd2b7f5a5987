"""Each bird's nearest neighbours, in every frame."""

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.measure import remembered
from flockopt.models.jit import borrowed, helper, kernel
from flockopt.models.ranking import rank_all
from flockopt.models.trajectory import Reals, Trajectory
from flockopt.models.tree import Tree, new_tree


@remembered
def neighbours(flock: Trajectory, count: int) -> tuple[NDArray[np.int64], Reals]:
    """Their numbers and distances, of shape (frames, birds, count); -1 and NaN if too few."""
    shape = (*flock.positions.shape[:2], count)
    numbers, squared = np.full(shape, -1), np.full(shape, np.nan)
    _fill(flock.positions, flock.space.box or 0.0, new_tree(shape[1], float), numbers, squared)
    return numbers, np.sqrt(squared)


@helper
def present(positions: Reals, points: Reals, birds: NDArray[np.int64]) -> int:
    """Copy a frame's animals into the columns of `points`, list them in `birds`, and count them."""
    count = 0
    for bird in range(len(positions)):
        if not np.isnan(positions[bird, 0]):
            for axis in range(positions.shape[1]):
                points[axis, count] = positions[bird, axis]
            birds[count] = bird
            count += 1
    return count


@kernel
def _fill(
    positions: Reals, box: float, tree: Tree, numbers: NDArray[np.int64], squared: Reals
) -> None:
    tree, (frames, size, ranks) = borrowed(tree), numbers.shape
    points, birds = np.zeros((3, size)), np.empty(size, np.int64)
    found, squares = np.empty((ranks, size), np.uint32), np.empty((ranks, size))
    for frame in range(frames):
        count = present(positions[frame], points, birds)
        if count > ranks:
            rank_all(tree, points, count, box, found, squares)
            for place in range(count):
                for rank in range(ranks):
                    numbers[frame, birds[place], rank] = birds[found[rank, place]]
                    squared[frame, birds[place], rank] = squares[rank, place]
