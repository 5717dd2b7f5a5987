"""The null must keep what a shape does to γ, and lose what local order does."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from flockopt.metrics.anisotropy import anisotropy
from flockopt.metrics.null import without_order
from flockopt.models.seeds import trial_random

from support.flocks import flock_of, simulate

ORDERS = 10


def flying_along_x(positions, **space):
    return flock_of(positions, np.zeros_like(positions) + np.eye(positions.shape[2])[0], **space)


def gaussian(sides, birds=150, frames=600):
    return flying_along_x(np.random.default_rng(0).normal(size=(frames, birds, len(sides))) * sides)


def gammas(flock, border="sphere"):
    return np.nanmean(anisotropy(flock, ORDERS, border).values, axis=0)


def null_of(flock):
    return without_order(flock, trial_random(0))


@pytest.mark.parametrize("sides", [(3, 1, 1), (1, 3, 3), (3, 1)])
def test_a_cloud_with_no_order_has_the_gamma_of_its_null(sides):
    cloud = gaussian(sides)
    assert gammas(null_of(cloud)) == pytest.approx(gammas(cloud), abs=0.06)


@pytest.mark.parametrize("sides", [(3, 1, 1), (3, 1)])
def test_the_corrected_border_removes_what_the_sphere_leaves(sides):
    cloud, isotropy = gaussian(sides, birds=400), 1 / len(sides)
    assert np.abs(gammas(cloud) - isotropy).max() > 0.08
    assert gammas(cloud, "corrected") == pytest.approx(isotropy, abs=0.05)


@pytest.mark.parametrize("box", [None, 10.0])
def test_the_null_melts_a_crystal(box):
    """Its layers lie further apart along x, so that no nearest neighbour is ahead or behind."""
    grid = np.meshgrid(np.arange(7) / 0.7, np.arange(10.0), np.arange(10.0))
    sites = np.stack(grid, axis=-1).reshape(-1, 3) + 0.5
    positions = sites + np.random.default_rng(0).normal(0, 0.05, (200, *sites.shape))
    if not box:  # Cut out an ellipsoid whose axes are not the crystal's.
        turned = (sites - 5) @ Rotation.from_rotvec([0.3, 0.5, 0.7]).as_matrix()
        positions = positions[:, np.linalg.norm(turned / [3.5, 4.2, 5], axis=1) < 1]
    crystal = flying_along_x(positions, box=box)
    assert gammas(crystal)[0] > 0.99
    assert gammas(null_of(crystal)) == pytest.approx(1 / 3, abs=0.12)


def test_the_order_of_a_metric_flock_survives_the_correction_but_not_the_null():
    flocks = [simulate("metric", seed) for seed in range(8)]
    corrected = np.mean([gammas(flock, "corrected") for flock in flocks], axis=0)
    assert corrected[0] > 0.7
    assert corrected[4] < 0.28
    null = np.mean([gammas(null_of(flock)) for flock in flocks], axis=0)
    assert null == pytest.approx(1 / 3, abs=0.05)


@given(st.integers(0, 2**32 - 1), st.integers(2, 60), st.sampled_from([2, 3]), st.floats(0, 0.9))
def test_the_null_has_the_birds_that_were_seen_and_no_wider_flock(seed, birds, dimensions, gaps):
    random = np.random.default_rng(seed)
    positions = random.normal(size=(3, birds, dimensions))
    positions[random.random((3, birds)) < gaps] = np.nan
    null = null_of(flying_along_x(positions)).positions
    for frame, shaken in zip(positions, null, strict=True):
        seen = ~np.isnan(frame[:, 0])
        if seen.sum() < 2:
            assert np.isnan(shaken).all()
            continue
        assert np.array_equal(~np.isnan(shaken[:, 0]), seen)
        radius = np.linalg.norm(frame[seen] - frame[seen].mean(axis=0), axis=1).max()
        assert np.linalg.norm(shaken[seen], axis=1).max() <= radius * dimensions**0.5 + 1e-9


def test_a_frames_corrected_gamma_depends_on_no_other_frame():
    cloud = gaussian((3, 1, 1), frames=6)
    whole = anisotropy(cloud, ORDERS, "corrected").values
    part = anisotropy(cloud.frames(slice(4, 6)), ORDERS, "corrected").values
    assert np.array_equal(whole[4:], part, equal_nan=True)
