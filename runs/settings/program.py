"""The TOML file that makes a model of an external program."""

from typing import Any, Literal

from pydantic import Field, StrictFloat, StrictInt

from flockopt.runs.parsing.schema import Schema
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.settings.kinds import Name


class ParameterSettings(Schema):
    """As the `Parameter` of a Python model. Its type is that of its default."""

    default: StrictInt | StrictFloat | str
    help: str = ""
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()


class SpaceSettings(Schema):
    dimensions: Literal[2, 3] = 2
    box: float | None = Field(None, gt=0)
    length_unit: str = ""
    time_unit: str = "step"
    frame_time: float = Field(1.0, gt=0)
    reach: float | None = Field(None, gt=0)


class TracksSettings(Schema):
    #: Of the file's name, by which some programs choose what to write.
    ending: str = Field(".csv", pattern=r"^(\.\w{1,10}){1,2}$")
    space: SpaceSettings = Field(default_factory=SpaceSettings)
    reading: DataSettings = Field(default_factory=DataSettings)


class ProgramSettings(Schema):
    format_version: Literal[1] = 1
    name: Name
    help: str = "An external program"
    command: list[str] = Field(min_length=1)
    #: Those beside this file that the program needs, and that the command does not name.
    files: list[str] = Field(default_factory=list)
    parameters: dict[str, ParameterSettings] = Field(default_factory=dict)
    #: Either the names of the numbers that it gives, or how to read the tracks that it writes.
    gives: list[Name] = Field(default_factory=list)
    tracks: TracksSettings | None = None
    target: dict[str, Any] = Field(default_factory=dict)
