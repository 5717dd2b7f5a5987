import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from flockopt import runs

from support.clusters import head_with_jobs
from support.commands import PATIENCE, flockopt
from support.plugins import EXAMPLE, TINY, installed_predator
from support.searches import SMALL, assert_same_run, client_of, essence, history

pytestmark = pytest.mark.system

ADDRESS = "--address=http://127.0.0.1:8265"


@pytest.fixture(scope="module")
def head():
    with head_with_jobs() as started:
        yield started


def as_printed(head, line):
    program, *arguments = shlex.split(line)
    command = [*head.inside["prefix"], Path(sys.executable).with_name(program), *arguments]
    environment = os.environ | head.inside["env"]
    return subprocess.check_output(command, env=environment, text=True, timeout=PATIENCE)


def test_a_job_is_followed_stopped_and_resumed_by_the_printed_commands(head, undisturbed, store):
    def submit(*arguments):
        elsewhere = head.inside["env"] | {"RAY_ADDRESS": "http://127.0.0.1:1"}
        return flockopt("submit", *arguments, "--json", **head.inside | {"env": elsewhere}).json

    job = submit(SMALL, ADDRESS, "--tracking-uri", store, "--generations=3")
    assert "Best weights" in as_printed(head, job["follow"])
    job = submit(*shlex.split(job["resume"])[2:], "--generations=8")
    assert "Best weights" in as_printed(head, job["follow"])
    result = runs.resume(job["run_dir"].replace("~", str(head.home)))
    assert essence(result) == essence(undisturbed)
    assert history(result)["fitness_best"] == history(undisturbed)["fitness_best"]

    job = submit(*shlex.split(job["resume"])[2:], "--generations=10000")
    as_printed(head, job["stop"])
    assert client_of(result).get_run(job["mlflow_run_id"]).info.status == "KILLED"


def test_a_search_through_the_ray_client_is_the_same(head, undisturbed, store):
    fault = head.home / "fail-once"
    fault.touch()
    command = flockopt(
        "optimize", SMALL, "--address=ray://127.0.0.1:10001", "--json", **head.inside
    )
    assert_same_run(command.json, undisturbed)
    assert not fault.exists()


def test_plugins_reach_a_job_and_its_workers_without_an_install(head, store):
    Path("extra.py").write_text(
        "from flockopt.metrics import Measure\n"
        "SEVEN = Measure(name='seven', help='', take=lambda flock, values: 7)"
    )
    small = [f"--set={name}_trials=2" for name in ("choice", "report", "endurance")]
    small += ["--model=predator", "--set=genes.fear.low=1", "--set=genes.fear.high=2", *TINY]
    small += ["--plugin=extra.py", "--set=measures=seven", "--set=report=false"]
    small += ["--algorithm=race", "--budget=32"]
    inside = head.inside | {"env": head.inside["env"] | installed_predator()}
    job = flockopt("submit", *small, ADDRESS, "--tracking-uri", store, "--json", **inside).json
    said = as_printed(head, job["follow"])
    assert "7.000 (7.000 to 7.000)" in said
    assert 0 < int(re.search(r"search took (\d+) trials", said)[1]) <= 32
    folder = job["run_dir"].replace("~", str(head.home))
    assert runs.evaluate(folder, plugin=[EXAMPLE, "extra.py"], serial=True)["reproduced"]


def test_a_job_that_fails_at_once_says_why(head):
    arguments = ("submit", SMALL, ADDRESS, "--tracking-uri=http://127.0.0.1:5000")
    assert "Cannot use MLflow" in flockopt(*arguments, code=1, **head.inside).err
    wrong = head.inside | {"env": head.inside["env"] | {"RAY_AUTH_TOKEN": "wrong-token"}}
    assert "did not accept our token" in flockopt(*arguments, code=1, **wrong).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "store would vanish"),
        ({"tracking_uri": "sqlite:///mlflow.db"}, "store would vanish"),
        ({"tracking_uri": "postgresql://127.0.0.1/runs"}, "artifacts of a database would vanish"),
        ({"tracking_uri": "/data/mlflow.db", "out": "run"}, "relative path, and would vanish"),
        ({"tracking_uri": "http://me:hunter2@127.0.0.1:1"}, "holds a password"),
        ({"tracking_uri": "/data/mlflow.db", "address": "127.0.0.1:6379"}, "Jobs address"),
        ({"resume": "run"}, "full path of a run folder"),
        ({"resume": "/data/run", "seed": 1}, "keeps its settings"),
    ],
)
def test_what_would_be_lost_or_exposed_is_refused(arguments, message):
    with pytest.raises(runs.InputError, match=message):
        runs.submit(**{"address": "http://127.0.0.1:1"} | arguments)
