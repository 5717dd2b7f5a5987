import inspect
import subprocess
import sys
from pathlib import Path

import pytest

from flockopt import runs
from flockopt.runs.cli.commands import flockopt as group

from support.commands import PATIENCE, Command, flockopt
from support.hill import hill_file


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("optimise", "No such command 'optimise'"),
        ("optimize --set birds", "write NAME=VALUE"),
        ("optimize --set brids=4", "Did you mean 'birds'?"),
        ("optimize absent.toml", "Cannot read absent.toml"),
        ("evaluate --weights 1;2;3", "with commas between them"),
        ("resume nowhere", "neither a run folder"),
        ("ui", "no MLflow store"),
    ],
)
def test_bad_input_is_one_line_and_exit_code_2(arguments, message):
    command = flockopt(*arguments.split(), code=2)
    assert message in command.err
    assert (command.out, command.err.count("\n")) == ("", 1)


@pytest.mark.parametrize("name", group.commands)
def test_each_command_has_a_function_with_the_same_arguments(name):
    options = {option.name for option in group.commands[name].params}
    options -= {"as_json", "debug", "quiet"}
    if name == "submit":  # Its words are sorted into these two.
        options ^= {"words", "config", "sbatch"}
    assert name in runs.__all__
    only_objects = {"on_generation", "model"} if name == "resume" else {"on_generation"}
    assert options == set(inspect.signature(getattr(runs, name)).parameters) - only_objects


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "flockopt.runs", "optimize", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "--generations" in done.stdout
    assert "click" in imported
    assert not imported & {"numpy", "numba", "ray", "mlflow", "pydantic"}


@pytest.mark.parametrize("place", ["--serial", "--workers=1"])
def test_debug_shows_the_traceback_of_a_plugin_wherever_it_ran(place):
    arguments = ["evaluate", "--model=hill", "--plugin", hill_file(), "--set=fails_above=0", place]
    plain = flockopt(*arguments, code=1).err
    assert "raised ArithmeticError: too steep, in hill.py, line" in plain
    with Command(*arguments, "--debug") as command:
        assert command.process.wait(PATIENCE) == 1
    assert 'in _height\n    raise ArithmeticError("too steep")' in command.err
    assert command.err.endswith(plain.splitlines()[-1] + "\n")


def test_an_unexpected_error_is_one_line_that_says_how_to_go_on(store):
    Path("sabotage.py").write_text(
        Path(hill_file()).read_text()
        + "from flockopt.runs.search import messages\nmessages.progress = lambda *_: [][0]\n"
    )
    arguments = ["optimize", "--model=hill", "--plugin=sabotage.py", "--serial"]
    last = flockopt(*arguments, "--out=run", code=1).err.splitlines()[-1]
    assert last.startswith("Error: flockopt raised IndexError")
    assert "--debug" in last
    assert f"Go on with: flockopt resume {Path('run').absolute()} --plugin" in last
    with Command("--debug", *arguments) as command:
        assert command.process.wait(PATIENCE) == 1
    assert "in _record" in command.err
