import gc
import json
import os
import shutil

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from flockopt import runs
from flockopt.runs.mlflow_log.store import QUIET, open_store
from flockopt.runs.scoring.results import SearchResult

from support.searches import SMALL

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # As the command line does.

# No test may reach the cluster or the store of the person who runs it.
for name in list(os.environ):
    if name.startswith(("RAY_", "MLFLOW_")):
        del os.environ[name]
os.environ.update(QUIET)


def pytest_collection_modifyitems(items):
    """Tests with real clusters and servers are slow. If they go first, no core idles at the end."""
    items.sort(key=lambda item: item.path.parent.name not in ("workers", "search", "mlflow_log"))


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """A folder with an empty store and a finished small search, made once for all workers."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    with FileLock(folder / "shared.lock"):
        if not (folder / "result.json").exists():
            with open_store(f"sqlite:///{folder}/mlflow.db", create=True):
                shutil.copy(folder / "mlflow.db", folder / "empty.db")
            store = str(folder / "mlflow.db")
            result = runs.optimize(
                SMALL, set={"report": True}, serial=True, out=folder / "run", tracking_uri=store
            )
            (folder / "result.json").write_text(json.dumps(result))
    return folder


@pytest.fixture(scope="session")
def undisturbed(shared):
    return SearchResult.parse(json.loads((shared / "result.json").read_text()))


@pytest.fixture
def store(shared, tmp_path):
    """An empty store in the default place, which spares each test the seconds of building one."""
    (tmp_path / "flockopt-runs").mkdir()
    return "sqlite:///" + str(
        shutil.copy(shared / "empty.db", tmp_path / "flockopt-runs/mlflow.db")
    )
