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
    flock = flock_of(x, v, box=box, ring=ring, reach=1.0, start_radius=1.0)
    expected = all_measures(x, v, box, ring, 1.0)
    assert {name: measured(flock, name) for name in expected} == pytest.approx(expected)


@settings(max_examples=5)
@given(SEEDS)
def test_an_absent_animal_changes_nothing(seed):
    x, v = random_arrays(seed, 2, 120)
    with_gaps = (np.insert(each, [0, 7], np.nan, axis=1) for each in (x, v))
    whole, gappy = flock_of(x, v), flock_of(*with_gaps)
    for name, measure in MEASURES.items():
        if not measure.refusal(whole.space):
            assert measured(gappy, name) == pytest.approx(measured(whole, name)), name


@settings(max_examples=5)
@given(SEEDS)
def test_a_periodic_flock_may_be_shifted_through_the_walls(seed):
    x, v = random_arrays(seed, 2, 120)
    here, there = flock_of(x, v, box=5.0), flock_of((x + np.array([2.2, 3.7])) % 5, v, box=5.0)
    for name, measure in MEASURES.items():
        if not measure.refusal(here.space):
            assert measured(there, name) == pytest.approx(measured(here, name)), name


def test_a_mill_has_the_closed_forms():
    """Birds on a circle of radius 3, which cross the angle's jump at π, turning 0.2 a frame."""
    z = 3 * np.exp(1j * (0.2 * np.arange(121)[:, None] + np.arange(20) * np.pi / 10))
    x = np.stack([z.real, z.imag], axis=-1)
    flock = flock_of(x[1:], np.diff(x, axis=0))
    expected = {"omega_m": 0.2, "rotation": np.sin(0.2), "turning_radius": 3, "turning_spread": 0}
    expected |= {"polarisation": 0, "v_m": 0, "emergence": 0}
    assert {name: measured(flock, name) for name in expected} == pytest.approx(expected, abs=1e-7)


def test_a_straight_flight_has_no_turning_radius_and_follows_its_scouts():
    x = np.random.default_rng(0).normal(size=(10, 20, 2))
    flock = flock_of(x, np.zeros_like(x) + np.array([3, 4]), scouts=(-1.0, 0.0))
    assert (measured(flock, "turning_radius"), measured(flock, "scout_following")) == (None, -3)
