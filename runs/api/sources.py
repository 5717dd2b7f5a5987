"""An earlier result, a path or an MLflow run id, as the input of a call."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from flockopt.runs.api.results import Flight, Scores, Winner
from flockopt.runs.config.flock import Flock
from flockopt.runs.config.saved import Saved
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike, folded, is_path
from flockopt.runs.scoring.building import flock_result
from flockopt.runs.storage.folder import RUN, RunFolder, read_run
from flockopt.runs.tracks.in_memory import TrackSources, sort_sources

#: A result, also after a trip through JSON; or a genome file, a run folder or an MLflow run id.
Source: TypeAlias = PathLike | Mapping[str, Any]


def is_source(given: object) -> bool:
    """As against weights, which may be a dict too."""
    return is_path(given) or (
        isinstance(given, Mapping) and isinstance(given.get("weights"), Mapping)
    )


def flock_in(given: object) -> Flock | None:
    """The flock that a result brings along, with its code."""
    if not isinstance(given, Winner | Scores | Flight) or given._flock is None:
        return None
    flock = given._flock
    for key, value in flock_result(flock.target, flock.genome).items():
        if given.get(key, value) != value:
            raise InputError(
                f"This result has been edited under '{key}', which does not change its flock. "
                "Give the result as it was, and the changes in set=."
            )
    return flock


def flock_source(given: Source | None, tracking_uri: str | None) -> Flock | Saved | None:
    if given is None:
        return None
    return flock_in(given) or run_source(given, tracking_uri)


def run_source(given: Source, tracking_uri: str | None) -> Saved:
    if is_path(given):
        return Saved(os.fspath(given), tracking_uri)
    if not (isinstance(given, Mapping) and given.get("mlflow_run_id") and "points" not in given):
        raise InputError(
            f"Cannot find a search in this {type(given).__name__}. Give a search's result, a path "
            "or an MLflow run id. Weights go in weights=, and a Model in model=."
        )
    folder, run_id = given.get("run_dir"), given["mlflow_run_id"]
    if folder and _holds(RunFolder(Path(folder)), run_id):
        return Saved(folder, tracking_uri)
    return Saved(run_id, tracking_uri or given.get("tracking_uri"))


def _holds(folder: RunFolder, run_id: str) -> bool:
    """The folder may be gone, or hold another run by now."""
    return folder.holds_run and read_run(folder / RUN).mlflow_run_id == run_id


def start_flag(start: Source | None, tracking_uri: str | None) -> object:
    """`start` as the setting `search.start`, which may also be a path or named weights."""
    if isinstance(start, Mapping):
        return flock_source(start, tracking_uri) if is_source(start) else folded(start)
    return start


def tracks_in(given: object) -> TrackSources:
    """What `simulate` returns stands for its trajectory."""
    return sort_sources(given.trajectory if isinstance(given, Flight) else given)
