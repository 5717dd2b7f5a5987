"""Finding a run again, from its folder or from MLflow alone."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

from flockopt.optim.history import Generation
from flockopt.runs.errors import InputError, without_secrets
from flockopt.runs.mlflow_log.store import Store, is_run_id, resolve_uri
from flockopt.runs.parsing.arguments import blame_caller, plain
from flockopt.runs.parsing.schema import validate
from flockopt.runs.settings.search import LIMITS
from flockopt.runs.storage.folder import (
    CHECKPOINTS,
    FRONT,
    GENOME,
    HOME,
    PLUGINS,
    RUN,
    RunFile,
    RunFolder,
    read_run,
)
from flockopt.runs.storage.genome import GenomeFile, read_genome
from flockopt.runs.system.atomic import replacing
from flockopt.runs.targets.problem import build_strategy
from flockopt.runs.targets.target import Target


def find_folder(run: str, out: str | None, tracking_uri: str | None) -> RunFolder:
    """The folder of a run. Given an MLflow run id, make one from the run's artifacts."""
    folder = RunFolder(Path(run))
    if folder.holds_run:
        if out:
            raise InputError("--out is only for resuming from an MLflow run id. Leave it out.")
        return folder
    run_id = run.strip().lower()
    if not is_run_id(run_id):
        raise InputError(
            f"'{run}' is neither a run folder, which holds {RUN}, nor an MLflow run id. If the "
            "search was stopped before it had saved anything, run `flockopt optimize` again."
        )
    folder = RunFolder(Path(out) if out else HOME / run_id)
    if not (folder.holds_run and read_run(folder / RUN).mlflow_run_id == run_id):
        folder.refuse_if_used()
        _fetch(Store(resolve_uri(tracking_uri)), run_id, folder)
    return folder


def _fetch(store: Store, run_id: str, folder: RunFolder) -> None:
    with tempfile.TemporaryDirectory(prefix="flock-") as name:
        aside = Path(name)
        if not store.download(run_id, RUN, aside):
            raise InputError(f"The MLflow run {run_id} has no {RUN}, so flockopt cannot resume it.")
        run = read_run(aside / RUN, f"{RUN} of MLflow run {run_id}")
        store.download(run_id, CHECKPOINTS, aside)
        store.download(run_id, GENOME, aside)
        store.download(run_id, PLUGINS, aside)
        with folder.locked():
            folder.refuse_if_used()
            # This first: whatever a crash then leaves uncopied is simply computed again.
            folder.save_run(run.model_copy(update={"tracking_uri": store.shown}))
            wanted = f"{PLUGINS}/*.py", f"{CHECKPOINTS}/*.json", GENOME
            for file in (file for pattern in wanted for file in sorted(aside.glob(pattern))):
                with replacing(folder / str(file.relative_to(aside))) as partial:
                    partial.write_bytes(file.read_bytes())


def generations_of(
    source: str, genome: GenomeFile, tracking_uri: str | None
) -> Iterator[Generation]:
    """The search behind a genome, if its checkpoints are beside it or in its MLflow run."""
    path, run_id = Path(source).expanduser(), genome.search.mlflow_run_id
    with tempfile.TemporaryDirectory(prefix="flock-") as aside:
        folder = RunFolder(path if path.is_dir() else path.parent if path.exists() else Path(aside))
        if path.exists() and folder.path.name.startswith(FRONT) and not folder.holds_run:
            folder = RunFolder(folder.path.parent)
        if not path.exists():
            store = Store(resolve_uri(tracking_uri))
            for name in (RUN, CHECKPOINTS):
                store.download(source.strip().lower(), name, folder.path)
        if folder.holds_run and (run := read_run(folder / RUN)).mlflow_run_id == run_id:
            saved = islice(folder.checkpoints(run.key), genome.search.generations + 1)
            yield from (checkpoint.generation for checkpoint in saved)


def store_of(run: RunFile, tracking_uri: str | None) -> Store:
    """The store that a run was using, unless the user names another."""
    if tracking_uri:
        return Store(resolve_uri(tracking_uri), create=True)
    # No password is saved, but the environment's address for the same store may carry one.
    usual = os.environ.get("MLFLOW_TRACKING_URI", "")
    return Store(usual if without_secrets(usual) == run.tracking_uri else run.tracking_uri)


def with_limits(run: RunFile, asked: Mapping[str, int | None]) -> RunFile:
    """With more generations or a larger budget."""
    data = run.model_dump()
    planned = dict(data["settings"]["search"])
    data["settings"]["search"] |= {name: plain(x) for name, x in asked.items() if x is not None}
    longer = validate(RunFile, data, blame_caller)
    for name, value in asked.items():
        if value is not None and planned[name] is None:
            other = next(each for each in LIMITS if each != name)
            raise InputError(f"This run has no --{name} to raise. To go further, raise --{other}.")
        if value is not None and value < planned[name]:
            raise InputError(
                f"--{name} is the new total, and this run already has {planned[name]}. "
                f"To add {value}, give {planned[name] + value}."
            )
    return longer


def finished_genome(folder: RunFolder, run: RunFile, target: Target) -> GenomeFile | None:
    """The run's winner, if it has one for as long a search as it is now to have."""
    try:
        saved, _ = read_genome(folder / GENOME)
    except InputError:
        return None
    strategy = build_strategy(run.settings, target)
    return saved if strategy.ends_after(saved.search.generations, saved.search.trials) else None
