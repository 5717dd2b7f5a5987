"""The measures that field studies report, against closed forms and plain NumPy."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform
from scipy.spatial.transform import Rotation

from flockopt import runs
from flockopt.metrics import Measure
from flockopt.metrics.correlation import correlation_curve
from flockopt.metrics.leadership import leads
from flockopt.metrics.series import take_series
from flockopt.models import Parameter

from support.flocks import KNOWN, flock_of, measured, simulate, values_of

SEEDS = st.integers(0, 2**32 - 1)


def ring(birds, radius):
    z = radius * np.exp(2j * np.pi * np.arange(birds) / birds)
    return np.stack([z.real, z.imag], axis=-1)[None]


@pytest.mark.parametrize("birds", [200, 1300])
def test_on_a_turning_ring_velocities_part_a_quarter_of_the_way_round(birds):
    x = ring(birds, 5)
    flock = flock_of(x, x[..., ::-1] * [-1, 1] + [30, 0])
    curve = correlation_curve(flock)
    np.testing.assert_allclose(curve.values, 1 - curve.distances**2 / 50, atol=1e-3)
    assert measured(flock, "correlation_length") == pytest.approx(5 * 2**0.5, rel=1e-3)
    assert measured(flock, "flock_length") == pytest.approx(10)


def test_in_a_sheared_line_the_zero_has_its_closed_form():
    """With u = x on a length of 1, the mean of u·u' at a distance r is (1 - 2r - 2r²) / 12."""
    x = np.linspace(0, 1, 400)[None, :, None] * [1.0, 0]
    zero = (3**0.5 - 1) / 2
    assert measured(flock_of(x, x[..., ::-1]), "correlation_length") == pytest.approx(
        zero, abs=2e-3
    )


@settings(max_examples=10)
@given(SEEDS, st.sampled_from([2, 3]), st.sampled_from([None, 5.0]))
def test_the_correlation_matches_its_twin_and_sums_to_nothing(seed, dimensions, box):
    random = np.random.default_rng(seed)
    x = random.uniform(0, 5, (40, dimensions))
    v = np.sin(2 * np.pi * x / 5) + random.normal(1, 0.3, x.shape)
    offsets = np.abs(x[:, None] - x)
    r = np.linalg.norm(np.minimum(offsets, 5 - offsets) if box else offsets, axis=2)
    u = v - v.mean(axis=0)
    is_pair = ~np.eye(40, dtype=bool)
    pairs = pd.DataFrame({"r": r[is_pair], "c": (u @ u.T)[is_pair] / (u * u).sum(axis=1).mean()})
    bins = pairs.groupby((pairs.r / np.median(np.sort(r)[:, 1])).round()).mean()

    curve = correlation_curve(flock_of(x[None], v[None], box=box))
    np.testing.assert_allclose([curve.distances, curve.values], bins.T)
    assert curve.pairs @ curve.values + 40 == pytest.approx(0, abs=1e-9)


def test_a_rigid_flock_has_no_correlation_no_turnover_and_no_leader():
    start = np.random.default_rng(0).normal(size=(30, 3))
    x = start + np.arange(40)[:, None, None] * [0.1, 0.2, 0.3]
    flock = flock_of(x, np.gradient(x, axis=0))
    found = [
        measured(flock, name) for name in ("correlation_length", "neighbour_turnover", "leadership")
    ]
    assert found == [None, 0, None]


@settings(max_examples=10)
@given(SEEDS)
def test_a_turned_block_has_its_sides_and_any_flock_its_greatest_distance(seed):
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 4)] * 3), axis=-1).reshape(-1, 3)
    x = Rotation.random(random_state=seed).apply(grid * [5.6, 1, 2.8])[None] + 100
    found = [measured(flock_of(x, x), name) for name in ("shape_middle", "shape_long")]
    assert found == pytest.approx([2.8, 5.6])
    cloud = np.random.default_rng(seed).normal(size=(1, 60, 3))
    assert measured(flock_of(cloud, cloud), "flock_length") == pytest.approx(pdist(cloud[0]).max())
    assert measured(flock_of(x * [1, 1, 0], x), "shape_long") is None


