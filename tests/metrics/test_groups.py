import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from support.flocks import flock_of, measured


@pytest.mark.parametrize("shape", ["cloud", "clump", "straggler", "ties"])
@pytest.mark.parametrize(("dimensions", "box"), [(2, None), (2, 40.0), (3, None), (3, 14.0)])
def test_groups_are_the_components_of_all_pairs(shape, dimensions, box):
    side = 40.0 if dimensions == 2 else 14.0
    for seed, birds in enumerate((2, 17, 257, 1203)):
        points = np.random.default_rng(seed).uniform(0, side, (birds, dimensions))
        if shape == "clump":
            points[::2] /= 100
        elif shape == "straggler":
            points /= 3
            points[0] = 0.7 * side if box else 1e9
        elif shape == "ties":  # Many birds are exactly the link apart, and some in one place.
            points = np.floor(points)
        apart = np.abs(points[:, None] - points)
        apart = np.minimum(apart, box - apart) if box else apart
        sizes = np.bincount(connected_components((apart**2).sum(axis=2) <= 1)[1])
        flock = flock_of(points[None], np.ones((1, birds, dimensions)), box=box, reach=1.0)
        assert measured(flock, "groups") == (sizes >= 2).sum()
        assert measured(flock, "largest_group") == sizes.max() / birds
