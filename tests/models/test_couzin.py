import numpy as np
import pytest
from scipy import stats

from flockopt.models.parameters import ParameterError

from naive import couzin
from support.flocks import flock_of, measured, simulate, values_of

EVERY_STEP = {"settle": 0.0, "observe": 2.0, "frame_interval": 0.1, "steps_per_second": 10}


def assert_follows(model, goal_of, **changes):
    values = values_of(model, noise=0.0, **EVERY_STEP, **changes)
    flock = simulate(model, **values)
    for frame in range(1, len(flock.times)):
        before = flock.positions[frame - 1], flock.velocities[frame - 1]
        positions, velocities = couzin.step(*before, values, goal_of)
        # Where urges nearly cancel, their direction magnifies the rounding of single precision.
        np.testing.assert_allclose(flock.positions[frame], positions, atol=1e-3)
        np.testing.assert_allclose(flock.velocities[frame], velocities, atol=1e-2)


@pytest.mark.parametrize("birds", [2, 17, 70])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"orientation_width": 3.0, "attraction_width": 1.0, "turning_rate": 1000.0},
        {"orientation_width": 0.0, "field_of_view": 360.0, "repulsion_radius": 2.0},
        {"field_of_view": 90.0, "turning_rate": 1e4, "speed": 0.5},
    ],
)
def test_the_zones_match_their_twin(birds, changes):
    assert_follows("couzin", couzin.zones_goal, birds=birds, **changes)


@pytest.mark.parametrize("birds", [3, 17, 70])
@pytest.mark.parametrize("changes", [{}, {"preference": 2.0, "social_radius": 2.0, "speed": 3.0}])
def test_the_leaders_match_their_twin(birds, changes):
    assert_follows("couzin_leaders", couzin.leaders_goal, birds=birds, informed=3, **changes)


@pytest.mark.parametrize("noise", [0.05, 0.7])
@pytest.mark.parametrize(
    ("model", "alone"),
    [
        ("couzin", {"field_of_view": 0.0}),
        ("couzin_leaders", {"repulsion_radius": 1e-3, "social_radius": 1e-3, "informed": 0}),
    ],
)
def test_a_lone_bird_errs_by_a_gaussian_angle_to_any_side(model, alone, noise):
    flock = simulate(model, noise=noise, speed=1.0, turning_rate=1e4, **EVERY_STEP, **alone)
    before, after = flock.velocities[:-1], flock.velocities[1:]
    angles = 2 * np.arcsin(np.linalg.norm(after - before, axis=2) / 2)
    assert stats.kstest(angles.ravel(), "halfnorm", (0, noise)).pvalue > 0.001
    in_space = [np.pad(v, [(0, 0), (0, 0), (0, 3 - v.shape[2])]) for v in (before, after)]
    turns_left = np.cross(*in_space)[..., 2] > 0
    assert stats.binomtest(turns_left.sum(), turns_left.size).pvalue > 0.001


def test_accuracy_is_the_cosine_of_the_centres_whole_travel():
    velocities = np.zeros((2, 4, 2))
    velocities[0], velocities[1] = (3, 0), (0, 4)
    flock = flock_of(np.cumsum(velocities, axis=0), velocities, scouts=(1.0, 0.0))
    assert measured(flock, "scout_accuracy") == pytest.approx(3 / 5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"informed": 101}, "Lower informed"), ({"social_radius": 0.5}, "below repulsion_radius")],
)
def test_leaders_that_cannot_be_are_refused(changes, message):
    with pytest.raises(ParameterError, match=message):
        simulate("couzin_leaders", **changes)