def test_milling_is_1_for_a_ring_in_any_plane_and_0_for_a_drift():
    x = ring(12, 3)
    v = x[..., ::-1] * [1, -1]
    tilted = (
        Rotation.random(random_state=0).apply(np.c_[a[0], np.zeros(12)])[None] for a in (x, v)
    )
    assert measured(flock_of(x, v), "milling") == pytest.approx(1)
    assert measured(flock_of(*tilted), "milling") == pytest.approx(1)
    assert measured(flock_of(x, 0 * v + 1), "milling") == pytest.approx(0, abs=1e-12)
    assert measured(flock_of(x, v + x), "milling") == pytest.approx(0.5**0.5)


def test_the_interaction_range_is_where_gamma_crosses_a_third():
    flock = simulate("metric", cohesion=0.234, alignment=0.699, separation=1)
    gammas = [measured(flock, f"gamma_{n}") for n in range(1, 7)]
    last = np.argmax(np.array(gammas) <= 1 / 3)
    expected = np.interp(1 / 3, [gammas[last], gammas[last - 1]], [last + 1, last])
    assert measured(flock, "interaction_range") == pytest.approx(expected)
    assert 2 < expected < 4.5
    assert measured(flock, "interaction_range", max_order=2) is None


def test_turnover_matches_its_twin_and_is_that_of_chance_in_a_gas():
    x = np.random.default_rng(0).normal(size=(60, 25, 2))
    nearest = [[set(row) for row in np.argsort(squareform(pdist(frame)))[:, 1:5]] for frame in x]
    kept = [len(a & b) for t in range(57) for a, b in zip(nearest[t], nearest[t + 3], strict=True)]
    found = measured(flock_of(x, x), "neighbour_turnover", turnover_neighbours=4, turnover_lag=3)
    assert found == pytest.approx(1 - np.mean(kept) / 4)
    assert found == pytest.approx(1 - 4 / 24, abs=0.02)


def test_a_neighbour_that_the_tracker_lost_has_not_left():
    x = np.tile(np.random.default_rng(0).normal(size=(20, 2)), (30, 1, 1))
    x[15:, :5] = np.nan
    assert measured(flock_of(x, x), "neighbour_turnover") == 0


def followers(delays, frames=400):
    """At 10 frames a second, each flies one winding course, so many seconds late."""
    t = np.arange(frames)[:, None] / 10 - delays
    angles = np.sin(1.1 * t) + 0.6 * np.sin(2.3 * t + 1)
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def test_leads_are_the_delays_that_were_put_in():
    delays = np.array([0.37, 0, 0.9, 0.12])
    v = followers(delays)
    x = v.cumsum(axis=0) / 10 + [[0, 0], [0, 5], [0, 10], [0, 900]]
    flock = replace(flock_of(x, v, time_unit="s", frame_time=0.1), times=np.arange(400) / 10)
    expected = (delays.sum() - 4 * delays) / 3
    assert list(leads(flock, values_of("metric")).values()) == pytest.approx(expected, abs=0.01)
    assert measured(flock, "leadership") == pytest.approx(pdist(delays[:, None]).mean(), abs=0.01)
    assert leads(flock, values_of("metric", lead_distance=100))["3"] is None
    assert leads(flock, values_of("metric", lead_window=0.3))["2"] is None


def test_animals_that_share_a_column_have_leads_of_their_own():
    v = followers(np.array([0, 0.5, -0.3]), frames=900)
    frames, animals = np.indices(v.shape[:2]).reshape(2, -1)
    x, y = (v.cumsum(axis=0) / 10).reshape(-1, 2).T
    table = pd.DataFrame({"time": frames / 10, "id": animals, "x": x, "y": y + 9 * animals})
    is_there = (animals == 0) | np.where(animals == 1, frames < 400, frames > 500)
    found = runs.measure(table[is_there], measure="leadership").leads
    assert found == pytest.approx({"0": 0.1, "1": -0.5, "2": 0.3}, abs=0.01)


def test_a_flight_in_pieces_gives_the_same():
    flock = simulate("topological", birds=60)
    pieces = [flock.frames(slice(start, start + 7)) for start in range(0, len(flock.times), 7)]
    for name in ("correlation_length", "shape_long", "interaction_range", "neighbour_turnover"):
        measure = KNOWN.measure(name)
        series = take_series([measure], pieces, values_of("metric"))[name]
        assert measure.value(series) == measured(flock, name)


def test_a_users_measure_and_parameter_of_such_names_still_work():
    lag = Parameter("turnover_lag", 3, "Mine")
    own = Measure(
        name="milling", help="", take=lambda _, values: values[lag.name], parameters=[lag]
    )
    assert runs.measure(followers(np.zeros(4)) + np.arange(4)[:, None], measure=own).measures == {
        "milling": 3
    }
