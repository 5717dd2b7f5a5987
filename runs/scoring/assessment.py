"""One genome on many trials: the numbers that `evaluate` and every search end with."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from flockopt.metrics.registry import order_of
from flockopt.optim.summary import Estimate, Summary, estimate, summarise
from flockopt.optim.trials import Genome, Outcome, Runner
from flockopt.optim.winner import Checks
from flockopt.runs.targets.building import spelt_out
from flockopt.runs.targets.objective import Goal
from flockopt.runs.targets.target import Target


@dataclass(frozen=True)
class Assessment:
    usual: Summary
    #: The mean of each further measure over the usual trials in which it could be taken.
    details: dict[str, Estimate | None]
    #: None, like `holds`, if no endurance trials were asked for.
    endurance: Summary | None
    holds: bool | None

    def repeats(self, stored: "Assessment") -> bool:
        """Whether the stored means and counts are here too. Intervals depend on scipy's version."""

        def figures(found: Assessment) -> list[object]:
            summaries = [found.usual, *filter(None, [found.endurance])]
            estimates = [*(s.score for s in summaries), *map(found.details.get, stored.details)]
            counts = [{name: rate.count for name, rate in s.violations.items()} for s in summaries]
            return [*(each and each.mean for each in estimates), *counts]

        return figures(self) == figures(stored)


class Flown(NamedTuple):
    long: list[Outcome]
    short: list[Outcome]


def fly(genome: Genome, checks: Checks, run: Runner) -> Flown:
    # The long trials go first, so that the short ones fill the gaps at the end.
    return Flown(*run([checks.endurance(genome), checks.usual(genome, detailed=True)]))


def assess(target: Target, checks: Checks, flown: Flown) -> Assessment:
    long, short = flown
    usual, details = summarise(short, target.violations), estimate_details(short)
    if not long:
        return Assessment(usual, details, None, None)
    endurance = summarise(long, target.violations)
    return Assessment(usual, details, endurance, checks.passes(usual) and checks.passes(endurance))


def estimate_details(outcomes: Sequence[Outcome]) -> dict[str, Estimate | None]:
    taken = [outcome.details or {} for outcome in outcomes]
    return {name: estimate(each[name] for each in taken) for name in taken[0]}


def describe(target: Target, genome: Genome) -> dict[str, Any]:
    """The part of a result that says which flock it is about."""
    values, ratios = target.values(genome), target.rules.weights
    tuned = {*ratios, *target.named(genome)}
    weights = {name: values[name] for name in target.declared if name in tuned}
    largest = max((weights[name] for name in ratios), default=0) or 1.0
    return {
        "model": target.model,
        "weights": weights,
        "scaled_weights": {name: weights[name] / largest for name in ratios},
        "bird_weights": target.bird_weights(genome) or None,
        "parameters": {k: v for k, v in target.parameters.items() if k not in tuned},
    }


def score_name(target: Target, place: int = 0) -> str:
    objective = target.objective.each[place]
    if objective.kind == "match":
        return "mismatch"
    name = objective.measures[0]
    order = target.parameters.get("order", "n") if name == "gamma" else order_of(name)
    return f"γ({order})" if order else name


def _fit(goal: Goal, found: Estimate | None) -> dict[str, Any]:
    """How far the model's mean is from a goal, and whether chance in either would explain it."""
    if found is None:
        return {"miss": None, "errors": None, "matches": False}
    miss, error = found.mean - goal.value, (found.spread or 0) / math.sqrt(found.trials)
    if goal.error is None:
        return {"miss": miss, "errors": None, "matches": None}
    errors = miss / math.hypot(goal.error, error)
    return {"miss": miss, "errors": errors, "matches": abs(errors) <= 2}


def as_result(target: Target, genome: Genome, checks: Checks, found: Assessment) -> dict[str, Any]:
    """The dictionary that `--json` prints."""
    values = target.values(genome)
    space, birds_used = target.rules.space(values), found.details.get("birds_used")
    orders = range(1, values["max_order"] + 1) if "birds_used" in found.details else ()
    gammas = (found.details.get(f"gamma_{n}") for n in orders)
    measured = {name: found.details[name] for name in target.reported if name in found.details}
    return describe(target, genome) | {
        "objective": spelt_out(target)["objective"],
        "score_name": score_name(target),
        "score_measure": None if target.objective.goals else target.objective.measures[0],
        "constraints": {
            each.name: dict(
                zip(("measure", "min", "max"), (each.measure, *each.bounds(values)), strict=True)
            )
            for each in target.constraints
        },
        "seed": checks.seed,
        **asdict(found.usual),
        "measures": {name: each and asdict(each) for name, each in measured.items()},
        "units": {name: target.measure(name).unit_in(space) for name in measured},
        "fit": {
            goal.measure: _fit(goal, measured.get(goal.measure)) for goal in target.objective.goals
        },
        "dimensions": space.dimensions,
        "periodic": bool(space.box),
        "birds_used": birds_used and birds_used.mean,
        "gamma_by_order": [gamma and asdict(gamma) for gamma in gammas],
        "endurance": found.endurance
        and {"length": checks.endurance_length, **asdict(found.endurance)},
        "tolerance": checks.tolerance,
        "holds": found.holds,
    }
