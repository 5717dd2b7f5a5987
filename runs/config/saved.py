"""Finding a saved genome: in a file, in a run folder, or in MLflow."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from flockopt.optim.history import Generation
from flockopt.runs.errors import InputError
from flockopt.runs.mlflow_log.addresses import is_run_id, resolve_uri, with_password
from flockopt.runs.mlflow_log.store import Store, open_store
from flockopt.runs.parsing.documents import Document
from flockopt.runs.storage.folder import (
    CHECKPOINTS,
    FRONT,
    GENOME,
    RUN,
    RunFolder,
    read_run,
    resume_command,
)
from flockopt.runs.storage.genome import GenomeFile, read_genome
from flockopt.runs.system.secrets import without_secrets


@dataclass(frozen=True)
class Saved:
    """Where something is saved, as the user named it."""

    #: A path, or an MLflow run id.
    where: str
    tracking_uri: str | None = None

    @property
    def path(self) -> Path:
        return Path(self.where).expanduser()

    @property
    def run_id(self) -> str | None:
        """None if it is no id, or a file of that name exists."""
        word = self.where.strip().lower()
        return word if is_run_id(word) and not self.path.exists() else None

    def store(self) -> AbstractContextManager[Store]:
        return open_store(with_password(resolve_uri(self.tracking_uri)))

    def lasting(self) -> "Saved":
        """The same from any current folder, and without a password."""
        if self.run_id:
            return Saved(self.where, without_secrets(resolve_uri(self.tracking_uri)))
        return Saved(str(self.path.absolute()))


def load_genome(place: Saved) -> tuple[GenomeFile, Document]:
    if run_id := place.run_id:
        with downloaded(place, GENOME) as folder:
            return read_winner(folder, run_id)
    # Unlike pathlib's tests, these do not raise for a name that is too long.
    if os.path.isdir(place.path):  # noqa: PTH112
        return read_winner(RunFolder(place.path))
    if os.path.exists(place.path):  # noqa: PTH110
        return read_genome(place.path)
    raise InputError(
        f"'{place.where}' is not a genome file, a run folder or an MLflow run id. Check the path."
    )


def read_winner(folder: RunFolder, run_id: str | None = None) -> tuple[GenomeFile, Document]:
    """`run_id` is that of the MLflow run from which the folder was downloaded, if it was."""
    if (folder / GENOME).exists():
        return read_genome(folder / GENOME, run_id and f"{GENOME} of MLflow run {run_id}")
    if run_id or folder.holds_run:
        command = resume_command(Path(run_id or folder.path))
        raise InputError(f"That run has no winner yet. Finish it with: {command}")
    example = min(folder.path.glob("*.json"), default=None)
    cure = f" Name a file, such as {example}." if example else ""
    raise InputError(f"{folder.path} is not a run folder: it has no {GENOME}.{cure}")


@contextmanager
def downloaded(place: Saved, *names: str) -> Iterator[RunFolder]:
    """A temporary folder with those of these files that an MLflow run has."""
    with tempfile.TemporaryDirectory(prefix="flock-") as aside:
        with place.store() as store:
            for name in names:
                store.download(str(place.run_id), name, Path(aside))
        yield RunFolder(Path(aside))


def generations_behind(genome: GenomeFile, place: Saved) -> Iterator[Generation]:
    """The search that made a genome, if its checkpoints are beside it or in its MLflow run."""
    with ExitStack() as stack:
        if place.run_id:
            folder = stack.enter_context(downloaded(place, RUN, CHECKPOINTS))
        else:
            folder = RunFolder(place.path if place.path.is_dir() else place.path.parent)
            if folder.path.name.startswith(FRONT) and not folder.holds_run:
                folder = RunFolder(folder.path.parent)
        if folder.holds_run:
            run = read_run(folder / RUN)
            if run.mlflow_run_id == genome.search.mlflow_run_id:
                yield from islice(folder.generations(run.key), genome.search.generations + 1)
