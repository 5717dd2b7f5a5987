"""Every setting of a search, with its default, its limits and its meaning."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from flockopt.runs.files.schema import Schema

CONFIG_VERSION = 1


def _folded(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


Folded = BeforeValidator(_folded)
Seed = Annotated[int, Field(ge=0, lt=2**53)]
Trials = Annotated[int, Field(ge=1, le=1_000_000)]
Count = Annotated[int, Field(ge=0, le=100_000)]


class GeneSettings(Schema):
    low: float | None = Field(None, description="Least value; 0.001 for a weight")
    high: float | None = Field(None, description="Greatest value; 0.999 for a weight")
    step: float | None = Field(None, gt=0, description="Spacing of the grid; 1/998 of the range")


class SearchSettings(Schema):
    generations: int = Field(25, ge=0, le=100_000, description="Generations after the first")
    population: int = Field(10, ge=1, le=10_000, description="Genomes in a generation")
    trials: int = Field(8, ge=1, le=1000, description="Fresh trials behind each fitness")
    initial_max: float = Field(0.5, description="Starting genomes score no more than this")
    crossovers: Count = Field(1, description="Crossovers a generation, each with two children")
    local_mutants: Count = Field(2, description="Mutants a generation with one gene nudged")
    global_mutants: Count = Field(1, description="Mutants a generation with one gene redrawn")
    local_reach: int = Field(10, ge=1, description="Longest nudge, in steps of the gene's grid")
    sharpen_after: Count | None = Field(
        None, description="Last generation whose roulette uses raw fitness; half of generations"
    )
    roulette_floor: float = Field(
        0.001, gt=0, le=1e9, description="The least fit genome's share after that"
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
    model: Annotated[str, Folded] = "metric"
    parameters: dict[str, Any] = Field(default_factory=dict)
    genes: dict[str, GeneSettings] | None = None


class Settings(TargetSettings):
    """Everything that decides a search's result."""

    format_version: Literal[1] = 1
    algorithm: Annotated[Literal["paper"], Folded] = "paper"
    seed: Seed = 0
    search: SearchSettings = Field(default_factory=SearchSettings)
    winner: WinnerSettings = Field(default_factory=WinnerSettings)


class Config(Settings):
    run: Placement = Field(default_factory=Placement)


TABLES: dict[str, type[Schema]] = {
    "search": SearchSettings,
    "winner": WinnerSettings,
    "run": Placement,
}
