"""What `evaluate` and a search return. The text, the report and MLflow's entries all read these.

The fields are the keys of the JSON, so they are public: add to them, but change none.
"""

from dataclasses import asdict
from typing import Literal, TypeAlias

from flockopt.models.parameters import Value
from flockopt.optim.summary import Estimate, Rate, Summary
from flockopt.runs.scoring.record import Record


class EstimateResult(Record):
    """A mean over trials, with its 95% interval. One trial alone has no interval and no spread."""

    mean: float
    low: float | None
    high: float | None
    #: The standard deviation from one trial to the next.
    spread: float | None
    trials: int


class RateResult(Record):
    """A share of the trials, with its binomial 95% interval."""

    rate: float
    low: float
    high: float
    count: int


class SummaryResult(Record):
    trials: int
    score: EstimateResult | None
    violations: dict[str, RateResult]


class EnduranceResult(SummaryResult):
    #: How many times as long as usual the trials were.
    length: int


class GoalResult(Record):
    value: float
    error: float | None


class ConstraintResult(Record):
    measure: str
    #: A number. Only where no flock is at hand may it be the name of a parameter.
    min: float | str | None
    max: float | str | None


class FitResult(Record):
    """How far a measure's mean is from its goal, and whether chance would explain that."""

    miss: float | None
    #: The miss in standard errors.
    errors: float | None
    matches: bool | None


class MatchResult(Record):
    """One verdict for all goals together."""

    matches: bool
    #: None if the goals could be measured in too few flights.
    p_value: float | None
    flights: int
    #: Whether the goals are those of tracks, and the flights were of their length and size.
    like_tracks: bool


class PosteriorResult(Record):
    """With the ends of a 90% interval."""

    median: float
    low: float
    high: float


class InferenceResult(Record):
    #: If only the weights' ratios matter, they are here, named like "cohesion/separation".
    ratios: dict[str, PosteriorResult]
    #: Genes and ratios that the data hardly narrow, and pairs that they narrow only together.
    undetermined: list[str]
    entangled: list[list[str]]
    effective_samples: float
    #: Of the data among the posterior's predictions. Both are None if those are too few to tell.
    p_value: float | None
    can_produce: bool | None


class ComparisonResult(SummaryResult):
    """Another genome on the same seeds. A difference is our score less its."""

    weights: dict[str, float]
    endurance: SummaryResult | None
    holds: bool | None
    difference: EstimateResult | None
    endurance_difference: EstimateResult | None
    verdict: Literal["better", "undecided", "worse"]


class StepResult(Record):
    """The flock with one gene moved to `value`."""

    value: float
    score: EstimateResult | None
    difference: EstimateResult | None
    violation: RateResult
    endurance_violation: RateResult | None
    verdict: Literal["same", "better", "worse", "violates"]


class ProfileResult(Record):
    """From `low` to `high`, no step of the gene is measurably worse than its `value`."""

    value: float
    steps: list[StepResult]
    low: float
    high: float


class FrontPointResult(Record):
    #: Its genome file, in the run folder.
    file: str
    weights: dict[str, float]
    objectives: dict[str, EstimateResult | None]
    holds: bool | None
    dominated: bool


class FinalistResult(SummaryResult):
    weights: dict[str, float]
    search_score: float
    endurance: SummaryResult | None
    holds: bool | None


class FlockResult(Record):
    """Which flock a result is about."""

    model: str
    #: The genes, and any of the model's weights that was fixed.
    weights: dict[str, float]
    #: The weights of which only ratios matter, with the largest at 1.
    scaled_weights: dict[str, float]
    bird_weights: dict[str, list[float]] | None
    parameters: dict[str, Value]


#: As a config's `[objective]`: under "maximise" and "minimise" names, and under "match" goals.
ObjectiveTable: TypeAlias = dict[str, str | list[str] | dict[str, GoalResult]]


class ScoredResult(FlockResult):
    """One flock on many trials."""

    objective: ObjectiveTable
    score_name: str
    score_measure: str | None
    constraints: dict[str, ConstraintResult]
    seed: int
    trials: int
    score: EstimateResult | None
    violations: dict[str, RateResult]
    measures: dict[str, EstimateResult | None]
    units: dict[str, str]
    fit: dict[str, FitResult]
    match: MatchResult | None
    dimensions: int
    periodic: bool
    birds_used: float | None
    gamma_by_order: list[EstimateResult | None]
    endurance: EnduranceResult | None
    tolerance: float
    #: None if no endurance trials were run.
    holds: bool | None
    comparisons: dict[str, ComparisonResult]
    sensitivity: dict[str, ProfileResult] | None
    front: list[FrontPointResult] | None

    @property
    def usual(self) -> SummaryResult:
        """The trials of usual length, in the shape of `endurance`."""
        return SummaryResult(trials=self.trials, score=self.score, violations=self.violations)

    @property
    def goals(self) -> dict[str, GoalResult]:
        goals = self.objective.get("match")
        return goals if isinstance(goals, dict) else {}


class EvaluationResult(ScoredResult):
    #: Whether the stored numbers came back. None if these were not the stored trials.
    reproduced: bool | None
    report: str | None


class SearchResult(ScoredResult):
    """A search's winner on unseen trials."""

    algorithm: str
    search_score: float
    search_trials: int
    generations: int
    finalists: list[FinalistResult]
    #: By gene, from an algorithm that infers one.
    posterior: dict[str, PosteriorResult] | None
    inference: InferenceResult | None
    #: None for a run that was loaded from MLflow, away from its folder.
    run_dir: str | None
    mlflow_run_id: str
    tracking_uri: str
    report: str | None


class GenerationResult(Record):
    """One generation of a search, by the search's own noisy scores."""

    generation: int
    least: float
    mean: float
    best: float
    #: Those of the best genome.
    weights: dict[str, float]
    trials: int
    total_trials: int


def estimate_result(found: Estimate | None) -> EstimateResult | None:
    return EstimateResult(**asdict(found)) if found else None


def rate_result(found: Rate) -> RateResult:
    return RateResult(**asdict(found))


def summary_result(found: Summary) -> SummaryResult:
    return SummaryResult(
        trials=found.trials,
        score=estimate_result(found.score),
        violations={name: rate_result(each) for name, each in found.violations.items()},
    )
