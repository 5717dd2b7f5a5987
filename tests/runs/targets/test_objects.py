"""Models and measures that were made in a notebook, and have no file."""

import os
import pickle
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from flockopt import runs
from flockopt.metrics.measure import Measure
from flockopt.models.parameters import Parameter
from flockopt.models.registry import MODELS
from flockopt.models.trajectory import Space, Trajectory
from flockopt.runs.targets.object_plugins import from_object

from support.hill import HILL, QUICK, hill
from support.searches import essence

CELL = """
import dataclasses, enum, functools, typing
import numba, numpy as np, pandas as pd
from flockopt.metrics import Measure

SCALE, TABLE, WORDS = 2.0, {"k": np.arange(3.0)}, {"one", "two", "three"}
CURVE = pd.DataFrame({"x": [1.0, 2.0]})

@dataclasses.dataclass
class Wing:
    span: float = 0.4
    @property
    def half(self):
        return self.span / 2

class Pair(typing.NamedTuple):
    left: int = 1

class Side(enum.Enum):
    UP = 1

@numba.njit
def fast(x):
    return x + 10

@functools.cache
def depth(n):
    return depth(n - 1) + 1 if n else 0

def take(flock, values, offset=5):
    parts = [SCALE * each for each in TABLE["k"]]
    from_classes = Wing().half + Pair().left + Side.UP.value
    return fast(sum(parts)) + from_classes + len(WORDS) + depth(3) + offset + CURVE.x.sum()

THING = Measure(name="mine", help="", take=functools.partial(take, offset=6))
"""


def run_cell(text=CELL):
    names = {"__name__": "__main__"}
    exec(text, names)
    return names


def digest(text):
    return from_object(run_cell(text)["THING"]).digest


def test_the_same_cell_has_the_same_digest_in_any_session_and_after_use():
    script = f"{CELL}\nfrom flockopt.runs.targets.object_plugins import from_object\n"
    script += "take(0, 0)\nprint(from_object(THING).digest)"
    printed = {
        subprocess.check_output(
            [sys.executable, "-c", "\n" * n + script],
            env=os.environ | {"PYTHONHASHSEED": str(n)},
            text=True,
        )
        for n in (1, 2)
    }
    assert len(printed) == 1
    assert digest(CELL) == digest(CELL.replace("x + 10", "x + 10  # A remark.") + "\nUNUSED = 1")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("SCALE, TABLE, WORDS = 2.0", "SCALE, TABLE, WORDS = 2.5"),
        ("arange(3.0)", "arange(4.0)"),
        ('"three"', '"three", "four"'),
        ("[1.0, 2.0]", "[1.0, 3.0]"),
        ("= 0.4", "= 0.5"),
        ("span / 2", "span / 3"),
        ("left: int = 1", "left: int = 2"),
        ("UP = 1", "UP = 2"),
        ("x + 10", "x - 10"),
        ("+ 1 if n", "+ 2 if n"),
        ("offset=6", "offset=7"),
        ("SCALE * each", "SCALE + each"),
    ],
)
def test_whatever_changes_the_numbers_changes_the_digest(old, new):
    changed = CELL.replace(old, new)
    assert run_cell(changed)["THING"].take(0, 0) != run_cell()["THING"].take(0, 0)
    assert digest(changed) != digest(CELL)


def test_code_from_a_file_beside_the_notebook_reaches_the_workers(store):
    """Workers cannot import `support`."""
    options = {"model": HILL, "measure": run_cell()["THING"], "trials": 4}
    assert runs.evaluate(workers=1, **options) == runs.evaluate(serial=True, **options)


def test_a_variant_of_a_built_in_model_flies_as_that_does():
    mine, options = replace(MODELS["vicsek"], name="mine"), {"set": {"birds": 20, "settle": 0}}
    flown = runs.simulate(model=mine, **options)
    assert flown.measures == runs.simulate(model="vicsek", **options).measures
    assert runs.simulate(pickle.loads(pickle.dumps(flown))) == flown


