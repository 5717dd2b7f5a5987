from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flockopt.metrics.registry import MEASURES

from naive.measures import all_measures
from support.flocks import flock_of, measured

SEEDS = st.integers(0, 2**32 - 1)


def random_arrays(seed, dimensions, frames=12):
    random, shape = np.random.default_rng(seed), (frames, 20, dimensions)
    return random.uniform(0, 5, shape), random.normal(0.5, 1, shape)


@settings(max_examples=16)
@given(SEEDS, st.sampled_from([2, 3]), st.sampled_from([None, 5.0]), st.sampled_from([None, 3]))
def test_each_measure_matches_its_twin(seed, dimensions, box, ring):
    x, v = random_arrays(seed, dimensions)
    flock = flock_of(x, v, box=box, ring=ring, reach=1.0, start_radius=2.5)
    expected = all_measures(x, v, box, ring, 1.0, 2.5)
    assert {name: measured(flock, name) for name in expected} == pytest.approx(expected)


@settings(max_examples=5)
@given(SEEDS)
def test_an_absent_animal_changes_nothing(seed):
    x, v = random_arrays(seed, 2, 120)
    with_gaps = (np.insert(each, [0, 7], np.nan, axis=1) for each in (x, v))
    whole, gappy = flock_of(x, v), flock_of(*with_gaps)
    for name, measure in MEASURES.items():
        if not measure.refusal(whole.space):
            assert measured(whole, name) is not None, name
            assert measured(gappy, name) == pytest.approx(measured(whole, name)), name


@settings(max_examples=5)
@given(SEEDS)
def test_a_periodic_flock_may_be_shifted_through_the_walls(seed):
    x, v = random_arrays(seed, 2, 120)
    here, there = flock_of(x, v, box=5.0), flock_of((x + np.array([2.2, 3.7])) % 5, v, box=5.0)
    for name, measure in MEASURES.items():
        if not measure.refusal(here.space):
            assert measured(here, name) is not None, name
            assert measured(there, name) == pytest.approx(measured(here, name)), name


def test_a_mill_has_the_closed_forms():
    """Birds on a circle of radius 3, which cross the angle's jump at π, turning 0.2 a frame."""
    z = 3 * np.exp(1j * (0.2 * np.arange(121)[:, None] + np.arange(20) * np.pi / 10))
    x = np.stack([z.real, z.imag], axis=-1)
    flock = flock_of(x[1:], np.diff(x, axis=0))
    expected = {"omega_m": 0.2, "rotation": np.sin(0.2), "turning_radius": 3, "turning_spread": 0}
    expected |= {"polarisation": 0, "v_m": 0, "emergence": 0}
    assert {name: measured(flock, name) for name in expected} == pytest.approx(expected, abs=1e-7)


def test_a_turning_radius_does_not_depend_on_the_unit_of_time():
    z = 3 * np.exp(1j * (0.2 * np.arange(11)[:, None] + np.arange(20) * np.pi / 10))
    x = np.stack([z.real, z.imag], axis=-1)
    flock = replace(flock_of(x[1:], np.diff(x, axis=0) / 0.04), times=0.04 * np.arange(10))
    assert measured(flock, "turning_radius") == pytest.approx(3)


@pytest.mark.parametrize("drift", [0, 0.05], ids=["polarised", "turning one way"])
def test_emergence_is_the_product_of_the_manuals_three_factors(drift):
    random, mates, window, lag = np.random.default_rng(0), 3, 5, 8
    angles = np.linspace(0, 4, 20) + random.normal(drift, 0.1, (40, 20)).cumsum(axis=0)
    u = np.exp(1j * angles)
    v = np.stack([u.real, u.imag], axis=-1)
    groups = (np.arange(20)[:, None] + np.arange(mates + 1)) % 20
    turns = np.sin(np.diff(angles, axis=0))

    def rotations(t):
        return turns[t - window : t, groups].mean(axis=(0, 2))

    by_chance = (np.pi / 4 / (mates + 1)) ** 0.5  # Rayleigh's mean for a walk of unit steps.
    factors = [
        (
            (abs(u[t, groups].mean(axis=1)).mean() - by_chance) / (1 - by_chance),
            1 - max(abs(u[t].mean()), abs(rotations(t).mean()) / abs(rotations(t)).mean()),
            2 * np.mean(rotations(t) * rotations(t - lag) < 0),
        )
        for t in range(window + lag, 40)
    ]
    expected = np.mean(factors, axis=0).clip(0, 1).prod()
    assert expected > 1e-4
    found = measured(flock_of(v, v, ring=mates), "emergence", switch_lag=lag)
    assert found == pytest.approx(expected, rel=1e-4)


def test_a_straight_flight_has_no_turning_radius_and_follows_its_scouts():
    x = np.random.default_rng(0).normal(size=(10, 20, 2))
    flock = flock_of(x, np.zeros_like(x) + np.array([3, 4]), scouts=(-1.0, 0.0))
    assert (measured(flock, "turning_radius"), measured(flock, "scout_following")) == (None, -3)
