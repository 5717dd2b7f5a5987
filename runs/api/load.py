"""`load`: opening a finished search."""

import filecmp
from contextlib import suppress
from pathlib import Path

from flockopt.models.model import Model
from flockopt.runs.api.results import Winner, as_winner
from flockopt.runs.api.sources import Source, run_source
from flockopt.runs.config.flock import saved_flock
from flockopt.runs.config.saved import Saved, downloaded, read_winner
from flockopt.runs.mlflow_log.entries import FOLDER_TAG
from flockopt.runs.scoring.results import SearchResult
from flockopt.runs.search.recovery import no_such_run, read_downloaded_run
from flockopt.runs.storage.folder import (
    GENERATIONS,
    GENOME,
    GENOMES,
    POSTERIOR,
    PROGRESS,
    REPORT,
    RESULT,
    RUN,
    RunFile,
    RunFolder,
    read_run,
)
from flockopt.runs.storage.result import read_result, search_result
from flockopt.runs.targets.plugins import Plugin, PluginsGiven, needs_code, users_code


def load(
    run: Source,
    *,
    model: Model | None = None,
    plugin: PluginsGiven = (),
    tracking_uri: str | None = None,
) -> Winner:
    """Get a finished search's result again. This runs no trial, and writes nothing.

    Args:
        run: A run folder or an MLflow run id.
        model: The `Model` that the run was made with. It may also be given in `plugin`.
        plugin: The objects or files that the run was made with. With them, the result brings its
            code to `evaluate` and `resume`. Only a run that has no result.json needs them here.
        tracking_uri: The MLflow store. By default MLFLOW_TRACKING_URI, or flockopt-runs/mlflow.db.

    Returns:
        The winner, as from `optimize`. If it is loaded by its id and its folder is not at hand,
        `run_dir` and `report` are None.

    Raises:
        InputError: There is no such run, or it has no winner yet.
        RunError: MLflow could not be used.

    Example:
        best = runs.load("flockopt-runs/metric-20260101-120000-a1b2")
        best.history.plot(x="generation", y="best")
    """
    place, plugins = run_source(run, tracking_uri), users_code(plugin, model).plugins
    if place.run_id:
        return _from_mlflow(place, plugins)
    folder = RunFolder(place.path.parent if place.path.name == GENOME else place.path)
    if not folder.holds_run:
        raise no_such_run(place)
    return _from_folder(folder, read_run(folder / RUN), Saved(str(folder.path)), plugins)


def _from_mlflow(place: Saved, plugins: tuple[Plugin, ...]) -> Winner:
    with downloaded(place, RUN, GENOME, RESULT, GENERATIONS, GENOMES, POSTERIOR, PROGRESS) as copy:
        winner = _from_folder(copy, read_downloaded_run(copy, place), place, plugins)
        original = _original_folder(place, copy)
    _set_folder(winner, original)
    return winner


def _original_folder(place: Saved, copy: RunFolder) -> RunFolder | None:
    """The folder that an MLflow run is a copy of, if it is here and still has the same winner."""
    with place.store() as store:
        run = store.find_run(str(place.run_id))
    if run and FOLDER_TAG in run.data.tags:
        folder = RunFolder(Path(run.data.tags[FOLDER_TAG]))
        with suppress(OSError):
            if folder.holds_run and filecmp.cmp(folder / GENOME, copy / GENOME, shallow=False):
                return folder
    return None


def _from_folder(
    folder: RunFolder, run: RunFile, place: Saved, plugins: tuple[Plugin, ...]
) -> Winner:
    saved, document = read_winner(folder, place.run_id)
    result = read_result(folder)
    flock = None
    if result is None:
        flock = saved_flock(saved, document, place, plugins)
        result = search_result(flock.target, saved, folder, run)
    elif plugins or not needs_code(saved.versions):
        flock = saved_flock(saved, document, place, plugins)
    result.tracking_uri = run.tracking_uri
    _set_folder(result, None if place.run_id else folder)
    return as_winner(result, folder, flock)


def _set_folder(result: SearchResult, folder: RunFolder | None) -> None:
    result.run_dir = str(folder.path) if folder else None
    result.report = str(folder / REPORT) if folder and (folder / REPORT).is_file() else None
