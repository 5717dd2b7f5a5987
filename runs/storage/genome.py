"""The genome file: a winner, with all that is needed to get its numbers again."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from flockopt.optim.trials import Stream
from flockopt.optim.winner import Checks, Finalist
from flockopt.runs.parsing.documents import Document, read_document
from flockopt.runs.parsing.schema import Schema, validate
from flockopt.runs.scoring.assessment import Assessment
from flockopt.runs.scoring.comparison import Comparison
from flockopt.runs.scoring.inference import Inference
from flockopt.runs.scoring.sensitivity import Profile
from flockopt.runs.settings.kinds import Folded, Seed, Trials
from flockopt.runs.settings.target import TargetSettings, as_saved_by_release_1
from flockopt.runs.storage.folder import FRONT, RunFolder
from flockopt.runs.system.atomic import write_text
from flockopt.runs.targets.target import Target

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
    target: Annotated[TargetSettings, BeforeValidator(as_saved_by_release_1)]
    seeds: Seeds
    result: Assessment
    search: SearchRecord
    versions: dict[str, str]
    comparisons: dict[str, Comparison] = Field(default_factory=dict)
    sensitivity: dict[str, Profile] | None = None
    #: For a Pareto search, each finalist on the reported trials.
    front: list[Assessment] | None = None
    inference: Inference | None = None

    @property
    def winner(self) -> Finalist:
        return self.search.finalists[0]

    def within_ranges(self, target: Target) -> "GenomeFile":
        """With no interval beyond what its measure can be. Stored files may have such."""
        scores = target.score_range
        finalists = [finalist.within(scores) for finalist in self.search.finalists]
        cut: dict[str, object] = {
            "result": self.result.within_ranges(target),
            "search": self.search.model_copy(update={"finalists": finalists}),
            "comparisons": {name: each.within(scores) for name, each in self.comparisons.items()},
        }
        if self.sensitivity:
            cut["sensitivity"] = {
                name: each.within(scores) for name, each in self.sensitivity.items()
            }
        if self.front:
            cut["front"] = [point.within_ranges(target) for point in self.front]
        return self.model_copy(update=cut)


def read_genome(path: Path, name: str | None = None) -> tuple[GenomeFile, Document]:
    document = read_document(path, "json", name)
    if str(document.data.get("format")).lower() != "flockopt-genome":
        raise document.error(
            [], "this is not a flockopt genome. Give the genome.json that a search saved."
        )
    document.check_version(GENOME_VERSION)
    return validate(GenomeFile, document.data, document.error), document


def write_genome(path: Path, genome: GenomeFile) -> None:
    write_text(path, genome.model_dump_json(indent=2) + "\n")


def front_file(place: int) -> str:
    """The name, in a run folder, of the genome file for a point of the front."""
    return f"{FRONT}/{place + 1:02d}.json"


def write_front(folder: RunFolder, target: Target, saved: GenomeFile, only_missing: bool) -> None:
    """Give each point of the front a genome file of its own."""
    for place, found in enumerate(saved.front or []):
        if only_missing and (folder / front_file(place)).exists():
            continue
        finalist = saved.search.finalists[place]
        point = GenomeFile(
            weights=target.as_saved(finalist.genome),
            target=saved.target,
            seeds=saved.seeds,
            result=found,
            search=saved.search.model_copy(update={"finalists": [finalist]}),
            versions=saved.versions,
        )
        write_genome(folder / front_file(place), point)
