"""Finding an SQLite store and its artifacts again, after their folder was moved or copied.

MLflow notes absolute paths. A run's id is unique, so a folder of that name near the store is the
run's, wherever the store says it is.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from flockopt.runs.mlflow_log.addresses import connected, local_path, sqlite_path, sqlite_uri

# A run's artifacts are in EXPERIMENT'S FOLDER/RUN ID/artifacts.
_PARTS_BELOW_EXPERIMENT = 2
_OUR_RUNS = """
    SELECT run_uuid, experiment_id, artifact_uri FROM runs JOIN tags USING (run_uuid)
    WHERE key = 'mlflow.source.name' AND value IN ('flockopt', 'flockopt sweep')
"""


def moved_store(uri: str, run_id: str | None, run_folder: Path) -> str:
    """The store that has come along with a run's folder, or else the one that the run names."""
    from sqlalchemy import exc, text

    noted = sqlite_path(uri)
    if noted is None:
        return uri
    for path in _near(noted, list(run_folder.parents), least_parts=1):
        if not path.is_file():
            continue
        if noted.exists() and path.samefile(noted):
            return uri
        with suppress(exc.DBAPIError), connected(sqlite_uri(path)) as database:
            if database.scalar(text("SELECT 1 FROM runs WHERE run_uuid = :id"), {"id": run_id}):
                return sqlite_uri(path)
    return uri


def moved_artifacts(store: Path, location: str) -> Path | None:
    """Where a run's artifacts are, if they have come along with the store."""
    noted = local_path(location)
    if noted is None:
        return None
    for path in _near(noted, [store.parent, store.parent.parent], _PARTS_BELOW_EXPERIMENT):
        if path.is_dir():
            return None if noted.exists() and path.samefile(noted) else path
    return None


def note_new_places(store: Path) -> None:
    """Point our runs, and their experiments, to where their artifacts now are."""
    from sqlalchemy import text

    move_run = text("UPDATE runs SET artifact_uri = :place WHERE run_uuid = :id")
    move_experiment = text(
        "UPDATE experiments SET artifact_location = :place WHERE experiment_id = :id"
    )
    with connected(sqlite_uri(store)) as database:
        for run, experiment, location in database.execute(text(_OUR_RUNS)).all():
            if path := moved_artifacts(store, location):
                database.execute(move_run, {"id": run, "place": path.as_uri()})
                above = path.parents[_PARTS_BELOW_EXPERIMENT - 1]
                database.execute(move_experiment, {"id": experiment, "place": above.as_uri()})
        database.commit()


def _near(noted: Path, folders: list[Path], least_parts: int) -> Iterator[Path]:
    """Each ending of a path, the longest first, under each of the folders in turn."""
    for folder in folders:
        for first in range(1, len(noted.parts) - least_parts + 1):
            yield folder.joinpath(*noted.parts[first:])
