"""Finding a run again, from its folder or from MLflow alone, and seeing what is left to do."""

import logging
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path

from flockopt.runs.config.saved import Saved, downloaded
from flockopt.runs.errors import InputError
from flockopt.runs.mlflow_log.addresses import resolve_uri, with_password
from flockopt.runs.mlflow_log.moved import moved_store
from flockopt.runs.mlflow_log.store import Store, open_store
from flockopt.runs.parsing.arguments import blame_caller, plain
from flockopt.runs.parsing.schema import validate
from flockopt.runs.search.conclusion import lacks_extras
from flockopt.runs.settings.search import LIMITS
from flockopt.runs.storage.folder import (
    CHECKPOINTS,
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
from flockopt.runs.system.provenance import code_digest
from flockopt.runs.system.secrets import without_secrets
from flockopt.runs.targets.building import build_target
from flockopt.runs.targets.plugins import Plugin, have_changed, objects_needed, require_code
from flockopt.runs.targets.problem import build_strategy
from flockopt.runs.targets.target import Target

log = logging.getLogger(__name__)


def find_folder(place: Saved, out: str | None) -> RunFolder:
    """The folder of a run. Given an MLflow run id, make one from the run's artifacts."""
    folder = RunFolder(place.path)
    if folder.holds_run:
        if out:
            raise InputError("--out is only for resuming from an MLflow run id. Leave it out.")
        return folder
    run_id = place.run_id
    if run_id is None:
        raise no_such_run(place)
    folder = RunFolder(Path(out) if out else HOME / run_id)
    if not (folder.holds_run and read_run(folder / RUN).mlflow_run_id == run_id):
        folder.refuse_if_used()
        _fetch(place, folder)
    return folder


def no_such_run(place: Saved) -> InputError:
    if RunFolder(place.path).holds_sweep:
        return InputError(f"'{place.where}' holds a sweep, and no search. `resume` opens it.")
    return InputError(
        f"'{place.where}' is neither a run folder, which holds {RUN}, nor an MLflow run id. If the "
        "search was stopped before it had saved anything, run `flockopt optimize` again."
    )


def read_downloaded_run(copy: RunFolder, place: Saved) -> RunFile:
    """With the address of the store that it has come from."""
    if not copy.holds_run:
        raise InputError(
            f"The MLflow run {place.run_id} has no {RUN}, so it is no search of flockopt's."
        )
    run = read_run(copy / RUN, f"{RUN} of MLflow run {place.run_id}")
    return run.model_copy(update={"tracking_uri": without_secrets(resolve_uri(place.tracking_uri))})


def _fetch(place: Saved, folder: RunFolder) -> None:
    with downloaded(place, RUN, CHECKPOINTS, GENOME, PLUGINS) as copy:
        run = read_downloaded_run(copy, place)
        with folder.locked():
            folder.refuse_if_used()
            # This first: whatever a crash then leaves uncopied is simply computed again.
            folder.save_run(run)
            for pattern in (f"{PLUGINS}/**/*", f"{CHECKPOINTS}/*.json", GENOME):
                for file in sorted(filter(Path.is_file, copy.path.glob(pattern))):
                    with replacing(folder.path / file.relative_to(copy.path)) as draft:
                        draft.write_bytes(file.read_bytes())


def store_of(
    folder: RunFolder, run: RunFile, tracking_uri: str | None
) -> AbstractContextManager[Store]:
    """The store that a run was using, unless the user names another."""
    if tracking_uri:
        return open_store(with_password(resolve_uri(tracking_uri)), create=True)
    return open_store(with_password(moved_store(run.tracking_uri, run.mlflow_run_id, folder.path)))


def with_limits(run: RunFile, asked: Mapping[str, int | None]) -> RunFile:
    """With more generations or a larger budget."""
    raised_to = {name: plain(value) for name, value in asked.items() if value is not None}
    data = run.model_dump()
    planned = dict(data["settings"]["search"])
    data["settings"]["search"] |= raised_to
    longer = validate(RunFile, data, blame_caller)
    for name, value in raised_to.items():
        if planned[name] is None:
            other = next(limit for limit in LIMITS if limit != name)
            raise InputError(f"This run has no --{name} to raise. To go further, raise --{other}.")
        if value < planned[name]:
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


def target_of(folder: RunFolder, run: RunFile, plugins: tuple[Plugin, ...]) -> Target:
    """A run cannot go on with other code of the user's than it began with."""
    require_code(run.versions, plugins, f"The run in {folder.path}")
    target = build_target(run.settings, plugins, blame_caller)
    if not have_changed(run.versions, target.plugins):
        return target
    cure = "Give the copy under plugins/ in its folder, or install the earlier version."
    if objects_needed(run.versions):
        cure = (
            "A function, or a value that one reads, has changed. Restart Python "
            f"{run.versions.get('python')}, and run the cells as they were."
        )
    raise InputError(
        f"This run was started with other plugin code, and cannot go on with this. {cure}"
    )


def warn_of_other_code(run: RunFile) -> None:
    if run.versions.get("code") != code_digest():
        log.warning(
            "This run was started by other flockopt code (version %s). If the models or the "
            "search have changed since, it will not end as it would have then.",
            run.versions.get("flockopt"),
        )


def has_trials_left(folder: RunFolder, run: RunFile, longer: RunFile, target: Target) -> bool:
    """`longer` is the run with its new limits. If they were raised in vain, that is an error."""
    winner = finished_genome(folder, longer, target)
    if winner is None:
        warn_of_other_code(run)
        return True
    if longer != run:
        limits = run.settings.search.model_dump(include={*LIMITS}, exclude_none=True)
        has = ", ".join(f"--{name} {value}" for name, value in limits.items())
        raise InputError(
            "That leaves no room for another generation. Raise what ended this run, or raise it "
            f"more: it has {has}."
        )
    return lacks_extras(run.settings, winner)