def test_a_result_keeps_its_code_as_it_was(store, caplog):
    cell = run_cell()
    first = runs.evaluate(model=HILL, measure=cell["THING"], trials=2, serial=True)
    cell["SCALE"] = 3.0
    assert runs.evaluate(first, trials=2, serial=True) == first
    anew = runs.evaluate(first, plugin=cell["THING"], trials=2, serial=True)
    assert anew.measures["mine"].mean == pytest.approx(first.measures["mine"].mean + 3)
    assert "other plugin code" in caplog.text


def test_a_run_says_what_it_needs_and_brings_no_code(store):
    def stop(generation):
        if generation.generation == 1:
            raise TimeoutError

    whole = runs.optimize(model=HILL, set=QUICK, serial=True)
    with pytest.raises(TimeoutError, match=r"runs.resume\('.*run', plugin=\[the Model 'hill'\]\)"):
        runs.optimize(model=HILL, set=QUICK, out="run", serial=True, on_generation=stop)
    for call in (
        runs.resume,
        runs.evaluate,
        runs.simulate,
        lambda run: runs.optimize(algorithm="es", start=run),
    ):
        with pytest.raises(runs.InputError, match=r"notebook.*plugin=\[the Model 'hill'\]"):
            call(whole.run_dir)
    with pytest.raises(runs.InputError, match="a value that one reads, has changed"):
        runs.resume("run", model=hill(simulate=lambda values, seed: HILL.simulate(values, 0)))
    assert essence(runs.resume("run", model=hill(), serial=True)) == essence(whole)
    assert runs.evaluate("run", model=HILL, serial=True).reproduced
    assert runs.load(whole.mlflow_run_id) == whole
    files = [path for path in Path().rglob("*") if path.is_file()]
    assert not [path for path in files if b"too steep" in path.read_bytes()]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: runs.simulate(model=HILL.simulate), "must be a name or a flockopt.models.Model"),
        (lambda: runs.simulate(plugin=[len]), "A function goes into"),
        (lambda: runs.simulate(model=hill(name="metric")), "the name metric is taken"),
        (lambda: runs.simulate(model=hill(check=threading.Lock().acquire)), "cannot be sent"),
        (lambda: runs.optimize(HILL), "a Model in model="),
        (lambda: runs.submit(model=HILL, tracking_uri="/a.db"), "Put that in a Python file"),
    ],
)
def test_what_cannot_be_used_is_named(call, message):
    with pytest.raises(runs.InputError, match=message):
        call()


def test_a_model_may_reuse_its_arrays_and_a_measure_may_work_in_place():
    def simulate(values, seed):
        positions = np.array([[[0.0, 0.0], [0.0, 2.0]]])
        for step in range(5):
            positions[..., 0] = step
            yield Trajectory(np.array([step]), positions, np.ones((1, 2, 2)))

    def squash(flock, values):
        flock.positions[:] = 0
        return 1

    measures = [Measure(name="squash", help="", take=squash), "centre_x", "nearest_neighbour"]
    flown = runs.simulate(model=hill(simulate=simulate), measure=measures)
    assert flown.measures == {"squash": 1, "centre_x": 2, "nearest_neighbour": 2}
    assert flown.trajectory.positions[:, 0, 0].tolist() == [0, 1, 2, 3, 4]
    assert runs.measure(flown, measure=["squash", "centre_x"]).measures["centre_x"] == 2


def reading(name, default=1.0, **fields):
    parameters = [Parameter("r", default, "")]
    return Measure(
        name=name, help="", take=lambda _, values: values["r"], parameters=parameters, **fields
    )


def in_a_box(values, seed):
    return replace(HILL.simulate(values, seed), space=Space(box=10))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": hill(simulate=in_a_box)}, "only the Model's space counts"),
        ({"measure": [reading("one"), reading("two", 7.0)]}, "with different defaults"),
        ({"measure": reading("one", low=2)}, "outside its own low and high"),
        ({"measure": reading("one", looks_back=lambda values: 0)}, "must give a row a frame"),
    ],
)
def test_what_would_give_a_wrong_number_is_refused(options, message):
    with pytest.raises(runs.FlockoptError, match=message):
        runs.simulate(**{"model": HILL} | options)
