"""Whether a model matches its goals: one test for all of them together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from flockopt.models.trajectory import Reals
from flockopt.optim.matching import chance_of_as_odd
from flockopt.optim.trials import Genome, Outcome, Request, Runner, derive_seeds
from flockopt.optim.winner import Checks
from flockopt.runs.targets.objective import Goal
from flockopt.runs.targets.target import Target

#: The true model is rejected this often.
LEVEL = 0.05

# With these numbers of flights, a p-value can be just the level. There are fewer where all would
# cost more than so many usual trials.
_FLIGHTS, _FEWER_FLIGHTS, _AFFORDABLE = 199, 39, 2000
# Its place among the seeds of the reported trials, after the usual and the endurance ones.
_SEEDS = (2,)


@dataclass(frozen=True)
class Verdict:
    """A genome file holds this, so its fields are part of that format."""

    #: None if too few flights could be measured.
    p_value: float | None
    flights: int
    #: By goal: the flights' mean less the goal, and the standard deviation that chance gives that.
    misses: dict[str, float]
    spreads: dict[str, float]


def like_the_tracks(
    target: Target, genome: Genome, checks: Checks, usual: list[Outcome], run: Runner
) -> list[Outcome]:
    """Flights of the tracks' length and size. The usual trials will do, if they are such."""
    if not any(goal.is_measured for goal in target.objective.goals):
        return usual
    values = target.values(genome)
    differences = {name: x for name, x in target.like_tracks.items() if values[name] != x}
    if not differences and len(usual) >= _FEWER_FLIGHTS:
        return usual
    cost = math.prod(
        float(value) / values[name] for name, value in differences.items() if values[name]
    )
    count = _FLIGHTS if differences and cost * _FLIGHTS <= _AFFORDABLE else _FEWER_FLIGHTS
    seeds = derive_seeds(checks.seed, checks.stream, _SEEDS, count)
    return run([Request(genome, seeds, math.ceil(cost), detailed=True, like_data=True)])[0]


def verdict(goals: Sequence[Goal], flights: Sequence[Outcome]) -> Verdict | None:
    """None if there are no goals, or they have no errors."""
    if not goals or goals[0].error is None:
        return None
    names = [goal.measure for goal in goals]
    found = np.array(
        [[(flight.details or {})[name] for name in names] for flight in flights], float
    )
    misses = found[~np.isnan(found).any(axis=1)] - [goal.value for goal in goals]
    if 2 * len(misses) < len(flights):
        return Verdict(None, len(flights), {}, {})

    test = _as_one_flight if any(goal.is_measured for goal in goals) else _as_means
    p_value, spreads = test(goals, misses)
    means = misses.mean(axis=0).tolist()
    return Verdict(
        p_value,
        len(misses),
        dict(zip(names, means, strict=True)),
        dict(zip(names, spreads.tolist(), strict=True)),
    )


def _as_one_flight(goals: Sequence[Goal], misses: Reals) -> tuple[float, Reals]:
    """Tracks differ from the model's mean as its own flights do. A stated goal has its error."""
    varied = misses.copy()
    luck = np.random.RandomState(0).standard_normal(misses.shape)
    for place, goal in enumerate(goals):
        if not goal.is_measured:
            varied[:, place] = misses[:, place].mean() + (goal.error or 0) * luck[:, place]
    return chance_of_as_odd(varied), varied.std(axis=0)


def _as_means(goals: Sequence[Goal], misses: Reals) -> tuple[float, Reals]:
    """χ², with the goals' errors and those of the model's means."""
    errors = np.array([goal.error for goal in goals], float)
    in_errors = misses / errors
    mean = in_errors.mean(axis=0)
    scatter = (in_errors - mean).T @ (in_errors - mean) / max(len(misses) - 1, 1)
    covariance = np.eye(len(goals)) + scatter / len(misses)
    chi_squared = mean @ np.linalg.solve(covariance, mean)
    return float(chdtrc(len(goals), chi_squared)), errors * np.sqrt(covariance.diagonal())
