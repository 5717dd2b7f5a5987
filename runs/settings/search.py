"""How a search goes, and how its winner is chosen: `[search]` and `[winner]`."""

from typing import TYPE_CHECKING, Any, TypeAlias

from pydantic import Field, create_model

from flockopt.optim.registry import ALGORITHMS
from flockopt.runs.parsing.schema import Schema
from flockopt.runs.settings.kinds import Trials

#: The settings of a search that `resume` can raise.
LIMITS = ("generations", "budget")


class _CommonSettings(Schema):
    generations: int | None = Field(
        None, ge=0, le=100_000, description="Most generations after the first; by algorithm"
    )
    budget: int | None = Field(
        None, ge=1, le=10**12, description="Most trials in the search; by algorithm"
    )
    population: int = Field(
        10,
        ge=1,
        le=10_000,
        description="Genomes in a generation, for race the fewest; by algorithm",
    )
    trials: int = Field(8, ge=1, le=1000, description="Fresh trials for each; by algorithm")
    start: Any = Field(
        None, description="A saved genome to start from, or a table of its weights; none"
    )


def _own_settings() -> dict[str, Any]:
    """The keys that the strategies declare for themselves, as pydantic's fields."""
    declared = {}
    for algorithm in ALGORITHMS.values():
        for own in algorithm.own_settings:
            if own.name in declared or own.name in _CommonSettings.model_fields:
                raise TypeError(f"{algorithm.name}'s setting {own.name} needs a name of its own")
            kind = own.kind | None if own.default is None else own.kind
            rules = Field(own.default, ge=own.low, le=own.high, gt=own.above, description=own.help)
            declared[own.name] = kind, rules
    return declared


if TYPE_CHECKING:  # Only a strategy reads its own keys, so other code need not see them.
    SearchSettings: TypeAlias = _CommonSettings
else:
    SearchSettings = create_model(
        "SearchSettings", __base__=_CommonSettings, __module__=__name__, **_own_settings()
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
