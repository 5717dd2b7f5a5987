"""What a sweep finds at each point, and over all of them."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from flockopt.models.parameters import Value
from flockopt.optim.summary import rate
from flockopt.optim.trials import Genome, Outcome
from flockopt.runs.scoring.assessment import assess_usual
from flockopt.runs.scoring.record import Record, under_key
from flockopt.runs.scoring.results import (
    EstimateResult,
    SummaryResult,
    estimate_result,
    summary_result,
)
from flockopt.runs.targets.target import Target, range_of

# ν is given at every hundredth of its span.
_NU_STEPS = 100


class AxisResult(Record):
    low: float
    high: float
    kind: str
    unit: str


class SweepPointResult(SummaryResult):
    weights: dict[str, float] = under_key("values")
    #: In a sweep that goes up and down; the top counts as up.
    branch: Literal["up", "down"] | None
    feasible: bool
    measures: dict[str, EstimateResult | None]


class NuResult(Record):
    """The share of the points that are feasible and score at least as well as `level`."""

    level: float
    share: float
    low: float
    high: float


class SweepFile(Record):
    """sweep.json."""

    format: Literal["flockopt-sweep"]
    format_version: Literal[1]
    model: str
    parameters: dict[str, Value]
    design: Literal["grid", "sobol"]
    axes: dict[str, AxisResult]
    seed: int
    trials: int
    tolerance: float
    score_name: str
    units: dict[str, str]
    points: list[SweepPointResult]
    nu: list[NuResult]
    versions: dict[str, str]
    #: The measures that the figure and the text show.
    shown: list[str]


class SweepResult(SweepFile):
    run_dir: str
    #: None if MLflow could not be reached at the end.
    mlflow_run_id: str | None
    tracking_uri: str


def point_result(
    target: Target, genome: Genome, outcomes: list[Outcome], tolerance: float
) -> SweepPointResult:
    found = assess_usual(target, outcomes)
    return SweepPointResult(
        weights=target.by_name(genome),
        branch=None,
        feasible=found.usual.worst_rate <= tolerance,
        **summary_result(found.usual),
        measures={name: estimate_result(mean) for name, mean in found.details.items()},
    )


def nu(target: Target, points: Sequence[SweepPointResult]) -> list[NuResult]:
    """Makiguchi & Inoue's ν: the share of the space that is feasible and reaches a score."""
    scores = np.array([point.score.mean for point in points if point.feasible and point.score])
    measure, sign = target.score_measure(), target.objective.sign
    if measure and measure.is_swept_whole:
        low, high = range_of(measure)
        levels = low + (high - low) * np.arange(_NU_STEPS + 1) / _NU_STEPS
    elif len(scores):
        levels = np.linspace(scores.min(), scores.max(), _NU_STEPS + 1)
    else:
        return []
    rows = []
    for level in levels.tolist():
        reaching = rate(int((sign * scores >= sign * level).sum()), len(points))
        rows.append(
            NuResult(level=level, share=reaching.rate, low=reaching.low, high=reaching.high)
        )
    return rows
