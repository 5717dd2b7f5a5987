"""The genome file: a winner, with all that is needed to get its numbers again."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from flockopt.optim.trials import Stream
from flockopt.optim.winner import Checks, Finalist
from flockopt.runs.parsing.documents import Document, read_document
from flockopt.runs.parsing.schema import Schema, validate
from flockopt.runs.scoring.assessment import Assessment
from flockopt.runs.scoring.comparison import Comparison
from flockopt.runs.scoring.sensitivity import Profile
from flockopt.runs.settings.kinds import Folded, Seed, Trials
from flockopt.runs.settings.target import TargetSettings

GENOME_VERSION = 1


class Seeds(Schema):
    """The reported trials: the first ones of the run's report stream."""

    seed: Seed
    trials: Trials
    endurance_trials: Trials
    endurance_length: int = Field(ge=1, le=1000)
    tolerance: float = Field(ge=0, le=1)

    def checks(self) -> Checks:
        return Checks(stream=Stream.REPORT, **self.model_dump())


class SearchRecord(Schema):
    algorithm: str
    generations: int
    trials: int
    mlflow_run_id: str
    #: The winner comes first.
    finalists: list[Finalist] = Field(min_length=1)


class GenomeFile(Schema):
    format: Annotated[Literal["flockopt-genome"], Folded] = "flockopt-genome"
    format_version: Literal[1] = 1
    #: Checked against the target's genes, which gives better errors than a type would.
    weights: dict[str, Any]
    target: TargetSettings
    seeds: Seeds
    result: Assessment
    search: SearchRecord
    versions: dict[str, str]
    comparisons: dict[str, Comparison] = Field(default_factory=dict)
    sensitivity: dict[str, Profile] | None = None
    #: For a Pareto search, each finalist on the reported trials.
    front: list[Assessment] | None = None


def read_genome(path: Path, name: str | None = None) -> tuple[GenomeFile, Document]:
    document = read_document(path, "json", name)
    if str(document.data.get("format")).lower() != "flockopt-genome":
        raise document.error(
            [], "this is not a flockopt genome. Give the genome.json that a search saved."
        )
    document.check_version(GENOME_VERSION)
    return validate(GenomeFile, document.data, document.error), document
