import numpy as np
import pytest
from scipy import stats

from flockopt import runs
from flockopt.metrics.measure import Measure
from flockopt.runs.scoring import parallel


def test_an_interval_is_students_over_blocks_of_the_frames_that_have_a_value():
    """The series zigzags, so its 40 values make 8 blocks of 5."""
    series = (-1) ** np.arange(40) + np.random.default_rng(0).normal(5, 0.1, 40)
    gappy = Measure(name="gappy", help="", take=lambda *_: np.append(series, [np.nan] * 4))
    positions = np.random.default_rng(0).normal(size=(44, 3, 2))
    found = runs.measure(positions, measure=gappy).intervals["gappy"]
    means = series.reshape(8, 5).mean(axis=1)
    expected = *stats.ttest_1samp(means, 0).confidence_interval(), stats.sem(means), 40
    assert (found.low, found.high, found.error, found.frames) == pytest.approx(expected)


def test_the_medians_ignore_one_fast_and_far_animal():
    x = np.arange(8)[:, None] * [1, 1, 10]
    positions = np.stack([x, 0 * x + [0, 2, 500]], axis=-1)
    found = runs.measure(positions, measure="speed")
    assert found.measures["speed"] == pytest.approx(4)
    assert (found.medians.speed, found.medians.nearest_neighbour) == pytest.approx((1, 2))


def test_a_recording_in_stretches_gives_the_bits_of_the_whole(monkeypatch):
    flight = runs.simulate(model="vicsek", set={"birds": 30, "observe": 1000}).trajectory
    whole = runs.measure(flight)
    monkeypatch.setattr(parallel, "PIECE", 1000)
    assert runs.measure(flight) == whole
