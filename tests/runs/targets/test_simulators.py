"""Simulators that give numbers, and external programs."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import psutil
import pytest

from flockopt import runs
from flockopt.models import Model, Parameter

from support.commands import TESTS, all_gone, flockopt, require
from support.plugins import QUICK, write


def bowl(simulate=None):
    def noisy(values, seed):
        luck = np.random.default_rng(seed).normal(0, 0.01)
        return {"score": 1 - (values["order"] - 0.3) ** 2 + luck, "speed": values["order"]}

    return Model(
        name="bowl",
        help="",
        parameters=[Parameter("order", 0.5, "A name that our measures have too", low=0, high=1)],
        simulate=simulate or noisy,
        gives=["score", "speed"],
        target={"genes": {"order": {"low": 0, "high": 1}}},
    )


@pytest.mark.parametrize(
    ("algorithm", "changes"),
    [
        ("paper", {"generations": 6}),
        ("race", {"budget": 150}),
        ("es", {"generations": 10, "population": 8}),
        ("nsga2", {"generations": 3, "maximise": "score,speed", "population": 12}),
        ("abc", {"budget": 300, "objective.match.speed": {"value": 0.3, "error": 0.05}}),
    ],
)
def test_every_strategy_tunes_a_function(algorithm, changes, store):
    small = {"choice_trials": 20, "report_trials": 4, "report": algorithm == "race"}
    best = runs.optimize(model=bowl(), algorithm=algorithm, set=small | changes, serial=True)
    assert best.weights["order"] == pytest.approx(0.3, abs=0.12)
    assert best.measures["speed"].mean == pytest.approx(best.weights["order"])
    assert runs.evaluate(best.run_dir, model=bowl(), serial=True).reproduced
    if best.report:
        page = Path(best.report).read_text()
        assert "Which genes matter" in page
        assert "<canvas" not in page


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"score": 1}, "gave no speed"),
        ({"score": [1, 2], "speed": 1}, "one number as score"),
        ({"score": float("nan"), "speed": 1}, "score gave nan"),
        (0.5, "must return a dict"),
    ],
)
def test_a_wrong_answer_is_named(answer, message):
    with pytest.raises(runs.RunError, match=message):
        runs.evaluate(model=bowl(lambda values, seed: answer), trials=1, serial=True)


def test_what_needs_a_trajectory_is_refused():
    with pytest.raises(runs.InputError, match="no flight to keep"):
        runs.simulate(model=bowl(), out="flight.gif")
    with pytest.raises(runs.InputError, match="unknown measure 'gamma_2'"):
        runs.evaluate(model=bowl(), measure=["gamma_2"], serial=True)


@pytest.fixture
def walkers():
    require("cc")
    shutil.copytree(TESTS.parent / "examples" / "simulators", "lab")
    subprocess.run(["cc", "-O2", "-o", "walkers", "walkers.c", "-lm"], cwd="lab", check=True)


def test_our_measure_of_a_programs_tracks_is_its_own(walkers):
    line = {"model": "walkers", "weights": [3], "seed": 5, "measure": ["polarisation"]}
    own = runs.simulate(plugin="lab/walkers.toml", **line).measures
    ours = runs.simulate(plugin="lab/walkers-tracks.toml", **line).measures
    assert ours["polarisation"] == pytest.approx(own["polarisation"], abs=1e-6)


def test_a_program_is_searched_and_resumed_but_only_when_it_is_named(walkers, store):
    search = {"model": "walkers", "plugin": "lab/walkers.toml"}
    small = QUICK | {"sharpen_after": 1}
    serial = runs.optimize(**search, set=small | {"report": True}, generations=2, serial=True)
    runs.optimize(**search, set=small, generations=1, workers=1, out="run")
    shutil.rmtree("lab")
    for command in ("evaluate", "resume", "simulate"):
        assert "Give --plugin walkers.toml" in flockopt(command, "run", code=2).err
    resumed = runs.resume("run", generations=2, plugin="run/plugins/walkers.toml", serial=True)
    assert resumed.history.equals(serial.history)
    assert serial.report


def test_a_program_is_swept(walkers, store):
    line = {"vary": {"noise": [0, 6.28]}, "trials": 4, "measure": ["polarisation"]}
    found = runs.sweep(model="walkers", plugin="lab/walkers-tracks.toml", serial=True, **line)
    assert list(found.table["polarisation_mean"]) == pytest.approx([1, 0.886 / 40**0.5], abs=0.03)


def program(script, command='"{x}"', more=""):
    description = f'name = "mine"\ncommand = ["./run.sh", {command}]\ngives = ["a", "b"]\n{more}'
    description += "\n[parameters]\nx = { default = 0.5 }"
    write("lab", {"run.sh": f"#!/bin/sh\n{script}\n", "mine.toml": description, "in.txt": "7"})
    return {"model": "mine", "plugin": "lab/mine.toml"}


@pytest.mark.parametrize(
    "script",
    [
        "echo starting up; echo a $1; echo 'B = 7'; echo done >&2",
        "printf 'A title\\na;b;\\n;;\\n0.5;7;\\n'",
        "printf 'a: %s\\r\\nb,7\\r\\n' $1",
        """echo noise; echo '{"a": 0.5, "b": 7, "c": []}'""",
        """printf '"a","b"\\n0.5,7\\n'""",
        "echo a 5e-1; echo b $(cat in.txt); echo 8 > in.txt",
    ],
)
def test_numbers_are_read_as_programs_write_them(script):
    for _ in range(2):
        found = runs.simulate(**program(script, more='files = ["*.txt"]'))
        assert found.measures == {"a": 0.5, "b": 7}


def test_no_shell_stands_between_a_value_and_the_program():
    hostile = "$(touch ../../x); a b"
    script = f"""[ "$2" = '{hostile}' ] && echo a $# > $3 && echo b none >> $3"""
    found = runs.simulate(**program(script, f'"{{x}}", "{hostile}", "{{output}}"'))
    assert found.measures == {"a": 3, "b": None}


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("seq 50; exit 3", r"exit code 3.\nThe command: ./run.sh 0.5\n.*\n  41\n(.*\n)*  50$"),
        ("kill -SEGV $$", "the signal Segmentation fault"),
        ("echo a,b; echo 1,2; echo 3,4", "not just one row"),
        ("echo a 1", "gave b 0 times"),
        ("echo a 1; echo a 2; echo b 1", "gave a 2 times"),
        ("echo a 1; echo b many", "gave b as 'many'"),
    ],
)
def test_a_failure_shows_the_command_and_the_end_of_its_output(script, message):
    with pytest.raises(runs.RunError, match=message):
        runs.simulate(**program(script))


