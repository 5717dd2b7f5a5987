"""A whole config, and its tables `[sweep]`, `[data]` and `[run]`."""

from typing import Annotated, Any, Literal

import tomli_w
from pydantic import Field, field_validator

from flockopt.optim.registry import ALGORITHMS
from flockopt.runs.parsing.schema import Schema
from flockopt.runs.settings.kinds import Folded, Label, Moment, Name, Seed, Trials
from flockopt.runs.settings.search import SearchSettings, WinnerSettings
from flockopt.runs.settings.target import TargetSettings

CONFIG_VERSION = 1


class SweepSettings(Schema):
    values: dict[str, list[float]] = Field(
        default_factory=dict, description="Lists of values by parameter, in place of genes; none"
    )
    points: int = Field(11, ge=2, le=10_000, description="Values of each gene in a grid")
    samples: int | None = Field(
        None, ge=2, le=100_000, description="Size of a Sobol sample; 256 if over two genes"
    )
    trials: Trials = Field(10, description="Trials at each point")
    up_and_down: bool = Field(
        False, description="Carry each flock up one axis and down again, with no new start"
    )


class DataSettings(Schema):
    files: list[str] = Field(default_factory=list, description="Tracking files or folders; none")
    format: Name | None = Field(None, description="The tracker that wrote them; by its marks")
    columns: str | None = Field(None, description="The columns' roles; guessed")
    variable: str | None = Field(None, description="The array in a file of several; guessed")
    axes: Name | None = Field(None, description="The order of its axes; time,animals,space")
    recording: Label | None = Field(None, description="One of several recordings or arenas; none")
    body_part: Label | None = Field(None, description="What stands for an animal; the first part")
    least_confidence: float | None = Field(
        None, ge=0, description="Points below this are dropped; by format"
    )
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, Folded] = Field(
        None, description="Of dates such as 01/02/2025; as their values allow"
    )
    fps: float | None = Field(None, gt=0, le=1e9, description="Frames a second; as the times say")
    time_unit: Annotated[
        Literal["s", "cs", "ms", "us", "ns", "min", "h", "days", "frame"] | None, Folded
    ] = Field(None, description="Unit of the file's times; from the header, or s")
    length_unit: Annotated[Literal["m", "cm", "mm", "um", "km", "px", "deg"] | None, Folded] = (
        Field(None, description="Unit of the file's lengths; from the header")
    )
    scale: float | None = Field(None, gt=0, description="Metres for each of those units; no change")
    box: float | None = Field(None, ge=0, description="Side of a periodic box, or 0; open space")
    start: Moment | None = Field(None, description="First time, as the file writes it; the first")
    stop: Moment | None = Field(None, description="Last time; the last")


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
    serial: bool = Field(False, description="Run trials one at a time, without Ray")
    trial_timeout: float = Field(
        600, gt=0, le=1e6, description="Seconds after which a trial of usual length has hung"
    )


class Settings(TargetSettings):
    """Everything that decides a search's result."""

    format_version: Literal[1] = 1
    algorithm: Name = "paper"
    seed: Seed = 0
    #: Python files, relative to the config. Opening a run never loads them by itself.
    plugins: list[str] = Field(default_factory=list)
    search: SearchSettings = Field(default_factory=SearchSettings)
    winner: WinnerSettings = Field(default_factory=WinnerSettings)

    @field_validator("algorithm")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name not in ALGORITHMS:
            raise ValueError(f"should be one of {', '.join(ALGORITHMS)}")
        return name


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


def in_use(settings: Settings) -> dict[str, Any]:
    """As plain data, without what is empty or belongs to other algorithms."""
    unused = {*SearchSettings.model_fields} - ALGORITHMS[settings.algorithm].setting_names
    data = settings.model_dump(exclude_none=True, exclude={"search": unused})
    if "objective" in data:
        data["objective"] = {kind: aim for kind, aim in data["objective"].items() if aim}
    return data


def as_toml(settings: Settings) -> str:
    data = in_use(settings)
    return tomli_w.dumps({"format_version": data.pop("format_version"), **data})
