import json
import shutil
from pathlib import Path

import pytest

from flockopt import runs

from support.commands import TESTS, flockopt
from support.plugins import EXAMPLE

SMALL = {"birds": 8, "observe": 10, "choice_trials": 2, "report_trials": 2, "endurance_trials": 1}
SMALL["report"] = False
MEASURE = """
from flockopt.metrics import Measure
MINE = Measure(name="mine", help="", take=lambda flock, values: {})
"""


def test_the_example_is_short():
    assert len(EXAMPLE.read_text().splitlines()) < 80


def test_a_run_and_a_genome_bring_no_code_unless_asked(store):
    Path("predator.py").write_text(EXAMPLE.read_text() + "\nopen('ran', 'w').close()\n")
    shutil.copy(EXAMPLE.with_suffix(".toml"), ".")
    result = runs.optimize("predator.toml", set=SMALL, generations=0, out="run", serial=True)
    Path("ran").unlink()
    for command in (["evaluate", "run"], ["resume", "run"], ["resume", result["mlflow_run_id"]]):
        assert "Give --plugin predator.py" in flockopt(*command, "--serial", code=2).err
    assert not Path("ran").exists()
    copy = Path("flockopt-runs", result["mlflow_run_id"], "plugins", "predator.py")
    assert runs.evaluate("run", plugin=[copy], serial=True)["reproduced"]
    with pytest.raises(runs.InputError, match="other plugin code"):
        runs.resume("run", plugin=[EXAMPLE], generations=1, serial=True)


def test_a_genome_cannot_make_a_file_be_read():
    genome = json.loads((TESTS / "samples/v1/run/genome.json").read_text())
    Path("mine.csv").write_text("0,1,2\n1,2,3\n")
    genome["target"] = {"model": "pigeon", "parameters": {"curves": "mine.csv"}}
    Path("g.json").write_text(json.dumps(genome))
    with pytest.raises(runs.InputError, match="curves must be"):
        runs.evaluate("g.json", serial=True)


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        ("x = 1\n1 / 0", runs.InputError, "mine.py, line 2 raised ZeroDivisionError"),
        ("def (", runs.InputError, "raised SyntaxError"),
        ("raise SystemExit", runs.InputError, "raised SystemExit"),
        ("x = 1", runs.InputError, "defines no Model and no Measure"),
        (MEASURE.replace('"mine"', '"speed"'), runs.InputError, "the name speed is taken"),
        (MEASURE.replace('"mine"', '"=A1"'), runs.InputError, "is no name"),
        (EXAMPLE.read_text().replace('"fear"', '"border"'), runs.InputError, "already a parameter"),
        (MEASURE.format("values['typo']"), runs.RunError, "KeyError: 'typo', in mine.py, line 3"),
        (MEASURE.format("flock.positions"), runs.RunError, "mine must give one number"),
        (MEASURE.format("float('nan')"), runs.RunError, r"noise=1 with seed \d+ .* mine gave nan"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_faulty_plugin_is_named(source, error, message):
    Path("mine.py").write_text(source)
    with pytest.raises(error, match=message):
        runs.evaluate(model="vicsek", plugin=["mine.py"], measure=["mine"], trials=1, serial=True)


def test_a_measure_without_a_value_makes_a_trial_unmeasurable():
    Path("mine.py").write_text(MEASURE.format("None"))
    options = {"plugin": ["mine.py"], "set": {"maximise": "mine"}, "trials": 1, "serial": True}
    result = runs.evaluate(model="vicsek", **options)
    assert (result["score"], result["violations"]["unmeasurable"]["rate"]) == (None, 1)


@pytest.mark.parametrize("is_installed", [False, True])
def test_a_plugin_keeps_a_name_that_was_built_in_later(is_installed, monkeypatch, caplog):
    source = EXAMPLE.read_text().replace('name="predator"', 'name="drones"')
    source += MEASURE.format(7).replace('"mine"', '"drone_fitness"')
    Path("older_drones.py").write_text(source)
    if is_installed:
        Path("older-1.dist-info").mkdir()
        Path("older-1.dist-info/METADATA").write_text("Name: older\nVersion: 1\n")
        entry = "[flockopt.plugins]\ndrones = older_drones:PREDATOR\n"
        Path("older-1.dist-info/entry_points.txt").write_text(entry)
        monkeypatch.syspath_prepend(Path.cwd())
    plugin = [] if is_installed else ["older_drones.py"]
    flown = runs.simulate(model="drones", plugin=plugin, measure=["drone_fitness"])
    assert "fear" in flown.parameters
    assert flown.measures == {"drone_fitness": 7}
    assert "not the built-in one" in caplog.text
