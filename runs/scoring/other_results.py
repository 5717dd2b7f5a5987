"""What `models`, `reproduce`, `runs` and `submit` return."""

from flockopt.models.parameters import Value
from flockopt.runs.scoring.record import Record
from flockopt.runs.scoring.results import ConstraintResult, ObjectiveTable


class ParameterResult(Record):
    default: Value
    unit: str
    allowed: str
    help: str


class GeneResult(Record):
    low: float
    high: float
    kind: str
    step: float


class DefaultTargetResult(Record):
    """As a config would have it. A constraint's bound may be the name of a parameter."""

    genes: dict[str, GeneResult]
    objective: ObjectiveTable
    constraints: dict[str, ConstraintResult]
    measures: list[str]


class MeasureResult(Record):
    unit: str
    help: str
    #: Why it does not apply to the model, if it does not.
    refused: str | None


class ModelResult(Record):
    help: str
    dimensions: int
    parameters: dict[str, ParameterResult]
    target: DefaultTargetResult
    measures: dict[str, MeasureResult]


class ClaimResult(Record):
    what: str
    published: str
    ours: str
    #: None where the source gives nothing to compare with.
    agrees: bool | None
    rule: str
    verdict: str


class StudyResult(Record):
    claims: list[ClaimResult]
    #: The path of its PNG file, or None if that could not be drawn.
    figure: str | None


class ReproductionResult(Record):
    quick: bool
    seed: int
    studies: dict[str, StudyResult]
    run_dir: str


class JobResult(Record):
    job_id: str
    address: str
    run_dir: str
    tracking_uri: str | None
    mlflow_run_id: str | None
    #: Commands for a shell.
    follow: str
    stop: str
    resume: str
    #: That of a Slurm job. If it was only asked for, `job_id` is empty.
    script: str | None


class ListedRunResult(Record):
    """One search, as MLflow has it. What belongs to its winner is None until there is one."""

    name: str
    model: str | None
    algorithm: str | None
    seed: int | None
    objective: str
    score: float | None
    score_low: float | None
    score_high: float | None
    holds: bool | None
    weights: dict[str, float]
    search_trials: int | None
    status: str
    started: str
    mlflow_run_id: str
    #: Where it was when the search last ran.
    run_dir: str | None


class ListingResult(Record):
    runs: list[ListedRunResult]
