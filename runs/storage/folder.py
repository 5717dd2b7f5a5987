"""The run folder. It is the truth about a run; MLflow is kept as a copy of it.

`run.json` holds the settings, and each generation adds one file to `checkpoints/`. No checkpoint
repeats an earlier one's contents, so the cost of saving does not grow as a search goes on.
"""

import hashlib
import json
import os
import shlex
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Annotated, Literal

from filelock import FileLock, Timeout
from pydantic import BeforeValidator, Field

from flockopt.optim.history import Generation
from flockopt.runs.errors import InputError, RunError, brief
from flockopt.runs.parsing.documents import read_document
from flockopt.runs.parsing.schema import Schema, validate
from flockopt.runs.settings.config import Settings
from flockopt.runs.settings.target import as_saved_by_release_1
from flockopt.runs.system.atomic import PARTIAL, write_text

HOME = Path("flockopt-runs")
RUN_VERSION = 1

# What a run folder holds. docs/results.md describes each.
RUN = "run.json"
CONFIG = "config.toml"
CHECKPOINTS = "checkpoints"
PLUGINS = "plugins"
GENOME = "genome.json"
FRONT = "front"
RESULT = "result.json"
GENOMES = "genomes.csv"
GENERATIONS = "generations.csv"
POSTERIOR = "posterior.csv"
PROGRESS = "progress.png"
REPORT = "report.html"
FIGURES = "figures"
SWEEP_PLAN = "plan.json"
_LOCK = ".lock"


class RunFile(Schema):
    format: Literal["flockopt-run"] = "flockopt-run"
    format_version: Literal[1] = 1
    #: Names the run before MLflow has, and ties the checkpoints to it.
    key: str = Field(pattern="^[0-9a-f]{32}$")
    settings: Annotated[Settings, BeforeValidator(as_saved_by_release_1)]
    versions: dict[str, str]
    #: Without its password, if it had one.
    tracking_uri: str
    experiment: str
    mlflow_run_id: str | None = None


class Checkpoint(Schema):
    format_version: Literal[1] = 1
    key: str
    #: When the generation ended, in seconds since 1970, and how long it took.
    time: float
    seconds: float
    generation: Generation


def read_run(path: Path, name: str | None = None) -> RunFile:
    document = read_document(path, "json", name)
    document.check_version(RUN_VERSION)
    return validate(RunFile, document.data, document.error)


def resume_command(path: Path) -> str:
    return f"flockopt resume {shlex.quote(str(path))}"


def folder_name(model: str) -> str:
    return f"{model}-{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:4]}"


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().absolute()

    def __truediv__(self, name: str) -> Path:
        return self.path / name

    @property
    def holds_run(self) -> bool:
        return os.path.isfile(self / RUN)  # noqa: PTH113  # Unlike pathlib's, this never raises.

    @property
    def holds_sweep(self) -> bool:
        return os.path.isfile(self / SWEEP_PLAN)  # noqa: PTH113

    def refuse_if_used(self) -> None:
        """A folder that is empty, or that a run died in before it had saved anything, is free."""
        try:
            names = [entry.name for entry in self.path.iterdir()] if self.path.exists() else []
        except OSError as error:
            raise InputError(
                f"Cannot use {self.path} as a run folder: {brief(error)}. Choose another --out."
            ) from None
        if RUN in names or self.holds_sweep:
            raise InputError(
                f"{self.path} already holds a run, and is never overwritten. Choose another "
                "--out, or go on with that run by `flockopt resume`."
            )
        if set(names) - {_LOCK, f".{RUN}{PARTIAL}"}:
            raise InputError(f"{self.path} is not empty. Choose a new or empty folder for --out.")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder for this process. The lock dies with the process, however it ends."""
        lock = FileLock(self / _LOCK)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another process is driving the run in {self.path}. Stop it, or let it finish."
            ) from None
        except OSError as error:
            raise RunError(
                f"Cannot write in {self.path}: {brief(error)}. Free some space, check the "
                "permissions, or choose another --out."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def save_run(self, run: RunFile) -> None:
        write_text(self / RUN, run.model_dump_json(indent=2) + "\n")

    def set_genome_aside(self) -> None:
        """Make room for a new winner, and keep the earlier one as genome-1.json or the next."""
        if not (self / GENOME).exists():
            return
        number = next(n for n in count(1) if not (self / f"genome-{n}.json").exists())
        if (self / FRONT).exists():
            (self / FRONT).rename(self / f"{FRONT}-{number}")
        # The next pictures may fail, and these must not then pass for the new winner's.
        if (self / REPORT).exists():
            (self / REPORT).rename(self / f"report-{number}.html")
        (self / PROGRESS).unlink(missing_ok=True)
        (self / GENOME).rename(self / f"genome-{number}.json")

    def checkpoint_path(self, index: int) -> Path:
        return self / CHECKPOINTS / f"{index:06d}.json"

    def save_checkpoint(self, checkpoint: Checkpoint) -> None:
        body = checkpoint.model_dump_json()
        text = f'{{"sha256": "{_digest(body.encode())}", "checkpoint":\n{body}\n}}\n'
        write_text(self.checkpoint_path(checkpoint.generation.index), text)

    def checkpoint(self, index: int, key: str) -> Checkpoint | None:
        """A generation's checkpoint, or None if it is missing, damaged or from another run."""
        path = self.checkpoint_path(index)
        try:
            head, body, _ = path.read_bytes().splitlines()
        except (FileNotFoundError, ValueError):
            return None
        except OSError as error:
            raise RunError(f"Cannot read {path}: {brief(error)}. Check the permissions.") from None
        if _digest(body).encode() not in head:
            return None
        try:
            checkpoint = Checkpoint.model_validate_json(body)
        except ValueError:  # It is whole, so it is not ours to overwrite.
            version = json.loads(body).get("format_version")
            raise InputError(
                f"{path} has format version {version}, from a newer flockopt. Upgrade to open it."
            ) from None
        return checkpoint if (checkpoint.key, checkpoint.generation.index) == (key, index) else None

    def checkpoints(self, key: str) -> Iterator[Checkpoint]:
        """The checkpoints in order, as far as they are whole."""
        for index in count():
            checkpoint = self.checkpoint(index, key)
            if checkpoint is None:
                return
            yield checkpoint

    def generations(self, key: str) -> Iterator[Generation]:
        return (checkpoint.generation for checkpoint in self.checkpoints(key))


def _digest(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()
