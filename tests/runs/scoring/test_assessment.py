"""From outcomes that are given, to the verdicts on one genome."""

import pytest

from flockopt.optim.trials import Outcome, Stream
from flockopt.optim.winner import Checks
from flockopt.runs.scoring.assessment import Flown, assess
from flockopt.runs.scoring.building import scored_result
from flockopt.runs.scoring.comparison import compare

from support.landscapes import runner
from support.targets import flock_on

CHECKS = Checks(0, Stream.REPORT, 20, 20, 4, 0.05)


def outcomes(score=1.0, violating=0):
    return [Outcome(score, ("unmeasurable",) * (n < violating)) for n in range(20)]


def assessed(endurance, usual):
    return assess(flock_on().target, CHECKS, Flown(endurance, usual))


@pytest.mark.parametrize(("usual", "long", "holds"), [(1, 1, True), (2, 0, False), (0, 2, False)])
def test_a_genome_holds_only_within_the_tolerance_at_both_lengths(usual, long, holds):
    assert assessed(outcomes(violating=long), outcomes(violating=usual)).holds == holds


def test_any_other_mean_or_count_is_no_repeat():
    stored = assessed(outcomes(), outcomes())
    assert assessed(outcomes(), outcomes()).repeats(stored)
    for other in (outcomes(score=1 + 1e-12), outcomes(violating=1)):
        assert not assessed(other, outcomes()).repeats(stored)
        assert not assessed(outcomes(), other).repeats(stored)


def test_each_length_has_its_own_difference():
    flock, ours = flock_on(), Flown(endurance=outcomes(10.0), usual=outcomes(3.0))
    run = runner(lambda genome, seed, length: Outcome(float(length)))
    found = compare(ours, flock.target, flock.genome, CHECKS, run)
    assert (found.difference.mean, found.endurance_difference.mean) == (3 - 1, 10 - 4)


@pytest.mark.parametrize(("miss", "matches"), [(9, True), (-9, True), (11, False), (-11, False)])
def test_a_mean_matches_within_two_errors_of_it_and_its_goal_together(miss, matches):
    """The goal's error is 3 and the mean's is 4, which make 5."""
    flock = flock_on(**{"match.centre_x": {"value": 100, "error": 3}})
    values = [100 + miss + off for off in (12, -4, -4, -4)]
    usual = [Outcome(abs(x - 100) / 3, (), {"centre_x": x}) for x in values]
    found = assess(flock.target, CHECKS, Flown([], usual))
    extras = {"comparisons": {}, "profiles": None, "front": None}
    result = scored_result(flock.target, flock.genome, CHECKS, found, **extras)
    assert result.fit["centre_x"] == {"miss": miss, "errors": miss / 5, "matches": matches}


def test_a_mismatchs_interval_ends_at_zero():
    target = flock_on(**{"match.centre_x": 0}).target
    assert assess(target, CHECKS, Flown([], [Outcome(0.1), Outcome(0.9)])).usual.score.low == 0