@pytest.mark.parametrize("place", [{"serial": True}, {"workers": 1}])
def test_a_program_ends_at_the_time_limit_with_all_its_children(place):
    noted = Path("pids").absolute()
    script = f"sleep 999 & echo $! >> {noted}; setsid sleep 999 & echo $! $$ >> {noted}"
    script += f"; pwd > {noted}.folder; echo stuck here; wait"
    with pytest.raises(runs.RunError, match=r"within 1 s(.*\n)*  stuck here"):
        runs.evaluate(**program(script), trials=1, endurance_trials=0, trial_timeout=1, **place)
    pids = [pid for pid in map(int, noted.read_text().split()) if psutil.pid_exists(pid)]
    all_gone([psutil.Process(pid) for pid in pids])
    folder = Path(Path("pids.folder").read_text().strip())
    assert folder.is_relative_to(tempfile.gettempdir())
    assert not folder.exists()


@pytest.mark.parametrize(
    ("command", "more", "message"),
    [
        ('"{y}"', "", r"line 2.*unknown placeholder \{y\}"),
        ('"{seed}"', "", r"lacks \{x\}"),
        ('"{x}"', "[tracks]", "either gives"),
        ('"{x}"', "comand = 1", "unknown key 'comand'"),
    ],
)
def test_a_bad_description_is_refused(command, more, message):
    with pytest.raises(runs.InputError, match=message):
        runs.simulate(**program("", command, more))
