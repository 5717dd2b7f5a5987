"""Posteriors and matches, on models whose answers have closed forms."""

import statistics
from random import Random

import numpy as np
import pytest
from scipy import stats

from flockopt.optim.genes import Gene
from flockopt.optim.inference import Abc
from flockopt.optim.matching import chance_of_as_odd, pooled
from flockopt.optim.posterior import posterior_in, quantiles
from flockopt.optim.race import Race
from flockopt.optim.strategy import Problem
from flockopt.optim.trials import Outcome

from support.landscapes import history_of

LINE = [Gene("a", -10, 10, 0.001)]
PLANE = [*LINE, Gene("b", -10, 10, 0.001)]


def missing(*misses):
    return Outcome(float(np.sqrt(np.mean(np.square(misses)))), misses=misses)


def posterior(genes, model, seed=0, budget=1500, errors=(0,)):
    """The 5%, 50% and 95% points of each gene, and the posterior itself."""
    problem = Problem(genes, seed, (-1,), budget=budget, goal_errors=errors)
    last = history_of(Abc(problem, 20), lambda genome, seed, _: model(genome, Random(seed)))[-1]
    found, levels = posterior_in(last), [0.05, 0.5, 0.95]
    assert last.total_trials == budget
    return np.array(
        [quantiles(x, np.array(found.weights), levels) for x in np.transpose(found.genomes)]
    ), found


@pytest.mark.parametrize("error", [0, 1])
def test_a_normal_mean_has_a_normal_posterior(error):
    def model(genome, luck):
        return missing(luck.gauss(genome[0], 0.5) - 2)

    found = np.mean(
        [posterior(LINE, model, seed, errors=(error,))[0][0] for seed in range(8)], axis=0
    )
    spread = np.hypot(0.5, error)
    assert found == pytest.approx(stats.norm.ppf([0.05, 0.5, 0.95], 2, spread), abs=0.2 * spread)


def test_a_logarithmic_genes_prior_is_even_in_its_logarithm():
    """The mean of 4 exponential draws is 3, so the rate's posterior is a gamma distribution."""

    def model(genome, luck):
        return missing(np.log(statistics.fmean(luck.expovariate(genome[0]) for _ in range(4)) / 3))

    genes = [Gene("rate", 1e-3, 1e2, 0.001, "log")]
    found = np.mean([posterior(genes, model, seed)[0][0] for seed in range(8)], axis=0)
    assert found == pytest.approx(stats.gamma.ppf([0.05, 0.5, 0.95], 4, scale=1 / 12), rel=0.12)


def test_a_gene_that_does_nothing_keeps_its_prior_and_both_modes_are_kept():
    def model(genome, luck):
        return missing(luck.gauss(abs(genome[0]), 0.3) - 5)

    points, found = posterior(PLANE, model, budget=4000)
    assert points[1] == pytest.approx([-9, 0, 9], abs=1.5)
    a = np.array(found.genomes)[:, 0]
    assert np.average(a > 0, weights=found.weights) == pytest.approx(0.5, abs=0.12)
    assert np.average(np.abs(np.abs(a) - 5) < 1.5, weights=found.weights) > 0.95


def test_intervals_cover_truths_from_the_prior_nine_times_in_ten():
    covered = []
    for seed in range(150):
        luck = Random(seed)

        def measures(a, b, luck):
            return np.array([luck.gauss(np.tanh(a / 5), 0.05), luck.gauss(a + b, 1 + abs(b) / 10)])

        truth = luck.uniform(-10, 10), luck.uniform(-10, 10)
        data = measures(*truth, luck)
        points, _ = posterior(
            PLANE,
            lambda genome, luck, data=data: missing(*measures(*genome, luck) - data),
            seed,
            500,
            (0, 0),
        )
        covered += [low <= true <= high for (low, _, high), true in zip(points, truth, strict=True)]
    assert 0.85 <= statistics.fmean(covered) <= 0.95


def test_data_beyond_the_model_lie_outside_its_predictions():
    _, found = posterior(LINE, lambda genome, luck: missing(luck.gauss(genome[0], 0.5) - 14))
    assert chance_of_as_odd(np.array(found.predictions)) < 0.02


def test_it_resumes_exactly_and_ends_with_a_posterior_whatever_its_limits():
    def trial(genome, seed, length):
        if genome[0] > 5:
            return Outcome(None, ("unmeasurable",))
        return missing(Random(seed).gauss(genome[0], 1), 0.0)

    for limits in ({"budget": 40}, {"budget": 333}, {"budget": 900, "generations": 2}):
        problem = Problem(PLANE, 3, (-1,), goal_errors=(0, 0), **limits)
        whole = history_of(Abc(problem, 20), trial)
        assert posterior_in(whole[-1])
        assert whole[-1].total_trials <= limits["budget"]
        assert history_of(Abc(problem, 20, whole[-2]), trial) == whole[-1:]


def test_pooled_scores_average_to_the_miss_of_the_mean():
    misses = np.random.default_rng(0).normal([3, -4], 9, (50, 2))
    trials = pooled([*(missing(*row) for row in misses), Outcome(None, ("unmeasurable",))])
    assert trials[-1].score is None
    expected = np.linalg.norm(misses.mean(axis=0)) / 2**0.5
    assert statistics.fmean(trial.score for trial in trials[:-1]) == pytest.approx(expected)


def test_a_race_finds_the_true_gene_and_not_a_quiet_one():
    """The mean is right at 4. Each trial's own miss is least below 1, where there is less noise."""

    def trial(genome, seed, length):
        return missing(Random(hash((genome, seed))).gauss(genome[0] - 4, 1.5 * genome[0]))

    def found(trial):
        races = [
            Race(
                Problem([Gene("a", 0, 10, 0.01)], seed, (-1,), budget=1000, is_constrained=False),
                8,
                1,
            )
            for seed in range(3)
        ]
        return statistics.median(r.finalists(history_of(r, trial)[-1])[0].genome[0] for r in races)

    assert found(trial) == pytest.approx(4, abs=0.7)
    assert found(lambda *arguments: trial(*arguments)._replace(misses=())) < 2.5


def test_the_test_of_all_goals_has_its_level_for_skewed_and_correlated_measures():
    random = np.random.default_rng(0)
    rejected = []
    for _ in range(2000):
        flights = random.exponential(size=(40, 3)).cumsum(axis=1) ** 2
        rejected.append(chance_of_as_odd(flights[1:] - flights[0]) <= 0.05)
    assert statistics.fmean(rejected) == pytest.approx(0.05, abs=0.013)
    along_a_line = random.normal(size=(99, 1)) + random.normal(0, 0.1, (99, 2))
    assert chance_of_as_odd(along_a_line - [0.5, -0.5]) == 0.01
