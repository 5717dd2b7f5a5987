import numpy as np
import pytest

from flockopt.optim.genes import Gene
from flockopt.optim.mirrored import Mirrored
from flockopt.optim.strategy import Problem
from flockopt.optim.trials import Outcome

from support.landscapes import history_of, noise

PLACES = np.linspace(-1, 1, 200)
BEST = 0.5 + 0.3 * PLACES


def miss(genome):
    return float(np.sqrt(np.mean((np.array(genome) - BEST) ** 2)))


def final_miss(patterns):
    problem = Problem([Gene("w", 0, 1, 0.001)] * 200, 0, (-1,), generations=25, patterns=patterns)
    strategy = Mirrored(problem, 16, 1)
    history = history_of(strategy, lambda g, seed, _: Outcome(miss(g) + noise(g, seed, 0.005)))
    finalists = strategy.finalists(history[-1])
    assert len(finalists) == 6
    return miss(finalists[0].genome)


def test_patterns_let_it_find_a_smooth_optimum_of_200_genes():
    assert miss([0.5] * 200) > 0.17
    assert final_miss(np.array([np.ones(200), PLACES, PLACES**2])) < 0.08 < final_miss(None)


def test_the_last_update_counts():
    """On a slope without noise, each update climbs, so the last centre is the highest."""
    problem = Problem([Gene(name, 0, 1, 0.0001) for name in "xy"], generations=2, start=(0.2, 0.2))
    strategy = Mirrored(problem, 8, 1)
    history = history_of(strategy, lambda genome, *_: Outcome(sum(genome)))
    centres = [each for each in history[-1].evaluations if each.origin == "centre"]
    last, before = (member.genome for member in strategy.finalists(history[-1])[:2])
    assert before == centres[0].genome
    assert sum(last) > sum(before) + 0.01
    assert last == pytest.approx(history[-1].state["centre"], abs=1e-4)


def on_a_slope(generations):
    genes = [Gene(name, 0, 1, 1e-7) for name in "xy"]
    strategy = Mirrored(Problem(genes, generations=generations, start=(0.2, 0.2)), 12, 1)
    history = history_of(strategy, lambda genome, *_: Outcome(sum(genome)))
    return history, strategy.finalists(history[-1])


def test_the_centre_is_the_best_samples_mean_weighted_by_rank():
    """For three samples, CMA-ES's weights are in proportion to ln(3.5 / rank)."""
    (first,), (centre, _) = on_a_slope(0)
    samples = [each.genome for each in first.evaluations if each.origin == "sample"]
    best = np.array(sorted(samples, key=sum, reverse=True)[:3])
    assert centre.genome == pytest.approx([0.63704, 0.28457, 0.07839] @ best, abs=1e-6)
    assert centre.fitness == pytest.approx(best.sum() / 3)


def test_every_fifth_centre_stays_a_finalist():
    history, finalists = on_a_slope(12)
    centres = [e.genome for each in history for e in each.evaluations if e.origin == "centre"]
    assert [centres.index(member.genome) for member in finalists[1:]] == [12, 10, 5]
