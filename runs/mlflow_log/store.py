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
from flockopt.runs.mlflow_log.addresses import keeps_artifacts, sqlite_path, sqlite_uri
from flockopt.runs.storage.folder import HOME
from flockopt.runs.system.atomic import replacing
from flockopt.runs.system.deadline import in_time
from flockopt.runs.system.environment import Lent, log_level, variables
from flockopt.runs.system.secrets import without_secrets

if TYPE_CHECKING:
    from mlflow.entities import Run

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

    def experiment_id(self, name: str) -> str:
        """Find or make an experiment. Another process may be making it at the same moment."""
        from mlflow.exceptions import MlflowException

        if self.client.get_experiment_by_name(name) is None:
            # Without a server, artifacts would go under whichever folder is current at the time.
            home = self._path.parent if self._path else HOME.absolute()
            location = None if keeps_artifacts(self.uri) else (home / "mlflow-artifacts").as_uri()
            try:
                self.client.create_experiment(name, location)
            except MlflowException as error:
                if error.error_code != "RESOURCE_ALREADY_EXISTS":
                    raise
        experiment: Any = self.client.get_experiment_by_name(name)
        if experiment.lifecycle_stage == "deleted":
            raise InputError(
                f"The MLflow experiment '{name}' has been deleted. Restore it, or choose another "
                "name with --experiment."
            )
        return str(experiment.experiment_id)

    def find_run(self, run_id: str) -> "Run | None":
        from mlflow.exceptions import MlflowException

        with self.explained():
            try:
                return self.client.get_run(run_id)
            except MlflowException as error:
                if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                    raise
        return None

    def download(self, run_id: str, name: str, folder: Path) -> Path | None:
        """Fetch one of a run's files or folders, if it has it."""
        if self.find_run(run_id) is None:
            raise InputError(
                f"MLflow at {self.shown} has no run {run_id}. Check the id, or give the "
                "--tracking-uri that the search used."
            )
        with self.explained():
            if name not in {entry.path for entry in self.client.list_artifacts(run_id)}:
                return None
            return Path(self.client.download_artifacts(run_id, name, str(folder)))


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
