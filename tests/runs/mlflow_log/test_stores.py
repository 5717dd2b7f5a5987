"""A lab's own stores: older, moved, served, or changed while a search runs."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from flockopt import runs
from flockopt.runs.mlflow_log.served import ServersDisk
from flockopt.runs.mlflow_log.store import open_store

from support.clusters import unshare
from support.commands import Command, flockopt
from support.searches import SMALL, client_of
from support.servers import free_port
from support.stores import assert_left_alone

pytestmark = pytest.mark.system

SEARCH = {"generations": 0, "serial": True}
# The revision of MLflow 3.3's tables.
OLDER = "1a0cddfcaa16"


def change(script):
    with closing(sqlite3.connect("flockopt-runs/mlflow.db")) as database:
        database.executescript(script)


@pytest.mark.parametrize(
    ("revision", "message"),
    [
        (
            OLDER,
            r"older MLflow(.|\n)*\n  cp /\S+ /\S+\.backup\n  mlflow db upgrade sqlite:////\S+db$",
        ),
        ("f00f00f00f00", "newer MLflow"),
    ],
)
def test_no_command_migrates_a_store(revision, message, store):
    change(f"UPDATE alembic_version SET version_num = '{revision}'; DROP TABLE jobs")
    assert_left_alone(store, Path("flockopt-runs/mlflow.db").read_bytes, message)


def test_another_programs_database_gets_no_tables():
    Path("flockopt-runs").mkdir()
    change("CREATE TABLE birds (ring)")
    path = Path("flockopt-runs/mlflow.db")
    assert_left_alone(str(path), path.read_bytes, "not MLflow's")


def files_in(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("is_copied", [False, True])
def test_a_project_can_be_moved_or_copied(is_copied, shared, monkeypatch):
    Path("before/flockopt-runs").mkdir(parents=True)
    shutil.copy(shared / "empty.db", "before/flockopt-runs/mlflow.db")
    here = Path.cwd()
    monkeypatch.chdir("before")
    first = runs.optimize(SMALL, **SEARCH, out="first")
    (shutil.copytree if is_copied else shutil.move)(here / "before", here / "after γ")
    original = files_in(here / "before")
    monkeypatch.chdir(here / "after γ")

    stored = Path("flockopt-runs/mlflow.db").read_bytes()
    assert runs.evaluate(first.mlflow_run_id, serial=True).reproduced
    assert Path("flockopt-runs/mlflow.db").read_bytes() == stored
    longer = runs.resume("first", generations=1, serial=True)
    second = runs.optimize(SMALL, **SEARCH)
    for result, checkpoints in ((longer, 2), (second, 1)):
        listed = client_of(result).list_artifacts(result.mlflow_run_id, "checkpoints")
        assert len(listed) == checkpoints
    assert longer.mlflow_run_id == first.mlflow_run_id
    assert files_in(here / "before") == original
    assert (here / "before").exists() == is_copied


def test_a_run_that_is_deleted_meanwhile_is_named_as_the_cause(store, caplog, monkeypatch):
    monkeypatch.setattr("flockopt.runs.mlflow_log.mirror._SILENT_SECONDS", 2)

    def delete(generation):
        if generation.generation == 0:
            change("UPDATE runs SET lifecycle_stage = 'deleted'")

    assert runs.optimize(SMALL, generations=1, serial=True, on_generation=delete).generations == 1
    assert "the run has been deleted" in caplog.text
    assert "not answering" not in caplog.text


def test_a_served_store_gets_its_artifacts_from_another_host_or_refuses(store):
    earlier = runs.optimize(SMALL, **SEARCH)
    with open_store(store) as opened:
        opened.client.create_experiment("from-ui", "mlflow-artifacts:/7")
    in_ui = runs.optimize(SMALL, **SEARCH, experiment="from-ui")
    port = free_port()
    uri = f"http://127.0.0.1:{port}"
    hide = 'mount -t tmpfs none flockopt-runs && exec "$@"'
    elsewhere = {"prefix": [*unshare("--mount"), "sh", "-c", hide, "sh"]}
    search = ["optimize", SMALL, "--serial", "--generations=0", f"--tracking-uri={uri}", "--json"]
    with Command("ui", f"--port={port}") as ui:
        ui.said(uri)
        assert "does not share" in flockopt(*search, "--out=lost", code=2, **elsewhere).err
        assert not Path("lost").exists()
        sent = flockopt(*search, "--experiment=from-ui", **elsewhere).json
        again = ["evaluate", earlier.mlflow_run_id, f"--tracking-uri={uri}", "--serial", "--json"]
        assert flockopt(*again, **elsewhere).json["reproduced"]
        on_same_disk = runs.optimize(SMALL, **SEARCH, tracking_uri=uri)
        for result in (in_ui, sent, on_same_disk):
            assert "genome.json" in ServersDisk(uri, result["mlflow_run_id"]).entries()
    assert runs.evaluate(sent["mlflow_run_id"], serial=True).reproduced
