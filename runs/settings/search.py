"""How a search goes, and how its winner is chosen: `[search]` and `[winner]`."""

from typing import Any

from pydantic import Field

from flockopt.runs.parsing.schema import Schema
from flockopt.runs.settings.kinds import Count, Trials

#: The settings of a search that `resume` can raise.
LIMITS = ("generations", "budget")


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


_SHARED = {"generations", "budget", "population", "trials", "start"}


def unused_settings(algorithm: str) -> set[str]:
    return {"start"} if algorithm == "paper" else {*SearchSettings.model_fields} - _SHARED
