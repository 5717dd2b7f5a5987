import numpy as np
import pytest
from scipy import signal, special
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist

from flockopt.metrics.intervals import pool, uncertainty
from flockopt.metrics.null import uniform_like
from flockopt.metrics.registry import MEASURES
from flockopt.metrics.structure import structure

from support.flocks import flock_of, measured

RADII = np.arange(1, 9) * 0.25


def uniform(seed, birds, frames, sides=(12, 10, 8)):
    positions = np.random.default_rng(seed).uniform(size=(frames, birds, 3)) * sides
    return flock_of(positions, 0 * positions + [1, 0, 0])


def test_uniform_points_have_their_density_at_every_radius_and_no_direction():
    found = [structure(uniform(seed, 1920, 3), RADII) for seed in range(12)]
    for name in ("within", "shell"):
        mean, margin = pool([getattr(each, name) for each in found])
        assert (np.abs(mean - 2) < 2 * margin).all()
        assert mean[2:] == pytest.approx(2, rel=0.02)
    n = np.arange(1, 26)
    exact = (special.gamma(n + 1 / 3) / special.gamma(n)) ** 3 / (4 / 3 * np.pi * 2)
    assert pool([each.distance for each in found])[0] ** 3 == pytest.approx(exact, rel=0.03)
    cells = np.sum([each.directions for each in found], axis=0)
    assert cells.var() / cells.mean() == pytest.approx(1, abs=0.3)  # As for Poisson's counts.


def test_densities_count_only_centres_whose_sphere_fits():
    flock = uniform(0, 300, 1, (6, 5, 4))
    points = flock.positions[0]
    planes, distances = ConvexHull(points).equations, cdist(points, points)
    depths = (-(points @ planes[:, :3].T + planes[:, 3])).min(axis=1)
    found = structure(flock, RADII)
    for k, radius in enumerate(RADII[:6]):
        counts = (distances[depths >= radius] < radius).sum(axis=1) - 1
        assert found.within.size[k] == len(counts) > 0
        assert found.within.total[k] == pytest.approx(counts.sum() / (4 / 3 * np.pi * radius**3))


def test_the_map_has_neighbours_in_line_at_its_middle_and_ends():
    grid = np.stack(np.meshgrid(*[np.arange(8.0)] * 3), axis=-1).reshape(1, -1, 3) * [1, 0.5, 1]
    grid += np.random.default_rng(0).normal(0, 0.01, grid.shape)
    cells = structure(flock_of(grid, 0 * grid + [0, 1, 0]), RADII).directions
    assert cells[[0, 11, 12, 23], 5:7].sum() > 0.9 * cells.sum()


def test_uniform_points_in_the_same_shape_have_that_shapes_bias():
    points = np.random.default_rng(0).normal(size=(1500, 100, 3)) * [3, 1, 1]
    even = uniform_like(flock_of(points, 0 * points + [1, 0, 0]), np.random.default_rng(0))
    assert even.positions.std(axis=(0, 1)) == pytest.approx([3, 1, 1], rel=0.02)
    assert measured(even, "gamma", border="none") == pytest.approx(0.24, abs=0.025)


@pytest.mark.parametrize("memory", [0, 0.9, 0.98])
def test_intervals_cover_the_mean_of_correlated_frames(memory):
    noise = np.random.default_rng(1).normal(size=(400, 3000))
    flights = signal.lfilter([1], [1, -memory], noise)[:, 1000:]
    covered = [abs(x.mean()) < uncertainty(MEASURES["speed"], x).margin for x in flights]
    assert 0.91 <= np.mean(covered) <= 0.98
