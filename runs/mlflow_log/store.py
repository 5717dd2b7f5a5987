"""Opening an MLflow store, quickly or not at all."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock

from flockopt.runs.errors import FlockoptError, InputError, RunError, brief, without_secrets
from flockopt.runs.storage.folder import HOME
from flockopt.runs.system.atomic import replacing
from flockopt.runs.system.deadline import in_time

if TYPE_CHECKING:
    from mlflow.entities import Run

QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
}
# With MLflow's own defaults, each call to a dead server blocks for 4 to 20 minutes.
_IMPATIENT = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_LOGGING_LEVEL": "CRITICAL",  # It logs a traceback for each error that it also raises.
}


def is_run_id(text: str) -> bool:
    return bool(re.fullmatch("[0-9a-f]{32}", text))


def is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


def resolve_uri(given: str | None) -> str:
    """The store to use, with any SQLite path made absolute."""
    uri = (given or os.environ.get("MLFLOW_TRACKING_URI") or str(HOME / "mlflow.db")).strip()
    if uri.startswith("sqlite:"):
        path = sqlite_path(uri)
    elif "://" not in uri and uri.endswith((".db", ".sqlite")):
        path = Path(uri)
    elif ("://" in uri and not uri.startswith("file:")) or uri == "databricks":
        return uri
    else:
        path = None
    if path is None:
        raise InputError(
            f"'{without_secrets(uri)}' is not an MLflow store that can be used. Give "
            "sqlite:///PATH/mlflow.db, http://HOST:PORT or another database's URL."
        )
    return _sqlite_uri(path.expanduser().absolute())


def sqlite_path(uri: str) -> Path | None:
    from sqlalchemy import make_url

    name = make_url(uri).database if uri.startswith("sqlite:///") else None
    return Path(name) if name and name != ":memory:" else None


def _sqlite_uri(path: Path) -> str:
    from sqlalchemy import URL

    return URL.create("sqlite", database=str(path)).render_as_string()


class Store:
    """A store that answered. Only a search creates a missing SQLite file."""

    def __init__(self, uri: str, create: bool = False) -> None:
        self.uri, self.shown = uri, uri if sqlite_path(uri) else without_secrets(uri)
        self._path = sqlite_path(uri)
        if self._path and not create and not self._path.is_file():
            raise InputError(
                f"There is no MLflow store at {self._path}. Run from the folder where the search "
                "was started, or give --tracking-uri."
            )
        os.environ.update(QUIET | {k: v for k, v in _IMPATIENT.items() if k not in os.environ})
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
            direct = not is_server(self.uri) and not self.uri.startswith("databricks")
            location = (home / "mlflow-artifacts").as_uri() if direct else None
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
                MlflowClient(_sqlite_uri(Path(aside, "new.db")))
                shutil.copyfile(Path(aside, "new.db"), partial)
