import json
import re
import shutil
from pathlib import Path

import pytest

from flockopt import runs

from support.commands import Command, flockopt
from support.searches import SMALL, assert_same_run, client_of
from support.servers import MlflowServer, free_port

pytestmark = pytest.mark.system


@pytest.fixture(scope="module")
def one_server(tmp_path_factory, shared):
    server = MlflowServer(tmp_path_factory.mktemp("server"))
    shutil.copy(shared / "empty.db", server.folder / "mlflow.db")
    yield server
    server.kill()


@pytest.fixture
def server(one_server):
    one_server.start()
    return one_server


def search(uri, *options):
    return Command(
        "optimize", SMALL, "--serial", "--json", "--out=run", "--tracking-uri", uri, *options
    )


def test_another_machine_resumes_from_the_run_id_alone(server, undisturbed):
    with search(server.uri) as command:
        command.said("Generation 2")
        with command.paused():
            command.process.terminate()
        run_id = re.search("MLflow run (.*)", command.ended(130).err)[1]
    shutil.rmtree("run")
    result = runs.resume(run_id, tracking_uri=server.uri, serial=True)
    assert result["mlflow_run_id"] == run_id
    assert_same_run(result, undisturbed)


def test_a_second_driver_elsewhere_is_refused_and_no_password_is_kept(server):
    uri = server.uri.replace("://", "://someone:hunter2%40secret@")
    with search(uri, "--generations=10000") as command:
        command.said("Generation     2")
        run = json.loads(Path("run/run.json").read_text())
        with pytest.raises(runs.InputError, match="Another process is driving this run"):
            runs.resume(run["mlflow_run_id"], tracking_uri=uri, serial=True)
        assert client_of(run).get_run(run["mlflow_run_id"]).info.status == "RUNNING"
        command.process.terminate()
        command.ended(130)
    files = [path for top in (Path(), server.folder) for path in top.rglob("*") if path.is_file()]
    assert len(files) > 10
    assert [path for path in files if b"hunter2" in path.read_bytes()] == []


def test_the_search_goes_on_without_the_server_which_then_catches_up(server, undisturbed):
    with search(server.uri) as command:
        command.said("Generation 1")
        with command.paused():
            server.kill()
        command.said("MLflow is not answering")
        command.said("Choosing among")
        with command.paused():
            server.start()
        result = command.ended().json
    if "MLflow's copy is not" in command.err:  # A slow start may use up the driver's patience.
        runs.resume("run")
    assert_same_run(result, undisturbed)


def test_resume_completes_a_history_that_the_server_missed(server, undisturbed):
    with search(server.uri) as command:
        command.said("Generation 1")
        with command.paused():
            server.kill()
        result = command.ended().json
    assert "flockopt resume" in command.err
    server.start()
    assert runs.resume("run") == result
    assert_same_run(result, undisturbed)


def test_an_unreachable_server_is_named_without_its_password():
    place = f"127.0.0.1:{free_port()}"
    uri = f"http://someone:hunter2secret@{place}/?token=abcdef123"
    said = flockopt("optimize", "--serial", "--tracking-uri", uri, code=1).err
    assert f"Cannot use MLflow at http://{place}" in said
    assert "hunter2" not in said
    assert "abcdef123" not in said
    assert not Path("flockopt-runs").exists()
