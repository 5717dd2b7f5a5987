"""What is tuned, and for what: the model, its genes, the objective and the constraints."""

from typing import Annotated, Any, Literal

from pydantic import AliasChoices, Field, model_validator

from flockopt.runs.parsing.schema import Schema
from flockopt.runs.settings.kinds import Folded, Name, Names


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


class FitSettings(Schema):
    """How the goals of a match are meant. Reading tracks fills in all but the first."""

    #: What is set against a goal: the mean of a genome's trials, or as in release 1 each trial.
    compare: Annotated[Literal["mean", "trials"], Folded] = "mean"
    #: The values that are those of one recording. A goal that has another was stated.
    measured: dict[str, float] = Field(default_factory=dict)
    #: The parameters with which a flight has that recording's length and size.
    like_tracks: dict[str, Any] = Field(default_factory=dict)


def as_saved_by_release_1(target: Any) -> Any:
    """A stored target with no `fit` keeps its scores, which were those of single trials."""
    is_old = isinstance(target, dict) and "fit" not in target
    objective = target.get("objective") if is_old else None
    has_match = isinstance(objective, dict) and objective.get("match")
    return target | {"fit": {"compare": "trials"}} if has_match else target


class TargetSettings(Schema):
    model: Name = "metric"
    parameters: dict[str, Any] = Field(default_factory=dict)
    genes: dict[str, GeneSettings] | None = None
    objective: ObjectiveSettings | None = None
    constraints: dict[str, ConstraintSettings] = Field(default_factory=dict)
    #: Further measures to report.
    measures: list[Name] | None = None
    per_bird: bool = False
    fit: FitSettings | None = None
