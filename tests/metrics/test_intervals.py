"""Intervals against Student's, in the cases where the two must be the same."""

import numpy as np
import pytest
from scipy import signal, stats

from flockopt.metrics.intervals import correlation_time, pool, uncertainty
from flockopt.metrics.registry import MEASURES
from flockopt.metrics.structure import Pooled


def students_margin(values):
    return stats.ttest_1samp(values, 0).confidence_interval().high - np.mean(values)


@pytest.mark.parametrize("memory", [0, 0.5, 0.8])
def test_the_correlation_time_is_that_of_the_closed_form(memory):
    series = signal.lfilter([1], [1, -memory], np.random.default_rng(0).normal(size=100_000))
    assert correlation_time(series) == pytest.approx((1 + memory) / (1 - memory), rel=0.06)


@pytest.mark.parametrize(
    ("frames", "blocks", "is_reliable"),
    [(12, 3, False), (15, 3, True), (40, 8, True), (600, 30, True)],
)
def test_a_means_interval_is_students_over_blocks_of_frames(frames, blocks, is_reliable):
    """The series zigzags, so its correlation time is one frame."""
    series = (-1) ** np.arange(frames) + np.random.default_rng(0).normal(5, 0.1, frames)
    means = series.reshape(blocks, -1).mean(axis=1)
    found = uncertainty(MEASURES["speed"], series)
    assert (found.error, found.margin) == pytest.approx((stats.sem(means), students_margin(means)))
    assert found.is_reliable == is_reliable


def test_parts_of_one_size_pool_to_students_interval_over_their_means():
    means, counts = np.random.default_rng(0).normal(size=5), np.array([4.0, 3.0])
    parts = [Pooled(mean * counts, counts) for mean in means] + [Pooled(0 * counts, 0 * counts)]
    mean, margin = pool(parts, fewest=20)
    assert (mean[0], margin[0]) == pytest.approx((means.mean(), students_margin(means)))
    assert np.isnan([mean[1], margin[1]]).all()
