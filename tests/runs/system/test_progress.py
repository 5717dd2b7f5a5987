"""Progress as a terminal, a pipe and --quiet get it."""

import json
import os
import pty
import re
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from flockopt.runs.system import progress

from support.commands import FLOCKOPT, flockopt
from support.plugins import QUICK, hill_plugin

SEARCH = ["optimize", "--plugin=model.py", "--model=hill", "--serial", "--json"]
SEARCH += [f"--set={name}={value}" for name, value in QUICK.items()]
COLOUR = r"\x1b\[(\d+;)*(3|9)\d[;m]"


@pytest.fixture(autouse=True)
def model(store):
    Path("model.py").write_text(hill_plugin("", "2 - (values['x'] - 0.3) ** 2"))


def in_a_terminal(*options, **variables):
    """What the terminal on standard error got, and the JSON from standard output."""
    ours, theirs = pty.openpty()
    env = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    env |= {"TERM": "xterm-256color", "COLUMNS": "80"} | variables
    with Path("out").open("w") as out:
        process = subprocess.Popen(
            [FLOCKOPT, *SEARCH, *options], stdout=out, stderr=theirs, env=env
        )
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # That is how a terminal says that its program has ended.
        while part := os.read(ours, 4096):
            shown += part
    os.close(ours)
    assert process.wait() == 0, shown
    return shown.decode(), json.loads(Path("out").read_text())


def test_a_terminal_gets_a_bar_for_each_stage_and_users_text_as_it_is():
    shown, result = in_a_terminal("--out=[red]run[/]:smile:")
    for text in ("Searching", "best height", "Compiling", "Scoring the winner", "━", "trials/s"):
        assert text in shown
    assert f"Run folder {result['run_dir']}, MLflow" in shown
    assert re.search(COLOUR, shown)
    assert "Generation" not in shown


def test_no_color_keeps_the_bars():
    shown, _ = in_a_terminal(NO_COLOR="1")
    assert ("━" in shown, re.search(COLOUR, shown)) == (True, None)


def test_quiet_says_nothing():
    assert in_a_terminal("--quiet")[0] == ""


def test_a_pipe_gets_plain_lines():
    said = flockopt(*SEARCH, env={"FORCE_COLOR": "1"}).err
    assert ("Generation" in said, "Scoring the winner" in said, "\x1b" in said) == (
        True,
        True,
        False,
    )


def test_the_time_left_leaves_out_the_start(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    stage = progress.Stage("Searching", 1000, progress.TRIALS, None)
    for clock[0], trials in ((30, 100), (32, 100)):
        stage.add_trials(trials)
    assert (stage.count, stage.pace) == ("200 of 1,000 trials", "50 trials/s, 0:00:16 left")
