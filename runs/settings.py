"""Every setting of a search, with its default, its limits and its meaning."""

from typing import Annotated, Any, Literal

from pydantic import AliasChoices, BeforeValidator, Field, PlainSerializer, model_validator

from flockopt.runs.files.schema import Schema

CONFIG_VERSION = 1
#: The settings of a search that `resume` can raise.
LIMITS = ("generations", "budget")


def _folded(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return value.split(",") if isinstance(value, str) else [] if value is None else value


Folded = BeforeValidator(_folded)
Name = Annotated[str, Folded]
#: One name is saved without a list round it.
Names = Annotated[
    list[Name],
    BeforeValidator(_listed),
    PlainSerializer(lambda names: names if names[1:] else names[0] if names else None),
]
Seed = Annotated[int, Field(ge=0, lt=2**53)]
Trials = Annotated[int, Field(ge=1, le=1_000_000)]
Count = Annotated[int, Field(ge=0, le=100_000)]


class GeneSettings(Schema):
    low: float | None = Field(None, description="Least value; the default target's")
    high: float | None = Field(None, description="Greatest value; the default target's")
    kind: Annotated[Literal["real", "log", "integer"] | None, Folded] = Field(
        None, description="real, log or integer; the default target's, or the parameter's type"
    )
    step: float | None = Field(
        None, gt=0, description="Spacing of the grid, in decades if log; 1/998 of the range, or 1"
    )


class GoalSettings(Schema):
    value: float
    error: float | None = Field(None, gt=0)

    @model_validator(mode="before")
    @classmethod
    def _bare_value(cls, given: Any) -> Any:
        return given if isinstance(given, dict | cls) else {"value": given}


class ObjectiveSettings(Schema):
    maximise: Names = Field([], validation_alias=AliasChoices("maximise", "maximize"))
    minimise: Names = Field([], validation_alias=AliasChoices("minimise", "minimize"))
    match: dict[str, GoalSettings] | None = Field(None, min_length=1)


class ConstraintSettings(Schema):
    """A bound is a number, or the name of a parameter. With none, the constraint is off."""

    measure: Name | None = None
    min: Any = None
    max: Any = None

    @model_validator(mode="before")
    @classmethod
    def _false_is_off(cls, given: Any) -> Any:
        return {} if given is False else given


class SearchSettings(Schema):
    generations: int | None = Field(
        None, ge=0, le=100_000, description="Most generations after the first; by algorithm"
    )
    budget: int | None = Field(
        None, ge=1, le=10**12, description="Most trials in the search; by algorithm"
    )
    population: int = Field(
        10, ge=1, le=10_000, description="Genomes in a generation; by algorithm"
    )
    trials: int = Field(8, ge=1, le=1000, description="Fresh trials for each; by algorithm")
    start: Any = Field(
        None, description="A saved genome to start from, or a table of its weights; none"
    )
    initial_max: float | None = Field(
        None, description="Starting genomes score no more than this; 0.5 for the BOIDS' γ, or none"
    )
    crossovers: Count = Field(1, description="Crossovers a generation, each with two children")
    local_mutants: Count = Field(2, description="Mutants a generation with one gene nudged")
    global_mutants: Count = Field(1, description="Mutants a generation with one gene redrawn")
    local_reach: int = Field(10, ge=1, description="Longest nudge, in steps of the gene's grid")
    sharpen_after: Count | None = Field(
        None, description="Last generation whose roulette uses raw fitness; half of generations"
    )
    roulette_floor: float = Field(
        0.001,
        gt=0,
        le=1e9,
        description="The least fit's share after that, per power of ten of score",
    )
    attempts: int = Field(
        50, ge=1, le=100_000, description="A retry loop's attempts for each genome it wants"
    )
    wave: int = Field(
        1, ge=1, le=100_000, description="Fewest attempts that a retry loop runs at once"
    )


class WinnerSettings(Schema):
    finalists: int = Field(10, ge=1, le=1000, description="Most genomes to choose among")
    choice_trials: Trials = Field(100, description="Trials of each length to choose the winner")
    report_trials: Trials = Field(400, description="Unseen trials to report it")
    endurance_trials: Trials = Field(100, description="Unseen endurance trials to report it")
    endurance_length: int = Field(4, ge=1, le=1000, description="Their length, in usual trials")
    tolerance: float = Field(
        0.05, ge=0, le=1, description="Largest share of trials with a violation that still holds"
    )
    report: bool = Field(True, description="Whether to write report.html and its figures")


class SweepSettings(Schema):
    values: dict[str, list[float]] = Field(
        default_factory=dict, description="Lists of values by parameter, in place of genes; none"
    )
    points: int = Field(11, ge=2, le=10_000, description="Values of each gene in a grid")
    samples: int | None = Field(
        None, ge=2, le=100_000, description="Size of a Sobol sample; 256 if over two genes"
    )
    trials: Trials = Field(10, description="Trials at each point")


class DataSettings(Schema):
    files: list[str] = Field(default_factory=list, description="Tracking files or folders; none")
    columns: str | None = Field(None, description="The columns' roles; guessed")
    variable: str | None = Field(None, description="The array in a .mat or .npz file; guessed")
    fps: float | None = Field(None, gt=0, le=1e9, description="Frames a second; as the times say")
    time_unit: Annotated[
        Literal["s", "cs", "ms", "us", "ns", "min", "h", "frame"] | None, Folded
    ] = Field(None, description="Unit of the file's times; from the header, or s")
    length_unit: Annotated[Literal["m", "cm", "mm", "um", "km", "px", "deg"] | None, Folded] = (
        Field(None, description="Unit of the file's lengths; from the header")
    )
    scale: float | None = Field(None, gt=0, description="Metres for each of those units; no change")
    start: float | None = Field(None, description="First time, as the file writes it; the first")
    stop: float | None = Field(None, description="Last time; the last")


class Placement(Schema):
    """Where a run happens. None of this changes its result, and none of it is saved."""

    out: str | None = Field(
        None, min_length=1, description="Run folder; a new one in flockopt-runs"
    )
    tracking_uri: str | None = Field(
        None,
        min_length=1,
        description="MLflow store; MLFLOW_TRACKING_URI, or flockopt-runs/mlflow.db",
    )
    experiment: str = Field(
        "flockopt", min_length=1, max_length=200, description="MLflow experiment"
    )
    workers: int | None = Field(
        None, ge=1, le=100_000, description="Most trials at once; every core"
    )
    address: str | None = Field(
        None, min_length=1, description="Ray cluster; RAY_ADDRESS, or an embedded Ray"
    )
    serial: bool = Field(False, description="Run trials in this process, without Ray")
    trial_timeout: float = Field(
        600, gt=0, le=1e6, description="Seconds after which a trial of usual length has hung"
    )


class TargetSettings(Schema):
    model: Name = "metric"
    parameters: dict[str, Any] = Field(default_factory=dict)
    genes: dict[str, GeneSettings] | None = None
    objective: ObjectiveSettings | None = None
    constraints: dict[str, ConstraintSettings] = Field(default_factory=dict)
    #: Further measures to report.
    measures: list[Name] | None = None
    per_bird: bool = False


class Settings(TargetSettings):
    """Everything that decides a search's result."""

    format_version: Literal[1] = 1
    algorithm: Annotated[Literal["paper", "race", "nsga2", "es"], Folded] = "paper"
    seed: Seed = 0
    #: Python files, relative to the config. Opening a run never loads them by itself.
    plugins: list[str] = Field(default_factory=list)
    search: SearchSettings = Field(default_factory=SearchSettings)
    winner: WinnerSettings = Field(default_factory=WinnerSettings)


class Config(Settings):
    run: Placement = Field(default_factory=Placement)
    sweep: SweepSettings = Field(default_factory=SweepSettings)
    data: DataSettings = Field(default_factory=DataSettings)


TABLES: dict[str, type[Schema]] = {
    "search": SearchSettings,
    "winner": WinnerSettings,
    "sweep": SweepSettings,
    "data": DataSettings,
    "run": Placement,
}
