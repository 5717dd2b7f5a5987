"""The drones' order parameters and fitness."""

from dataclasses import replace

import numpy as np
import pytest

from flockopt import runs
from flockopt.metrics.transfer import bell, rise, spike
from flockopt.models.arena import Arena

from naive import drones
from support.flocks import flock_of, measured


def in_arena(positions, velocities, side=100.0, reach=30.0):
    arena = Arena(reach=reach, side=side, flocking_speed=4.0, collision_distance=3.0)
    return replace(flock_of(positions, velocities), space=arena)


def scattered(seed):
    random, shape = np.random.default_rng(seed), (12, 23, 2)
    return random.uniform(-50, 50, shape), random.normal(2.2, 1.5, shape)


@pytest.mark.parametrize("side", [94.0, 99.5, 100.0])
@pytest.mark.parametrize("reach", [0.01, 12.0, 28.0, 200.0])
def test_each_matches_its_twin(side, reach):
    x, v = scattered(int(side + reach))
    v[3, 4] = 0  # It has no heading.
    expected = drones.order_parameters(x, v, side, 4, 3, reach)
    found = {name: measured(in_arena(x, v, side, reach), name) for name in expected}
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_transfer_functions_match_the_c_librarys():
    for x in np.linspace(0, 6, 241).tolist():
        assert rise(x, 4, 1.5) == pytest.approx(drones.f1(x, 4, 1.5), abs=1e-15)
        assert bell(x, 2) == pytest.approx(drones.f2(x, 2), rel=1e-14)
        assert spike(x, 0.3) == pytest.approx(drones.f3(x, 0.3), rel=1e-14)
    assert bell(1e9, 2) == 0


def test_a_perfect_flock_scores_one_and_each_fault_costs_its_share():
    grid = np.mgrid[-45:50:10, -45:50:10].reshape(2, -1).T
    x, v = np.tile(grid, (600, 1, 1)).astype(float), np.tile([4.0, 0.0], (600, 100, 1))
    assert measured(in_arena(x, v), "drone_fitness") == 1
    assert measured(in_arena(x, v * 3.25 / 4), "drone_fitness") == pytest.approx(0.5)

    collided = x.copy()
    collided[:10, 0] = collided[:10, 1] + 1
    assert measured(in_arena(collided, v), "drone_fitness") == pytest.approx(0.81, abs=0.005)
    escaped = x.copy()
    escaped[7, 0, 0] = -52  # However briefly.
    assert measured(in_arena(escaped, v), "drone_fitness") == pytest.approx(np.exp(-1))


def test_a_frame_that_lacks_a_drone_is_left_out():
    x, v = scattered(0)
    expected = drones.order_parameters(x[1:], v[1:], 99, 4, 3, 30)
    del expected["speed"]
    x[0, 5] = v[0, 5] = np.nan
    found = {name: measured(in_arena(x, v, 99.0), name) for name in expected}
    assert found == pytest.approx(expected)


def test_other_flocks_are_refused():
    with pytest.raises(runs.InputError, match="not a flock of drones in an arena"):
        runs.simulate(model="reynolds", measure=["drone_fitness"])


def test_a_saved_flight_keeps_its_arena():
    task = {"birds": 20, "observe": 30, "arena": 90, "v_flock": 3, "collision_distance": 9}
    names = ["drone_fitness", "drone_collisions"]
    flown = runs.simulate(model="drones", set=task, measure=names, out="f.npz")
    assert all(flown.measures.values())
    assert runs.measure("f.npz", measure=names).measures == flown.measures
