"""The surfaces that guide a race, against values that are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from flockopt.optim.descent import Descent
from flockopt.optim.forecast import Forecast, best_first, normal_scores
from flockopt.optim.logbook import Entry
from flockopt.optim.surrogate import Smoothing, Surrogate


def hill(points):
    return np.sin(2 * points[:, 0]) - points[:, 1] ** 2


@pytest.mark.parametrize(("own", "by_seed"), [(0.3, 0), (0.03, 0), (0.1, 1)])
def test_a_surface_finds_the_truth_and_the_size_of_the_noise(own, by_seed):
    random = np.random.default_rng(0)
    points, others = random.uniform(-1, 1, (2, 240, 2))
    seeds, luck = np.arange(240) % 40, by_seed * random.normal(size=40)
    values = hill(points) + own * random.normal(size=240) + luck[seeds]
    smoothing = Smoothing()
    for _ in range(5):
        surface = Surrogate(points, seeds, values, smoothing, tune=True)
        smoothing = surface.smoothing
    assert np.std(surface.predict(others, values) - hill(others)) < own / 2
    assert surface.scatter == pytest.approx(np.hypot(own, by_seed), rel=0.3)


def test_a_surfaces_standard_errors_are_the_size_of_its_misses():
    ratios = []
    for seed in range(10):
        random = np.random.default_rng(seed)
        points, others = random.uniform(-1, 1, (2, 120, 2))
        values, smoothing = hill(points) + 0.3 * random.normal(size=120), Smoothing()
        for _ in range(5):
            surface = Surrogate(points, np.arange(120), values, smoothing, tune=True)
            smoothing = surface.smoothing
        misses = surface.predict(others, values) - hill(others)
        ratios += list(misses / surface.errors(others, values))
    assert 0.5 < np.std(ratios) < 1.5


def test_normal_scores_are_those_of_the_mean_ranks():
    values = np.random.default_rng(0).integers(0, 9, 50).astype(float)
    expected = stats.norm.ppf((stats.rankdata(values) - 0.5) / 50)
    np.testing.assert_allclose(normal_scores(values), expected, atol=1e-12)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_safety_is_the_distance_from_the_cliff_of_long_trials_in_any_unit(unit):
    random = np.random.default_rng(1)

    def trials(is_long, cliff):
        xs = random.normal(size=100)
        margins = unit * (cliff - xs + 0.5 * random.normal(size=100))
        return [
            Entry([x], n + 100 * is_long, is_long, 0.0, [margin])
            for n, (x, margin) in enumerate(zip(xs, margins, strict=True))
        ]

    descent = Descent.starting_at(np.zeros(1), 1)
    forecast = Forecast(descent, trials(False, 2), trials(True, 1), tune=True)
    safety = forecast.safety(np.array([[0.0], [0.5], [1.0]]))
    np.testing.assert_allclose(safety, [2, 1, 0], atol=0.5)


@pytest.mark.parametrize(("foresight", "best"), [(0.1, -1), (0.9, 1)])
def test_under_noise_genomes_stand_by_their_mean_and_not_by_their_ranks(foresight, best):
    """To the right most trials are better, but one in five is a disaster."""
    xs = np.linspace(-1, 1, 200)
    merits = xs - 50 * ((xs > 0) & (np.arange(200) % 5 == 0))
    trials = [Entry([xs[n]], n, False, merits[n], [1.0]) for n in range(200)]
    descent = replace(Descent.starting_at(np.zeros(1), 1), foresight=foresight)
    standing = Forecast(descent, trials, [], tune=False).standing(np.array([[-0.8], [0.8]]))
    assert np.sign(standing[1] - standing[0]) == best


def test_the_safe_go_by_their_standing_and_the_others_by_their_safety():
    standing, safety = np.array([1, 2, 9, 8]), np.array([5, 1.7, -1, 1.6])
    assert best_first(standing, safety, risk=0.05).tolist() == [1, 0, 3, 2]
