import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flockopt.optim.choice import rank_finalists
from flockopt.optim.coordinates import Coordinates
from flockopt.optim.descent import Descent
from flockopt.optim.genes import Gene
from flockopt.optim.logbook import Entry
from flockopt.optim.race import ALGORITHM, Race
from flockopt.optim.race_plan import Plan
from flockopt.optim.retreat import retreat
from flockopt.optim.strategy import Problem
from flockopt.optim.summary import summarise
from flockopt.optim.trials import Outcome, Stream
from flockopt.optim.winner import Checks

from support.landscapes import UNIT, history_of, noise, runner, trap, trap_height

WEIGHTS = [Gene(name, 0.001, 0.999, 0.001) for name in "abc"]
RATIOS = {"weights": tuple("abc"), "scale_free": True}


def finalists(trial, seed, genes=UNIT, **problem):
    strategy = Race(Problem(genes, seed, **{"budget": 1000} | problem), population=8, trials=1)
    return strategy.finalists(history_of(strategy, trial)[-1])


def winner(trial, seed, genes=UNIT, **problem):
    choice = Checks(seed, Stream.CHOICE, 100, 100, 4, 0.05)
    members = finalists(trial, seed, genes, **problem)
    return rank_finalists(members, choice, ["collision"], runner(trial), wary=True)[0].genome


def cube(genes):
    return [Gene(f"x{n}", 0.0, 1.0, 0.001) for n in range(genes)]


def with_margin(score, margin):
    return Outcome(score, ("collision",) * bool(margin < 0), margins=(float(margin),))


def test_margins_lead_out_of_a_space_where_nearly_everything_violates():
    def trial(genome, seed, length):
        """One genome in 200,000 passes, and the score leads the other way."""
        return with_margin(-sum(genome), 0.1 - np.linalg.norm(np.array(genome) - 0.8))

    def blind(*arguments):
        return trial(*arguments)._replace(margins=())

    assert not any(trial(winner(trial, seed, cube(6)), 0, 1).violations for seed in range(2))
    assert trial(winner(blind, 0, cube(6)), 0, 1).violations


def test_the_winner_keeps_a_safe_distance_from_a_blurred_cliff_but_no_more():
    def trial(genome, seed, length):
        cliff = (0.7 if length > 1 else 0.8) + noise(genome, seed + 1, 0.03)
        return with_margin(trap_height(genome) + noise(genome, seed, 0.05), cliff - genome[0])

    # At 1.64 standard deviations, 5% of endurance trials violate.
    assert all(1.64 < (0.7 - winner(trial, seed)[0]) / 0.03 < 4 for seed in range(4))


def test_a_retreat_gains_a_standard_deviation_on_each_cliff_that_was_met():
    random, descent = np.random.default_rng(0), Descent.starting_at(np.zeros(3), 0.01)
    points = descent.sample(random.normal(size=(3000, 3)))
    margins = points * [10, -40, 10] + [0, 0, 9] + random.normal(0, 0.2, points.shape)
    logbook = [Entry(list(x), 0, False, 0, list(m)) for x, m in zip(points, margins, strict=True)]
    assert retreat(descent, logbook) == pytest.approx([0.02, -0.005, 0], abs=0.002)


def test_it_crosses_eleven_dimensions_to_within_a_third_of_the_noise():
    def height(genome):
        return -np.sum((np.array(genome) - np.linspace(0.1, 0.9, 11)) ** 2)

    def trial(genome, seed, length):
        return Outcome(height(genome) + noise(genome, seed, 0.1))

    found = [finalists(trial, seed, cube(11), is_constrained=False)[0] for seed in range(3)]
    assert statistics.median(height(each.genome) for each in found) > -0.1 / 3


def test_it_follows_a_faint_slope_into_a_far_corner():
    def height(genome):
        return 1 / (1 + 2 * sum(genome))

    def trial(genome, seed, length):
        return Outcome(height(genome) + noise(genome, seed, 0.05))

    found = [finalists(trial, seed, cube(14), is_constrained=False)[0] for seed in range(3)]
    assert statistics.fmean(height(each.genome) for each in found) > 0.8


