"""Opening an MLflow store, quickly or not at all."""

import logging
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock

from flockopt.runs.errors import FlockoptError, InputError, RunError, brief
from flockopt.runs.mlflow_log.addresses import (
    is_database,
    is_server,
    keeps_artifacts,
    local_path,
    proxied_path,
    sqlite_path,
    sqlite_uri,
)
from flockopt.runs.mlflow_log.moved import moved_artifacts, note_new_places
from flockopt.runs.mlflow_log.schema import require_our_schema
from flockopt.runs.mlflow_log.served import ServersDisk
from flockopt.runs.storage.folder import HOME
from flockopt.runs.system.atomic import replacing
from flockopt.runs.system.deadline import in_time
from flockopt.runs.system.environment import Lent, log_level, variables
from flockopt.runs.system.secrets import without_secrets

if TYPE_CHECKING:
    from mlflow.entities import Experiment, Run
    from mlflow.store.artifact.artifact_repo import ArtifactRepository

QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
}
# With MLflow's own defaults, each call to a dead server blocks for 4 to 20 minutes.
_IMPATIENT = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_HTTP_REQUEST_TIMEOUT": "20"}
#: MLflow's limit for the name of a run.
LONGEST_NAME = 200
# The folders of artifacts beside a database: ours, and the one that an MLflow server would make.
_OUR_FOLDER, _SERVERS_FOLDER = "mlflow-artifacts", "mlartifacts"
_PROBE_TAG = "flockopt.probe"


@contextmanager
def _our_settings() -> Iterator[None]:
    """MLflow can be set up only through the environment. What the user has set there stays."""
    impatient = {name: value for name, value in _IMPATIENT.items() if name not in os.environ}
    with variables(QUIET | impatient):
        import mlflow  # It sets its loggers up as it is imported, so that has to come first.

        # It logs a traceback for each error that it also raises, and each table that it makes.
        noisy = () if "MLFLOW_LOGGING_LEVEL" in os.environ else (mlflow.__name__, "alembic")
        with log_level(logging.CRITICAL, *noisy):
            yield


_OUR_SETTINGS = Lent(_our_settings)


@contextmanager
def open_store(uri: str, create: bool = False) -> Iterator["Store"]:
    """A store that answered. Only a search, which says `create`, makes a missing SQLite file."""
    path = sqlite_path(uri)
    if path and not create and not path.is_file():
        raise InputError(
            f"There is no MLflow store at {path}. Run from the folder where the search was "
            "started, or give --tracking-uri."
        )
    with _OUR_SETTINGS:
        yield Store(uri, create)


