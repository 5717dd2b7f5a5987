import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from flockopt.optim.choice import rank_finalists
from flockopt.optim.history import Member
from flockopt.optim.summary import Range, estimate, paired, rate, summarise
from flockopt.optim.trials import Outcome, Stream, derive_seeds
from flockopt.optim.winner import Checks

CHECKS = Checks(0, Stream.CHOICE, 100, 100, 4, 0.05)
# The place of each seed among those of its length.
PLACES = {
    seed: place
    for request in (CHECKS.usual(()), CHECKS.endurance(()))
    for place, seed in enumerate(request.seeds)
}


def runner(outcome):
    """From a function of a request and a trial's place."""
    return lambda wave: [[outcome(each, PLACES[seed]) for seed in each.seeds] for each in wave]


@runner
def run(request, place):
    """A genome here is its score, and its collisions in 100 usual and in 100 long trials."""
    score, usual, long = request.genome
    return Outcome(score, ("collision",) * (place < (usual if request.length == 1 else long)))


def winner(*genomes):
    members = [Member(genome, -genome[0]) for genome in genomes]  # The search had it backwards.
    return rank_finalists(members, CHECKS, ["collision"], run)[0]


def test_the_best_that_holds_at_both_lengths_wins():
    found = winner((0.6, 0, 0), (0.9, 0, 100), (0.8, 6, 0), (0.7, 5, 5))
    assert (found.genome, found.holds) == ((0.7, 5, 5), True)


def test_when_none_holds_the_least_violating_wins_and_says_so():
    found = winner((0.9, 0, 100), (0.5, 10, 20), (0.8, 30, 0))
    assert (found.genome, found.holds) == ((0.5, 10, 20), False)


def test_the_lowest_wins_when_minimising():
    members = [Member((score, 0, 0), score) for score in (0.5, -0.2, 0.1)]
    assert rank_finalists(members, CHECKS, ["collision"], run, sign=-1)[0].genome[0] == -0.2


def test_a_finalist_without_a_score_comes_last():
    members = [Member((score, 0, 0), 0) for score in (None, 0.2, 0.1)]
    for sign, order in ((1, [0.2, 0.1, None]), (-1, [0.1, 0.2, None])):
        ranked = rank_finalists(members, CHECKS, ["collision"], run, sign)
        assert [each.genome[0] for each in ranked] == order


def test_streams_lengths_and_runs_share_no_seed():
    places = [(seed, stream, (n,)) for seed in range(3) for stream in Stream for n in (0, 1)]
    seeds = [seed for place in places for seed in derive_seeds(*place, 500)]
    assert len(set(seeds)) == len(seeds)


@given(st.integers(1, 2000), st.floats(0, 1))
def test_rates_have_the_exact_binomial_interval(trials, share):
    count = round(share * trials)
    found = rate(count, trials)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(count, trials).proportion_ci())


def test_means_have_students_interval_and_skip_missing_scores():
    values = np.random.default_rng(0).normal(size=7).tolist()
    found = estimate([None, *values])
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert (found.low, found.high, found.trials) == pytest.approx((*expected, 7))
    assert (estimate([0.5]).low, estimate([None])) == (None, None)


def test_a_paired_difference_has_the_paired_t_interval():
    random = np.random.default_rng(0)
    luck = random.normal(size=9)
    ours, theirs = luck + random.normal(0.1, 0.02, 9), luck
    found = paired([*map(Outcome, ours), Outcome(None)], [*map(Outcome, theirs), Outcome(5.0)])
    expected = stats.ttest_rel(ours, theirs).confidence_interval()
    assert (found.low, found.high, found.trials, found.side) == pytest.approx((*expected, 9, 1))


def test_a_mean_has_the_violating_trials_too_and_a_rate_the_unmeasurable():
    outcomes = [Outcome(1.0), Outcome(2.0), Outcome(9.0, ("collision",)), Outcome(None, ("none",))]
    found = summarise(outcomes, ["collision", "none"])
    assert (found.trials, found.score.trials, found.score.mean) == (4, 3, 4)
    assert [each.rate for each in found.violations.values()] == [0.25, 0.25]


def test_a_cut_interval_keeps_its_middle_and_all_that_is_possible():
    assert Range(0, 1).cut(-0.5, 0.5, 1.5) == (0, 1)
    assert Range(0, 1).cut(0.9, 1.25, 1.5) == (0.9, 1.25)
    assert Range(0, 1).cut(-0.5, -0.25, 0.1) == (-0.25, 0.1)
    assert Range(-1, 2).of_differences == (-3, 3)


@pytest.mark.parametrize(("wary", "best"), [(False, 3), (True, 2)])
def test_a_wary_choice_passes_over_a_finalist_that_only_just_holds(wary, best):
    @runner
    def run(request, place):
        return Outcome(request.genome[0], ("collision",) * (place < request.genome[1]))

    members = [Member(genome, 0) for genome in [(1, 0), (2, 2), (3, 5), (4, 6)]]
    checks = Checks(0, Stream.CHOICE, 100, 100, 4, 0.05)
    winner = rank_finalists(members, checks, ["collision"], run, wary=wary)[0]
    assert (winner.genome[0], winner.holds) == (best, True)


@pytest.mark.parametrize(
    ("collisions", "safe_score", "best"),
    [(4, 0.8, 0.8), (4, 0.1, 0.9), (5, 0.7, 0.7), (5, 0.5, 0.9), (3, 0.85, 0.85), (3, 0.8, 0.9)],
)
def test_but_it_gives_up_less_score_the_nearer_that_is_to_having_room(collisions, safe_score, best):
    @runner
    def run(request, place):
        score = request.genome[0] + 0.1 * (-1) ** place
        return Outcome(score, ("collision",) * (place < request.genome[1]))

    members = [Member((0.9, collisions), 0), Member((safe_score, 0), 0)]
    assert rank_finalists(members, CHECKS, ["collision"], run, wary=True)[0].genome[0] == best


def test_a_wary_choice_spares_the_beaten_and_the_failed_but_not_its_winner():
    members = [Member((score, 0, 100 * (score == 9)), 0) for score in range(10)]
    winner, failed, *beaten = rank_finalists(members, CHECKS, ["collision"], run, wary=True)
    assert (winner.genome[0], winner.usual.trials, winner.endurance.trials) == (8, 100, 100)
    assert (failed.genome[0], failed.holds, failed.endurance.trials) == (9, False, 25)
    assert [each.usual.trials for each in beaten] == [100, 100, 50, 50, 20, 20, 20, 20]


def test_halving_loses_little_score_against_giving_all_finalists_all_trials():
    random, losses = np.random.default_rng(0), []
    for _ in range(100):
        truths, noise = random.normal(0, 0.2, 10), random.normal(size=(10, 100))
        members = [Member((n,), 0) for n in range(10)]
        scores = truths[:, None] + noise
        noisy = runner(lambda request, place, scores=scores: Outcome(scores[request.genome][place]))
        thrifty = rank_finalists(members, CHECKS, ["collision"], noisy, wary=True)[0]
        losses.append(truths[scores.mean(axis=1).argmax()] - truths[thrifty.genome])
    assert np.mean(losses) < 0.03  # Of a trial's standard deviation. A blind pick loses 0.28.
