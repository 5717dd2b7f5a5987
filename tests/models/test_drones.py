"""The drones against their twin, closed forms, and the paper's optima."""

import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from flockopt import runs
from flockopt.models.drones.braking import stopping_distance
from flockopt.models.registry import MODELS

from naive import drones
from support.commands import TESTS
from support.flocks import measured, simulate, values_of

AT_6 = {"v_flock": 6.0, "r_rep": 41.1, "p_rep": 0.07, "r_frict": 88.5, "c_frict": 0.05}
AT_6 |= {"v_frict": 0.93, "p_frict": 5.32, "a_frict": 9.94}
AT_6 |= {"r_shill": 0.5, "v_shill": 19.7, "p_shill": 5.44, "a_shill": 3.54}
# Both parts of both braking curves act, and some drones are out of range or overshoot a wall.
CRAMPED = {"r_rep": 12.0, "p_rep": 0.8, "r_frict": 2.0, "p_frict": 0.4, "a_frict": 1.5}
CRAMPED |= {"c_frict": 0.3, "r_shill": -4.0, "v_shill": 3.0, "p_shill": 0.5, "radio_range": 35.0}


def means(names, trials, **changes):
    flocks = (simulate("drones", seed, **changes) for seed in range(trials))
    return np.mean([[measured(flock, name) for name in names.split()] for flock in flocks], axis=0)


@pytest.mark.parametrize(
    "changes",
    [
        {"birds": 37},
        CRAMPED,
        CRAMPED | {"delay": 0.0, "max_acceleration": 2.0, "relaxation_time": 0.5, "birds": 3},
        CRAMPED | {"inner_noise": 0.0, "outer_noise": 0.0, "collision_distance": 10.0},
        CRAMPED | {"inner_noise": 2.0, "refresh_interval": 0.1, "delay": 0.3},
        CRAMPED | {"settle": 1.0, "frame_interval": 0.6, "steps_per_second": 20, "v_flock": 5.0},
    ],
)
def test_a_flight_follows_its_twin(changes):
    values = values_of("drones", birds=17, arena=80.0, observe=3.0) | changes
    flock = simulate("drones", 5, **values)
    interval, settle = values["frame_interval"], values["settle"]
    times = settle + interval * np.arange(1, round(3 / interval) + 1)
    steps = np.round(times * values["steps_per_second"]).astype(int) - 1
    positions, velocities = drones.flight(values, 5)[:, steps]
    np.testing.assert_allclose(flock.times, times)
    np.testing.assert_allclose(flock.positions, positions, atol=1e-3)
    np.testing.assert_allclose(flock.velocities, velocities, atol=1e-3)


def digest():
    flock = simulate("drones", 7, birds=37, arena=150.0, observe=60.0)
    bits = hashlib.sha256(flock.positions.tobytes() + flock.velocities.tobytes())
    return f"{bits.hexdigest()} {measured(flock, 'drone_fitness').hex()}"


def test_a_trial_is_bit_identical_on_a_generic_processor():
    program = "from test_drones import digest; print(digest())"
    folders = [TESTS, TESTS / "models", *filter(None, [os.environ.get("PYTHONPATH")])]
    generic = {"NUMBA_CPU_NAME": "generic", "PYTHONPATH": os.pathsep.join(map(str, folders))}
    printed = subprocess.check_output([sys.executable, "-c", program], env=os.environ | generic)
    assert printed.decode().strip() == digest()


def test_the_braking_curve_and_its_inverse():
    assert [drones.braking(r, 4, 2) for r in (-1, 0.5, 1, 5)] == [0, 1, 2, 6]
    assert [stopping_distance(v, 4, 2) for v in (1, 2, 6)] == [0.5, 1, 5]
    values = values_of("drones", r_rep=20.0, r_frict=30.0, v_flock=6.0, a_frict=4.0, p_frict=2.0)
    assert MODELS["drones"].space(values).reach == 20 + 30 + 5


def test_gusts_shake_a_lone_drone_as_an_ornstein_uhlenbeck_process():
    """Its speed has the variance outer_noise times relaxation_time."""
    alone = {"radio_range": 0.0, "arena": 1e4, "inner_noise": 0.0, "v_flock": 10.0}
    flock = simulate("drones", settle=10.0, observe=60.0, relaxation_time=0.5, **alone)
    far_from_walls = np.abs(flock.positions).max(axis=(0, 2)) < 4900
    speeds = np.linalg.norm(flock.velocities[:, far_from_walls], axis=2)
    assert (speeds.mean(), speeds.var()) == pytest.approx((10, 0.2 * 0.5), rel=0.05)


def test_the_densest_start_that_is_allowed_keeps_its_spacing():
    still = {"max_acceleration": 1e-3, "outer_noise": 0.0, "observe": 0.2}
    positions = simulate("drones", arena=113.0, **still).positions[0]
    assert pdist(positions).min() > 7.999
    assert 55 < np.abs(positions).max() < 56.501


@pytest.mark.parametrize(
    ("changes", "fitness", "speed"),
    [({}, (0.78, 0.92), (3.7, 3.9)), (AT_6, (0.74, 0.88), (5.5, 5.7))],
    ids=["4 m/s", "6 m/s"],
)
def test_the_papers_optima_score_as_published(changes, fitness, speed):
    """The bands, for a mean of 10, hold the paper's values and an independent program's."""
    found = means("drone_fitness speed drone_correlation", 10, **changes)
    for value, (low, high) in zip(found, (fitness, speed, (0.89, 0.94)), strict=True):
        assert low < value < high


def test_drones_that_repel_too_weakly_collide():
    assert means("drone_fitness", 2, r_rep=25.0, p_rep=0.03)[0] < 0.02


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"delay": 0.5}, "delay must be a whole number of refreshes of 0.2 s"),
        ({"frame_interval": 0.1}, "frame_interval must be a whole number of refreshes"),
        ({"refresh_interval": 0.025}, "refresh_interval must be a whole number of steps"),
        ({"relaxation_time": 0.005}, "longer than relaxation_time"),
        ({"arena": 112}, "need an arena of 113 m"),
    ],
)
def test_what_cannot_be_flown_as_asked_is_refused(changes, message):
    with pytest.raises(runs.InputError, match=message):
        runs.simulate(model="drones", set=changes)
