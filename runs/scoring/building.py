"""From a target and what its trials gave, to the records of `results.py`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict

from flockopt.models.parameters import Values
from flockopt.optim.history import Generation, fitness_statistics
from flockopt.optim.summary import Estimate
from flockopt.optim.trials import Genome
from flockopt.optim.winner import Checks, Finalist
from flockopt.runs.scoring.assessment import Assessment
from flockopt.runs.scoring.comparison import Comparison
from flockopt.runs.scoring.inference import Inference
from flockopt.runs.scoring.results import (
    ConstraintResult,
    EnduranceResult,
    EstimateResult,
    FinalistResult,
    FitResult,
    FlockResult,
    FrontPointResult,
    GenerationResult,
    GoalResult,
    InferenceResult,
    MatchResult,
    ObjectiveTable,
    PosteriorResult,
    ScoredResult,
    estimate_result,
    summary_result,
)
from flockopt.runs.scoring.sensitivity import Profile
from flockopt.runs.scoring.verdict import LEVEL, Verdict
from flockopt.runs.targets.building import objective_table
from flockopt.runs.targets.objective import Goal
from flockopt.runs.targets.target import Target

# A mean matches its goal within this many standard errors, which is about the 95% interval.
_MATCHING_ERRORS = 2


def flock_result(target: Target, genome: Genome) -> FlockResult:
    values, ratios = target.values(genome), target.model.weights
    tuned = {*ratios, *target.by_name(genome)}
    weights = {name: values[name] for name in target.declared if name in tuned}
    largest = max((weights[name] for name in ratios), default=0) or 1.0
    return FlockResult(
        model=target.model_name,
        weights=weights,
        scaled_weights={name: weights[name] / largest for name in ratios},
        bird_weights=target.bird_weights(genome) or None,
        parameters={name: value for name, value in target.parameters.items() if name not in tuned},
    )


def scored_result(
    target: Target,
    genome: Genome,
    checks: Checks,
    found: Assessment,
    *,
    comparisons: Mapping[str, Comparison],
    profiles: Mapping[str, Profile] | None,
    front: list[FrontPointResult] | None,
) -> ScoredResult:
    values = target.values(genome)
    space = target.model.space(values)
    measured = {name: found.details[name] for name in target.reported if name in found.details}
    score_measure = target.score_measure()
    birds_used, by_order = _orders(target, values, found)

    constraints = {}
    for constraint in target.constraints:
        low, high = constraint.bounds(values)
        constraints[constraint.name] = ConstraintResult(
            measure=constraint.measure, min=low, max=high
        )
    goals = target.objective.goals
    fit = {goal.measure: _fit(goal, measured.get(goal.measure), found.verdict) for goal in goals}
    endurance = None
    if found.endurance:
        endurance = EnduranceResult(
            length=checks.endurance_length, **summary_result(found.endurance)
        )
    sensitivity = None
    if profiles is not None:
        sensitivity = {name: profile.as_result() for name, profile in profiles.items()}

    return ScoredResult(
        **flock_result(target, genome),
        objective=objective_result(target),
        score_name=target.score_name(),
        score_measure=score_measure.name if score_measure else None,
        constraints=constraints,
        seed=checks.seed,
        **summary_result(found.usual),
        measures={name: estimate_result(mean) for name, mean in measured.items()},
        units={name: target.measure(name).unit_in(space) for name in measured},
        fit=fit,
        match=_match(goals, found.verdict) if found.verdict else None,
        dimensions=space.dimensions,
        periodic=bool(space.box),
        birds_used=birds_used,
        gamma_by_order=by_order,
        endurance=endurance,
        tolerance=checks.tolerance,
        holds=found.holds,
        comparisons={
            name: each.as_result(target.objective.sign) for name, each in comparisons.items()
        },
        sensitivity=sensitivity,
        front=front,
    )


def objective_result(target: Target) -> ObjectiveTable:
    table = objective_table(target)
    if "match" in table:
        table["match"] = {name: GoalResult(**goal) for name, goal in table["match"].items()}
    return table


def finalist_result(target: Target, finalist: Finalist) -> FinalistResult:
    return FinalistResult(
        weights=target.by_name(finalist.genome),
        search_score=finalist.search_score,
        **summary_result(finalist.usual),
        endurance=summary_result(finalist.endurance) if finalist.endurance else None,
        holds=finalist.holds,
    )


def posterior_results(
    found: Inference | None,
) -> tuple[dict[str, PosteriorResult] | None, InferenceResult | None]:
    if found is None:
        return None, None
    genes = {name: PosteriorResult(**asdict(interval)) for name, interval in found.genes.items()}
    return genes, InferenceResult.parse(asdict(found))


def generation_result(target: Target, generation: Generation) -> GenerationResult:
    fitness = fitness_statistics(generation)
    return GenerationResult(
        generation=generation.index,
        least=fitness.least,
        mean=fitness.mean,
        best=fitness.best,
        weights=target.by_name(generation.best.genome),
        trials=generation.trials,
        total_trials=generation.total_trials,
    )


def _orders(
    target: Target, values: Values, found: Assessment
) -> tuple[float | None, list[EstimateResult | None]]:
    """For the measure with orders, if one is reported: the birds behind it, and each order."""
    for measure in map(target.measure, target.reported):
        if measure.orders:
            birds_used = found.details.get(measure.orders.birds_used.name)
            by_order = [found.details.get(member.name) for member in measure.members(values)]
            return birds_used.mean if birds_used else None, list(map(estimate_result, by_order))
    return None, []


def _match(goals: Sequence[Goal], verdict: Verdict) -> MatchResult:
    return MatchResult(
        matches=verdict.p_value is not None and verdict.p_value > LEVEL,
        p_value=verdict.p_value,
        flights=verdict.flights,
        like_tracks=any(goal.is_measured for goal in goals),
    )


def _fit(goal: Goal, found: Estimate | None, verdict: Verdict | None) -> FitResult:
    if found is None or (verdict and verdict.p_value is None):
        return FitResult(miss=None, errors=None, matches=False)
    if verdict and goal.is_measured:
        miss, spread = verdict.misses[goal.measure], verdict.spreads[goal.measure]
        is_near = abs(miss) <= _MATCHING_ERRORS * spread
        return FitResult(miss=miss, errors=miss / spread if spread else None, matches=is_near)
    miss = found.mean - goal.value
    if goal.error is None:
        return FitResult(miss=miss, errors=None, matches=None)
    our_error = (found.spread or 0) / math.sqrt(found.trials)
    errors = miss / math.hypot(goal.error, our_error)
    return FitResult(miss=miss, errors=errors, matches=abs(errors) <= _MATCHING_ERRORS)
