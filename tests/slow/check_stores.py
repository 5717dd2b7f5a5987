"""A real older MLflow, and a real PostgreSQL. Run it with `make check-stores`."""

import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from flockopt import runs

from support.commands import TESTS
from support.searches import SMALL, assert_same_run
from support.servers import free_port
from support.stores import assert_left_alone

OLDER = TESTS.parent / "build" / "older-mlflow"


def with_older_mlflow(uri, call):
    code = f"import mlflow; assert mlflow.__version__ < '3.4'; mlflow.MlflowClient({uri!r}).{call}"
    env = os.environ | {"PYTHONPATH": str(OLDER)}
    subprocess.run([sys.executable, "-c", code], env=env, check=True)


@pytest.fixture
def postgres():
    """PostgreSQL refuses to run as root."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    as_user = {"user": "postgres"} if os.geteuid() == 0 else {}
    port = free_port()
    with tempfile.TemporaryDirectory(dir="/tmp") as home:
        Path(home).chmod(0o777)

        def run(program, *arguments):
            command = [programs / program, f"--pgdata={home}/data", *arguments]
            subprocess.run(command, cwd=home, check=True, stdout=subprocess.DEVNULL, **as_user)

        run("initdb", "--username=lab", "--auth=trust")
        run("pg_ctl", "start", f"--log={home}/log", "-o", f"-h 127.0.0.1 -p {port} -k {home}")
        yield f"postgresql+psycopg2://lab@127.0.0.1:{port}/postgres"
        run("pg_ctl", "stop", "--mode=immediate")


def dump(uri):
    command = ["pg_dump", uri.replace("+psycopg2", "")]
    lines = subprocess.run(command, capture_output=True, check=True).stdout.splitlines()
    return [line for line in lines if b"restrict " not in line]  # A random key for each dump.


def assert_kept_until_upgraded(uri, contents, undisturbed):
    with_older_mlflow(uri, "create_experiment('theirs')")
    assert_left_alone(uri, contents, "older MLflow")
    with_older_mlflow(uri, "get_experiment_by_name('theirs').name")

    with pytest.raises(runs.InputError) as refusal:
        runs.optimize(SMALL, tracking_uri=uri, serial=True)
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    for command in str(refusal.value).splitlines()[1:]:
        subprocess.run(shlex.split(command), env=os.environ | {"PATH": path}, check=True)
    assert list(Path().glob("*backup*"))
    result = runs.optimize(SMALL, tracking_uri=uri, serial=True, experiment="theirs")
    assert_same_run(result, undisturbed)
    assert runs.evaluate(result.mlflow_run_id, tracking_uri=uri, serial=True).reproduced


def test_an_older_sqlite_store(undisturbed):
    path = Path("lab.db").absolute()
    assert_kept_until_upgraded(f"sqlite:///{path}", path.read_bytes, undisturbed)


def test_an_older_postgresql_store(postgres, undisturbed):
    assert_kept_until_upgraded(postgres, lambda: dump(postgres), undisturbed)


def test_only_a_search_makes_tables_in_an_empty_database(postgres):
    before = dump(postgres)
    with pytest.raises(runs.InputError, match="has no tables"):
        runs.evaluate("0" * 32, tracking_uri=postgres)
    assert dump(postgres) == before
    assert runs.optimize(SMALL, generations=0, tracking_uri=postgres, serial=True).mlflow_run_id
