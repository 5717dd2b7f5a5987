"""The gene scan on landscapes without noise."""

from random import Random

import pytest

from flockopt.optim.trials import Outcome, Stream
from flockopt.optim.winner import Checks
from flockopt.runs.scoring.sensitivity import scan_genes

from support.hill import hill
from support.landscapes import runner
from support.targets import flock_on

REPORTED = Checks(0, Stream.REPORT, 20, 20, 4, 0.05)
#: From its value of 0.5, by the factors 1.15, 1.4, 2 and 4.
VALUES = [0.125, 0.25, 0.3571, 0.4348, 0.5, 0.575, 0.7, 1, 2]


def profile(trial, aim="maximise", asked=None):
    flock = flock_on(hill(weights=("a", "b")), **{aim: "centre_x"})
    run = runner(lambda genome, seed, length: trial(genome[0], length), asked)
    return scan_genes(flock.target, flock.genome, REPORTED, run)["a"]


@pytest.mark.parametrize(
    ("aim", "below", "above", "ends"),
    [("maximise", "worse", "better", (0.5, 2)), ("minimise", "better", "worse", (0.125, 0.5))],
)
def test_a_slope_is_better_on_the_side_of_the_aim(aim, below, above, ends):
    found = profile(lambda a, _: Outcome(a), aim)
    assert [step.value for step in found.steps] == VALUES
    assert [step.score.mean for step in found.steps] == VALUES
    assert [step.verdict for step in found.steps] == [below] * 4 + ["same"] + [above] * 4
    assert (found.low, found.high) == ends


def test_a_range_ends_at_the_first_step_that_violates_at_either_length():
    def trial(a, length):
        return Outcome(1.0, ("unmeasurable",) * ((a, length) in [(0.25, 1), (0.7, 4)]))

    found = profile(trial)
    assert (found.low, found.high) == (0.3571, 0.575)


def test_the_scan_meets_none_of_the_reported_seeds():
    asked = []
    profile(lambda a, _: Outcome(a), asked=asked)
    seeds = {seed for request in asked for seed in request.seeds}
    assert len(seeds) == 2 + 1
    assert seeds.isdisjoint([*REPORTED.usual(()).seeds, *REPORTED.endurance(()).seeds])


def test_only_a_step_that_is_clearly_bad_is_spared_the_rest_of_its_trials():
    def trial(genome, seed, length):
        noise = Random(f"{genome} {seed}").gauss(0, 0.01)
        return Outcome(-(genome[0] < 0.3) + noise, ("unmeasurable",) * (genome[0] > 1))

    flock = flock_on(hill(weights=("a", "b")), maximise="centre_x")
    reported = Checks(0, Stream.REPORT, 400, 100, 4, 0.05)
    steps = scan_genes(flock.target, flock.genome, reported, runner(trial))["a"].steps
    assert [step.score.trials for step in steps] == [10, 10, *[40] * 6, 10]
    assert [steps[n].verdict for n in (0, 1, -1)] == ["worse", "worse", "violates"]
