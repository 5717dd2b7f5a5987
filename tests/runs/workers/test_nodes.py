import shutil
import socket
import time
from pathlib import Path

import pytest

from support.clusters import Cluster, workers_among
from support.commands import TESTS, Command, flockopt, wait_for
from support.plugins import TINY, hill_plugin, installed_predator, write
from support.searches import SMALL, assert_same_run
from support.servers import free_port

pytestmark = pytest.mark.system

EVALUATE = ("evaluate", "--weights=1,2,3", "--trials=1")


@pytest.fixture(scope="module")
def head():
    cluster = Cluster()
    yield cluster
    cluster.close()


@pytest.fixture
def cluster(head):
    yield head
    for node in list(head.raylets):
        head.remove(node)


def search(cluster):
    environment = cluster.env | {"RAY_ADDRESS": cluster.address}
    return Command("optimize", SMALL, "--json", "--out=run", env=environment)


def other_code():
    for name in ("metrics", "models", "optim", "runs"):
        shutil.copytree(TESTS.parent / name, f"other/flockopt/{name}")
    with Path("other/flockopt/optim/genes.py").open("a") as file:
        file.write("# Changed.\n")
    return Path("other").absolute()


def no_code():
    Path("none").mkdir()
    Path("none/flockopt.py").write_text("raise ModuleNotFoundError(\"No module named 'flockopt'\")")
    return Path("none").absolute()


def test_a_killed_worker_changes_nothing(undisturbed, store):
    with Command("optimize", SMALL, "--workers=2", "--json") as command:
        command.said("Generation 1")
        with command.paused():
            victims = workers_among(command.family())
            for victim in victims:  # Frozen, they are sure to hold a task when they die.
                victim.suspend()
        time.sleep(1)
        assert victims
        assert command.process.poll() is None
        for victim in victims:
            victim.kill()
        assert_same_run(command.ended().json, undisturbed)


def test_nodes_leave_and_join_and_one_with_other_code_is_shunned(cluster, undisturbed, store):
    first, second = cluster.add(), cluster.add()
    with search(cluster) as command:
        command.said("Generation 1")
        with command.paused():
            raylets = cluster.raylets.values()
            frozen = [workers_among(raylet.children(recursive=True)) for raylet in raylets]
            for worker in frozen[0] + frozen[1]:
                worker.suspend()
        stranger, _ = cluster.add(other_code()), cluster.add()
        cluster.remove(first)
        cluster.remove(second)  # Only the newcomer can finish the search.
        assert_same_run(command.ended().json, undisturbed)
        assert f"id {stranger[:8]}) has other flockopt code" in command.err
    for worker in frozen[0] + frozen[1]:
        if worker.is_running():
            worker.kill()


def test_an_entry_point_reaches_a_node_that_lacks_it(cluster):
    cluster.add()
    arguments = ("evaluate", "--model=predator", "--trials=4", "--json", *TINY)
    env = cluster.env | installed_predator()
    there = flockopt(*arguments, "--address", cluster.address, env=env).json
    assert there == flockopt(*arguments, "--serial", env=env).json


def test_unfit_nodes_are_named_before_anything_starts(cluster, store):
    different, lacking = cluster.add(other_code()), cluster.add(no_code())
    with search(cluster) as command:
        assert f"id {different[:8]}) has other flockopt code" in command.ended(1).err
        assert f"id {lacking[:8]}) lacks flockopt" in command.err
    assert not Path("run").exists()


def test_no_cpus_and_a_wrong_token_are_reported(cluster):
    arguments = (*EVALUATE, "--address", cluster.address)
    assert "has no CPUs" in flockopt(*arguments, env=cluster.env, code=1).err
    said = flockopt(*arguments, env=cluster.env | {"RAY_AUTH_TOKEN": "wrong-token"}, code=1).err
    assert "did not accept our token" in said
    assert "wrong-token" not in said


def test_an_unreachable_or_silent_address_is_reported():
    said = flockopt(*EVALUATE, "--address", f"ray://127.0.0.1:{free_port()}", code=1).err
    assert "Cannot reach Ray" in said
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        loopback = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
        assert (
            f"Ray at {address}"
            in flockopt(*EVALUATE, "--address", address, env=loopback, code=1).err
        )


def test_late_nodes_are_named_for_a_missing_import_or_another_numpy(cluster, store):
    model = hill_plugin("import time, installed", "time.sleep(0.05) or values['x']")
    older = "import numpy; numpy.__version__ = '2.0.99'"
    write("lab", {"model.py": model})
    write("site", {"installed.py": ""})
    write("older", {"installed.py": "", "sitecustomize.py": older})
    first = cluster.add(Path("site").absolute())
    env = cluster.env | {"RAY_ADDRESS": cluster.address, "PYTHONPATH": str(Path("site").absolute())}
    search = ["--model=hill", "--plugin=lab/model.py", "--generations=1000", "--out=run"]
    with Command("optimize", *search, "--set=search.trials=2", env=env) as command:
        command.said("Generation")
        lacking = cluster.add()
        command.said(f"id {lacking[:8]}) lacks what a plugin needs")
        other = cluster.add(Path("older").absolute())
        cluster.remove(first)
        command.said(f"id {other[:8]}) has numpy 2.0.99")
        wait_for(lambda: '.numpy": "2.0.99"' in Path("run/run.json").read_text())
        assert "No module named 'installed'" in command.err
        assert command.process.poll() is None