class Store:
    """Use it only inside `open_store`."""

    def __init__(self, uri: str, create: bool) -> None:
        self.uri = uri
        #: The address to print and to save.
        self.shown = without_secrets(uri)
        self._path = sqlite_path(uri)
        from mlflow import MlflowClient

        def connect() -> MlflowClient:
            if is_database(uri):
                require_our_schema(uri, may_be_empty=create)
            client = MlflowClient(uri)
            client.search_experiments(max_results=1)
            return client

        with self.explained():
            if self._path and create:
                _build_sqlite(self._path)
            self.client: MlflowClient = connect() if self._path else in_time(connect)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn whatever MLflow and its drivers raise into one short error."""
        try:
            yield
        except FlockoptError:
            raise
        except Exception as error:
            raise RunError(f"Cannot use MLflow at {self.shown}: {self.explain(error)}") from None

    def explain(self, error: Exception) -> str:
        """The cause and the cure."""
        text = str(error)
        if is_about_deletion(error):
            return "the run has been deleted there. Restore it in the UI."
        if isinstance(error, ImportError):
            return f"{brief(error)}. Install that driver for the database."
        if self._path:
            cause = brief(error).partition(" [SQL")[0].partition(" (Background")[0]
            return f"{cause}. Check the file and its disk, or give another --tracking-uri."
        if re.search(r"code 40[13]\b|UNAUTHENTICATED|PERMISSION_DENIED", text):
            return (
                "it did not accept our credentials. Set MLFLOW_TRACKING_TOKEN, or "
                "MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD."
            )
        known = re.search("Connection refused|Connection reset|timed out|Failed to resolve", text)
        return f"{known[0] if known else brief(error)}. Check the address, and that it is up."

    @property
    def servers_folder(self) -> Path:
        """Where `flockopt ui` keeps the artifacts of experiments that are made through it."""
        return self._home / _SERVERS_FOLDER

    @property
    def _home(self) -> Path:
        return self._path.parent if self._path else HOME.absolute()

    def follow_move(self) -> None:
        """Let MLflow itself find the artifacts of a project that was moved or copied."""
        if self._path:
            note_new_places(self._path)

    def experiment_id(self, name: str) -> str:
        """Find or make an experiment that can take our runs, artifacts and all."""
        from mlflow.exceptions import MlflowException

        self.follow_move()
        if self.client.get_experiment_by_name(name) is None:
            # Without a server, artifacts would go under whichever folder is current at the time.
            location = None if keeps_artifacts(self.uri) else (self._home / _OUR_FOLDER).as_uri()
            try:
                self.client.create_experiment(name, location)
            except MlflowException as error:  # Another process may have made it just now.
                if error.error_code != "RESOURCE_ALREADY_EXISTS":
                    raise
        experiment: Any = self.client.get_experiment_by_name(name)
        if experiment.lifecycle_stage == "deleted":
            raise InputError(
                f"The MLflow experiment '{name}' has been deleted. Restore it, or choose another "
                "name with --experiment."
            )
        self.require_arrival(experiment.experiment_id)
        return str(experiment.experiment_id)

    def existing_experiment(self, name: str) -> "Experiment":
        experiment = self.client.get_experiment_by_name(name)
        if experiment is None or experiment.lifecycle_stage == "deleted":
            others = ", ".join(each.name for each in self.client.search_experiments())
            raise InputError(
                f"MLflow at {self.shown} has no experiment '{name}'. Give one of these as "
                f"--experiment: {others}."
            )
        return experiment

    def require_arrival(self, experiment_id: str) -> None:
        """Refuse an experiment whose artifacts we could not send to where they belong."""
        experiment = self.client.get_experiment(experiment_id)
        location, what = experiment.artifact_location, f"The MLflow experiment '{experiment.name}'"
        if proxied_path(location) is not None and not (self._path or keeps_artifacts(self.uri)):
            raise InputError(
                f"{what} keeps its files with an MLflow server. Give that server's address as "
                "--tracking-uri, or choose another name with --experiment."
            )
        if is_server(self.uri) and local_path(location) and not self._shares_disk(experiment_id):
            raise InputError(
                f"{what} keeps its files in {local_path(location)} on the server's disk, which "
                "this machine does not share, so they would be lost. Choose a new name with "
                "--experiment; the server must not have --no-serve-artifacts."
            )

    def _shares_disk(self, experiment_id: str) -> bool:
        """Only a run's files can be listed, so the experiment keeps a deleted run for asking."""
        from mlflow.entities import ViewType

        is_probe = f"tags.`{_PROBE_TAG}` = 'yes'"
        earlier = self.client.search_runs([experiment_id], is_probe, ViewType.DELETED_ONLY)
        if earlier:
            info = earlier[0].info
        else:
            info = self.client.create_run(experiment_id, None, {_PROBE_TAG: "yes"}, "probe").info
            self.client.delete_run(info.run_id)
        artifacts = local_path(info.artifact_uri)
        return bool(artifacts and ServersDisk(self.uri, info.run_id).is_shared(artifacts))

    def files(self, run_id: str) -> "ArtifactRepository":
        """A run's artifacts, wherever they now are."""
        from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository
        from mlflow.utils.uri import add_databricks_profile_info_to_artifact_uri as with_profile

        location = self.client.get_run(run_id).info.artifact_uri
        if self._path and (within := proxied_path(location)):
            location = (self.servers_folder / within).as_uri()
        elif self._path and (moved := moved_artifacts(self._path, location)):
            location = moved.as_uri()
        return get_artifact_repository(with_profile(location, self.uri), tracking_uri=self.uri)

    def find_run(self, run_id: str) -> "Run | None":
        from mlflow.exceptions import MlflowException

        with self.explained():
            try:
                return self.client.get_run(run_id)
            except MlflowException as error:
                if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                    raise
        return None

    def download(self, run_id: str, name: str, folder: Path) -> None:
        """Fetch one of a run's files or folders, if it has it."""
        run = self.find_run(run_id)
        if run is None:
            raise InputError(
                f"MLflow at {self.shown} has no run {run_id}. Check the id, or give the "
                "--tracking-uri that the search used."
            )
        with self.explained():
            if is_server(self.uri) and local_path(run.info.artifact_uri):
                disk = ServersDisk(self.uri, run_id)
                if name in (entries := disk.entries()):
                    disk.download(name, entries[name], folder)
                    return
            files = self.files(run_id)
            if name in {entry.path for entry in files.list_artifacts(None)}:
                files.download_artifacts(name, str(folder))


def upload(files: "ArtifactRepository", path: Path) -> None:
    if path.is_dir():
        files.log_artifacts(str(path), path.name)
    else:
        files.log_artifact(str(path))


def is_about_deletion(error: Exception) -> bool:
    return bool(re.search(r"must be in the 'active' state|Run with id=\w+ not found", str(error)))


def _build_sqlite(path: Path) -> None:
    """Build a new store aside and move it into place.

    MLflow takes no lock while it makes the tables, and a store that it left half built never opens.
    """
    from mlflow import MlflowClient

    def is_built() -> bool:
        return path.exists() and path.stat().st_size > 0

    if is_built():
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_name(f".{path.name}.lock")):
        if not is_built():
            with tempfile.TemporaryDirectory(prefix="flock-") as aside, replacing(path) as partial:
                MlflowClient(sqlite_uri(Path(aside, "new.db")))
                shutil.copyfile(Path(aside, "new.db"), partial)
