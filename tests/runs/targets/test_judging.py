"""How a trial's measures become its score, and what a strategy is told of a target."""

import pytest

from flockopt.optim.trials import Request
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.targets.objective import Constraint, Goal, Objective
from flockopt.runs.targets.problem import build_problem

from support.targets import flock_on


def test_a_match_scores_the_root_mean_square_of_its_misses_in_errors():
    match = Objective("match", ("x", "y"), (Goal("x", 10, 2), Goal("y", 3, None)))
    assert match.score({"x": 24, "y": 2}) == 5  # Of 7 and -1.
    assert match.score({"x": 24, "y": None}) is None


def test_a_value_just_at_a_bound_does_not_violate():
    constraint = Constraint("groups", "groups", 1, "most")
    found = [constraint.is_violated(value, {"most": 3}) for value in range(5)]
    assert found == [True, False, False, False, True]
    assert [constraint.margin(value, {"most": 3}) for value in (0, 1.5, 2.75, 5, None)] == [
        -1,
        0.5,
        0.25,
        -2,
        None,
    ]


def test_a_constraint_that_cannot_be_measured_is_not_met():
    """The hill's birds fly straight, and so have no turning radius."""
    flock = flock_on(**{"constraints.turning_radius.max": 5})
    outcome = flock.target.trial(Request(flock.genome, []), 0)
    assert outcome.score == pytest.approx(-0.05, abs=0.03)
    assert outcome.violations == ("unmeasurable",)


@pytest.mark.parametrize(
    ("changes", "is_free"), [({}, True), ({"separation": 0}, True), ({"separation": 0.5}, False)]
)
def test_a_fixed_weight_sets_the_scale_of_the_others(changes, is_free):
    plan = plan_search(Given(None, changes))
    assert build_problem(plan.settings, plan.target).scale_free == is_free


def test_a_strategy_aims_at_the_test_that_its_winner_will_meet():
    plan = plan_search(Given(None, {"tolerance": 0.2, "endurance_length": 3}))
    problem = build_problem(plan.settings, plan.target)
    assert (problem.tolerance, problem.endurance_length) == (0.2, 3)
