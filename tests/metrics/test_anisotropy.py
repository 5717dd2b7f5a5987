import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from flockopt.metrics import anisotropy as module

from naive.anisotropy import gamma
from support.flocks import flock_of, measured

SEEDS = st.integers(0, 2**32 - 1)
BORDERS = st.sampled_from(["sphere", "none"])


def anisotropy(positions, velocities, orders, border):
    return module.anisotropy(flock_of(positions, velocities), orders, border)


def random_flock(seed, birds, dimensions=3):
    random, shape = np.random.default_rng(seed), (3, birds, dimensions)
    return random.normal(size=shape) * [2, 1, 1.5][:dimensions], random.normal(1, 1, shape)


def uniform_points(kind, sides, birds, frames):
    random = np.random.default_rng(1)
    if kind == "slab":
        return random.uniform(-1, 1, (frames, birds, 3)) * sides
    points = random.normal(size=(frames, birds, 3))
    points /= np.linalg.norm(points, axis=2, keepdims=True)
    return points * np.cbrt(random.uniform(size=(frames, birds, 1))) * sides


def along_x(positions):
    return np.zeros_like(positions) + np.eye(positions.shape[2])[0]


@given(SEEDS, st.integers(6, 250), BORDERS, st.sampled_from([2, 3]))
def test_gamma_matches_its_twin(seed, birds, border, dimensions):
    positions, velocities = random_flock(seed, birds, dimensions)
    found = anisotropy(positions, velocities, 8, border)
    for order in (1, 2, 8):
        expected, used = gamma(positions[1], velocities[1], order, border)
        assert found.values[1, order - 1] == pytest.approx(expected, abs=1e-8, nan_ok=True)
        assert found.birds[1] == used


@given(SEEDS, BORDERS)
def test_gamma_ignores_rotation_shift_scale_and_numbering(seed, border):
    positions, velocities = random_flock(seed, 100)
    random = np.random.default_rng(seed)
    turn, order = Rotation.from_quat(random.normal(size=4)).as_matrix(), random.permutation(100)
    before = anisotropy(positions, velocities, 4, border).values
    assert not np.isnan(before).all()
    for changed in [
        (positions @ turn, velocities @ turn),
        (positions + random.normal(0, 1e3, 3), velocities),
        (positions * 37, velocities / 11),
        (positions[:, order], velocities[:, order]),
    ]:
        np.testing.assert_allclose(anisotropy(*changed, 4, border).values, before, atol=1e-8)


@pytest.mark.parametrize(
    ("kind", "sides", "birds", "frames", "biased"),
    [
        ("ellipsoid", (3, 1, 1), 100, 3000, (0.24, 0.08)),
        ("ellipsoid", (1, 3, 3), 400, 3000, (0.57, 0.90)),
        ("slab", (1, 3, 7), 1200, 300, (0.66, 0.91)),
        ("slab", (7, 3, 1), 1200, 300, (0.14, 0.03)),
    ],
)
def test_the_border_biases_uniform_points_and_the_sphere_removes_it(
    kind, sides, birds, frames, biased
):
    positions = uniform_points(kind, sides, birds, frames)
    # The biased values are themselves means of this many frames, each with a spread of up to 0.3.
    margin = 3 * 0.3 * np.sqrt(2 / frames)
    for border, expected in [("none", biased), ("sphere", (1 / 3, 1 / 3))]:
        found = anisotropy(positions, along_x(positions), 10, border)
        assert np.nanmean(found.values[:, [0, 9]], axis=0).tolist() == pytest.approx(
            expected, abs=margin
        )


def test_birds_abreast_give_one_and_birds_in_line_zero():
    grid = np.stack(np.meshgrid(*[np.arange(6.0)] * 3), axis=-1).reshape(1, -1, 3)
    grid += np.random.default_rng(0).normal(0, 0.01, grid.shape)
    for spacing, expected in [((2, 1, 1), 1), ((0.5, 1, 1), 0)]:
        found = anisotropy(grid * spacing, along_x(grid), 1, "sphere")
        assert found.values[0, 0] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("spoil", ["flat", "one place", "no heading", "few birds"])
def test_a_frame_without_a_defined_gamma_is_dropped(spoil):
    positions, velocities = random_flock(0, 5 if spoil == "few birds" else 50)
    if spoil == "flat":
        positions[0, :, 2] = 0
    if spoil == "one place":
        positions[0, 1] = positions[0, 2]
    if spoil == "no heading":
        velocities[0] = 0
    assert np.isnan(anisotropy(positions, velocities, 1, "none").values[0, 0])


def test_a_trial_needs_half_of_its_frames():
    positions = np.random.default_rng(0).normal(size=(4, 50, 3))
    positions[:2, :, 2] = 0
    found = anisotropy(positions, along_x(positions), 1, "none")
    flock = flock_of(positions, along_x(positions))
    assert measured(flock, "gamma", border="none") == pytest.approx(found.values[2:, 0].mean())
    assert measured(flock.frames(slice(3)), "gamma", border="none") is None


def test_a_periodic_box_has_no_border_and_two_dimensions_give_a_half():
    positions = np.random.default_rng(0).uniform(0, 5, (1500, 40, 2))
    flock = flock_of(positions, along_x(positions), box=5.0)
    assert measured(flock, "gamma_3") == pytest.approx(0.5, abs=0.03)
    assert measured(flock, "birds_used") == 40
