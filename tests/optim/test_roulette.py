from random import Random

import numpy as np
import pytest
from scipy import stats

from flockopt.optim.roulette import spin


@pytest.mark.parametrize("size", [2, 32, 33, 1100])
def test_picks_are_in_proportion_to_shares(size):
    shares = np.random.default_rng(size).uniform(0.2, 2, size) * np.linspace(1, 3, size)
    picks = spin(shares.tolist(), 50_000, Random(0))
    expected = 50_000 * shares / shares.sum()
    assert stats.chisquare(np.bincount(picks, minlength=size), expected).pvalue > 0.001
