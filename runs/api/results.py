"""The results as a notebook sees them: with tables and pictures, and fit to be passed on.

Each is still a dict with the keys of `--json`. What is added here is in attributes only.
"""

import io
import warnings
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING

from flockopt.models.trajectory import Trajectory, joined
from flockopt.runs.config.flock import Flock
from flockopt.runs.config.saved import Saved
from flockopt.runs.errors import InputError
from flockopt.runs.report.page import picture
from flockopt.runs.report.text import overviews, rankings, scores
from flockopt.runs.report.text.paragraphs import as_html
from flockopt.runs.scoring.flight import FlightResult
from flockopt.runs.scoring.other_results import ModelResult, ReproductionResult
from flockopt.runs.scoring.ranking import RankingResult
from flockopt.runs.scoring.recording import RecordingResult
from flockopt.runs.scoring.results import EvaluationResult, SearchResult
from flockopt.runs.scoring.sweep import SweepResult
from flockopt.runs.search.driver import Finished
from flockopt.runs.search.flying import as_trial, pieces_to_keep
from flockopt.runs.storage.folder import GENERATIONS, GENOMES, POSTERIOR, PROGRESS, RunFolder
from flockopt.runs.storage.tables import sweep_row
from flockopt.runs.targets.target import Target

if TYPE_CHECKING:
    import pandas as pd


class Winner(SearchResult):
    """What `optimize`, `resume` and `load` return."""

    #: None if it was loaded without the user's code that it needs.
    _flock: Flock | None = None
    #: The contents of its tables and its figure, which outlast the run folder.
    _files: Mapping[str, bytes] = MappingProxyType({})

    @cached_property
    def history(self) -> "pd.DataFrame":
        """A row for each generation, as in generations.csv."""
        return self._table(GENERATIONS)

    @cached_property
    def genomes(self) -> "pd.DataFrame":
        """A row for each genome that was tried, as in genomes.csv."""
        return self._table(GENOMES)

    @cached_property
    def samples(self) -> "pd.DataFrame":
        """The weighted samples of a posterior, as in posterior.csv."""
        if self.posterior is None:
            raise InputError('This search has no posterior. Use algorithm="abc".')
        return self._table(POSTERIOR)

    def _table(self, name: str) -> "pd.DataFrame":
        import pandas as pd

        if name not in self._files:
            raise InputError(f"This run lacks its {name}. `runs.resume` writes it again.")
        with warnings.catch_warnings(action="ignore"):  # pandas 2 needs what pandas 3 deprecates.
            return pd.read_csv(io.BytesIO(self._files[name]), float_precision="round_trip")

    def _repr_html_(self) -> str:
        html = as_html(scores.summary(self))
        if PROGRESS in self._files:
            html += picture(self._files[PROGRESS], "Fitness and genes by generation")
        return html


def as_winner(result: SearchResult, folder: RunFolder, flock: Flock | None) -> Winner:
    kept = GENERATIONS, GENOMES, POSTERIOR, PROGRESS
    names = [name for name in kept if (folder / name).is_file()]
    files = {name: (folder / name).read_bytes() for name in names}
    return Winner(**result, _flock=flock.snapshot() if flock else None, _files=files)


def finished_winner(finished: Finished, folder: RunFolder, target: Target) -> Winner:
    result, saved = finished
    return as_winner(
        result, folder, Flock(target, saved.winner.genome, saved, Saved(str(folder.path)))
    )


class Scores(EvaluationResult):
    """What `evaluate` returns."""

    _flock: Flock | None = None

    def _repr_html_(self) -> str:
        return as_html(scores.evaluation(self))


class Ranking(RankingResult):
    """What `evaluate` returns for several genomes."""

    def _repr_html_(self) -> str:
        return as_html(rankings.ranking(self))


class Flight(FlightResult):
    """What `simulate` returns."""

    _flock: Flock | None = None

    @cached_property
    def trajectory(self) -> Trajectory:
        """The flight itself. It is flown again from its seed, so that results stay small."""
        if self._flock is None:
            raise InputError("This is only a copy of the result's keys. Call simulate again.")
        target, genome = self._flock.target, self._flock.genome
        with as_trial(target, genome, self.seed):
            return joined(pieces_to_keep(target, genome, self.seed))

    def _repr_html_(self) -> str:
        return as_html(overviews.flight(self))


class Measures(RecordingResult):
    """What `measure` returns."""

    def _repr_html_(self) -> str:
        return as_html([*overviews.recording(self), [*dict.fromkeys(self.notes + self.warnings)]])


class Sweep(SweepResult):
    """What `sweep` returns."""

    _figure: bytes = b""

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each point, as in sweep.csv."""
        import pandas as pd

        return pd.DataFrame([sweep_row(self, point) for point in self.points])

    def _repr_html_(self) -> str:
        html = as_html(overviews.sweep(self))
        return html + picture(self._figure, "The measures over the sweep") if self._figure else html


class Reproduction(ReproductionResult):
    """What `reproduce` returns."""

    def _repr_html_(self) -> str:
        return as_html(overviews.studies(self))


class Models(dict[str, ModelResult]):
    """What `models` returns."""

    def _repr_html_(self) -> str:
        return as_html(overviews.models(self))