def test_it_finds_a_whole_number_and_a_logarithmic_gene():
    genes = [Gene("n", 1, 12, 1, "integer"), Gene("rate", 1e-4, 10, 0.01, "log")]

    def trial(genome, seed, length):
        miss = abs(genome[0] - 7) / 5 + abs(np.log10(genome[1] / 0.003))
        return Outcome(-miss + noise(genome, seed, 0.05))

    assert winner(trial, 0, genes) == (7, pytest.approx(0.003, rel=0.15))


def test_its_waves_are_few_and_its_checkpoints_do_not_grow():
    strategy, run = Race(Problem(cube(6), budget=1000), population=8, trials=1), runner(trap)
    waves, remembered = 0, []
    while not strategy.finished:
        waves += 1
        if generation := strategy.tell(run(strategy.ask())):
            remembered.append(len(generation.state["logbook"]))
    assert waves <= 40
    assert remembered[-1] <= 400


@pytest.mark.parametrize("dimensions", [1, 3, 11, 20])
def test_fifteen_times_the_budget_takes_about_twice_the_waves(dimensions):
    plan = Plan(Problem(cube(dimensions), budget=15_000), dimensions, population=8, trials=1)
    left, waves = 15_000 - plan.survey_genomes, 6  # Five of the survey at most, and the final.
    while trials := plan.next_wave(left):
        left, waves = left - trials, waves + 1
    assert waves <= 80


@pytest.mark.parametrize(
    "odd",
    [{"tolerance": 0}, {"tolerance": 1}, {"endurance_length": 200}, {"generations": 1}],
    ids=str,
)
def test_it_ends_with_finalists_on_a_flat_landscape_with_holes(odd):
    def trial(genome, seed, length):
        if genome[0] > 0.6:
            return Outcome(None, ("unmeasurable",), margins=(None,))
        return with_margin(1.0, 2.0)

    best = finalists(trial, 0, budget=300, **odd)[0]
    assert (best.fitness, best.genome[0] <= 0.6) == (1, True)


def test_it_stops_at_the_edge_of_a_trap_that_only_long_trials_show():
    found = [winner(trap, seed) for seed in range(5)]
    assert max(x for x, _ in found) <= 0.7
    assert statistics.median(map(trap_height, found)) > 0.66
    blind = [finalists(trap, seed, endurance_length=1)[0].genome for seed in range(2)]
    assert min(x for x, _ in blind) > 0.9


@pytest.mark.parametrize("sign", [1, -1])
def test_it_finds_ratios_that_are_decades_apart(sign):
    def miss(genome):
        return np.hypot(*np.log10([genome[0] / genome[2] / 0.02, genome[1] / genome[2] / 3]))

    def trial(genome, seed, length):
        return Outcome(-sign * miss(genome) + noise(genome, seed, 0.1))

    found = [finalists(trial, seed, WEIGHTS, signs=(sign,), **RATIOS)[0] for seed in range(3)]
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

    for seed in range(4):
        assert any(0.66 < each.genome[0] <= 0.7 for each in finalists(trial, seed))


def test_reported_intervals_cover_the_truth_though_the_searchs_own_scores_are_too_high():
    def trial(genome, seed, length):
        return Outcome(0.1 * trap_height(genome) + noise(genome, seed, 0.1))

    covered, own, run = [], [], runner(trial)
    for seed in range(400):
        members = finalists(trial, seed, budget=32)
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


@pytest.mark.parametrize(
    ("asked", "lengths", "edge"), [({}, {1, 4}, 0.45), ({"risk": 0.5, "endurance": 1}, {1}, 0.7)]
)
def test_a_search_can_be_given_an_easier_test_than_its_winner(asked, lengths, edge):
    """Half of the usual trials violate at x = 0.7, and 5% of the long ones at 0.45."""

    def trial(genome, seed, length):
        cliff = 0.7 if length == 1 else 0.53
        return with_margin(trap_height(genome), cliff - genome[0] + noise(genome, seed, 0.05))

    problem, requests = Problem(UNIT, 1, budget=1000, is_constrained=True), []
    strategy = ALGORITHM.build(problem, ALGORITHM.options({}, asked), None)
    last = history_of(strategy, trial, requests)[-1]
    assert {request.length for request in requests} == lengths
    assert strategy.finalists(last)[0].genome[0] == pytest.approx(edge, abs=0.06)
