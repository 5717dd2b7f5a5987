import inspect
import subprocess
import sys

import pytest

from flockopt import runs
from flockopt.runs.cli.commands import flockopt as group

from support.commands import flockopt


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("optimise", "optimize"),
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
    options = {option.name for option in group.commands[name].params} - {"as_json"}
    assert name in runs.__all__
    assert options == set(inspect.signature(getattr(runs, name)).parameters)


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "flockopt.runs", "optimize", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "--generations" in done.stdout
    assert "click" in imported
    assert not imported & {"numpy", "numba", "ray", "mlflow", "pydantic"}
