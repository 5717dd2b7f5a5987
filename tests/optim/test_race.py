import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flockopt.optim.coordinates import Coordinates
from flockopt.optim.genes import Gene
from flockopt.optim.race import Plan, Race
from flockopt.optim.strategy import Problem
from flockopt.optim.summary import summarise
from flockopt.optim.trials import Outcome, Stream
from flockopt.optim.winner import Checks, rank_finalists

from support.landscapes import UNIT, history_of, noise, runner, trap, trap_height

WEIGHTS = [Gene(name, 0.001, 0.999, 0.001) for name in "abc"]
RATIOS = {"weights": tuple("abc"), "scale_free": True}


def finalists(trial, seed, genes=UNIT, plan=None, **problem):
    strategy = Race(Problem(genes, seed, **{"budget": 1000} | problem), plan or Plan())
    return strategy.finalists(history_of(strategy, trial)[-1])


def test_it_stops_at_the_edge_of_a_trap_that_only_long_trials_show():
    found = [finalists(trap, seed)[0].genome for seed in range(20)]
    assert max(x for x, _ in found) <= 0.7
    assert statistics.median(map(trap_height, found)) > 0.66
    blind = [finalists(trap, seed, plan=Plan(enduring=0))[0].genome for seed in range(5)]
    assert min(x for x, _ in blind) > 0.9


@pytest.mark.parametrize("sign", [1, -1])
def test_it_finds_ratios_that_are_decades_apart(sign):
    def miss(genome):
        return np.hypot(*np.log10([genome[0] / genome[2] / 0.02, genome[1] / genome[2] / 3]))

    def trial(genome, seed, length):
        return Outcome(-sign * miss(genome) + noise(genome, seed, 0.1))

    found = [finalists(trial, seed, WEIGHTS, signs=(sign,), **RATIOS)[0] for seed in range(10)]
    assert statistics.median(miss(each.genome) for each in found) < 0.06


def test_a_start_finds_a_needle_that_the_survey_misses():
    def trial(genome, seed, length):
        return Outcome(float(np.hypot(genome[0] - 0.123, genome[1] - 0.877) < 0.003))

    assert finalists(trial, 0)[0].fitness == 0
    assert finalists(trial, 0, start=(0.123, 0.877))[0].fitness == 1


def test_a_start_that_ruins_every_genome_does_not_switch_endurance_off():
    def trial(genome, seed, length):
        found = trap(genome, seed, length)
        return found._replace(violations=("break_up",)) if length == 1 and seed % 7 == 0 else found

    assert sum(finalists(trial, seed)[0].genome[0] <= 0.7 for seed in range(20)) >= 18


def test_reported_intervals_cover_the_truth_though_the_searchs_own_scores_are_too_high():
    def trial(genome, seed, length):
        return Outcome(0.1 * trap_height(genome) + noise(genome, seed, 0.1))

    covered, own, run = [], [], runner(trial)
    for seed in range(400):
        members = finalists(trial, seed, budget=100)
        choice = Checks(seed, Stream.CHOICE, 10, 1, 4, 0.05)
        winner = rank_finalists(members, choice, [], run)[0]
        report = Checks(seed, Stream.REPORT, 20, 1, 4, 0.05).usual(winner.genome)
        score, truth = summarise(run([report])[0], []).score, 0.1 * trap_height(winner.genome)
        covered.append(score.low <= truth <= score.high)
        own.append(winner.usual.score.mean - truth)
    assert 0.92 <= statistics.fmean(covered) <= 0.98
    assert statistics.fmean(own) > 0.015


@given(st.lists(st.integers(1, 333), min_size=3, max_size=3))
def test_weights_of_any_scale_are_one_point_and_come_back_at_the_largest(levels):
    space = Coordinates(Problem(WEIGHTS, **RATIOS))
    genome = tuple(level / 1000 for level in levels)
    point = space.point(genome)
    assert point.shape == (2,)
    np.testing.assert_allclose(space.point(tuple(3 * x for x in genome)), point, atol=1e-12)
    expected = np.array(genome) * 0.999 / max(genome)
    np.testing.assert_allclose(space.genome(point), expected, atol=0.000501)
    assert (np.clip(point, *space.bounds()) == point).all()
