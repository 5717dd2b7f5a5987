"""Results in a notebook: still dicts, and the input of the next call."""

import copy
import inspect
import json
import pickle
import re
import shutil
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flockopt import runs
from flockopt.metrics.measure import Measure
from flockopt.models.model import Model
from flockopt.runs.scoring.record import Record
from flockopt.runs.targets.target import Target

from support.hill import HILL, QUICK, hill_file
from support.searches import essence

FUNCTIONS = [name for name in runs.__all__ if name.islower()]
TINY = {"birds": 20, "settle": 0.1, "observe": 0.4, "border": "none"}


@pytest.fixture
def best(store):
    return runs.optimize(model=HILL, set=QUICK, out="run", serial=True)


@pytest.fixture
def results(best):
    return [
        best,
        runs.evaluate(best, against={"a": 0.1, "b": 0.1}, serial=True),
        runs.simulate(best),
        runs.measure(runs.simulate(set=TINY)),
        runs.sweep(model=HILL, points=2, trials=2, serial=True),
        runs.models("vicsek"),
    ]


def assert_keys_are_attributes(value):
    if isinstance(value, Record):
        for name, key in type(value)._keys.items():
            assert getattr(value, name) is value[key]
        assert len(value) == len(type(value)._keys)
    for inner in (
        value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    ):
        assert_keys_are_attributes(inner)


def test_every_result_is_a_dict_that_survives_json_and_pickle(results):
    for result in results:
        assert_keys_are_attributes(result)
        assert json.loads(json.dumps(result, allow_nan=False)) == result
        for twin in (
            pickle.loads(pickle.dumps(result)),
            copy.deepcopy(result),
            type(result)(result.items()),
        ):
            assert twin == result
            assert "<table" in twin._repr_html_()


def test_an_old_program_may_still_change_a_result(best):
    best["score"]["mean"] = 7
    del best["holds"]
    assert (best.score.mean, hasattr(best, "holds")) == (7, False)


def test_the_tables_are_those_of_the_folder_and_outlast_it(store):
    seen = []
    best = runs.optimize(model=HILL, set=QUICK, out="run", serial=True, on_generation=seen.append)
    files = [pd.read_csv(f"run/{name}.csv") for name in ("generations", "genomes")]
    shutil.rmtree("run")
    best = pickle.loads(pickle.dumps(best))
    for table, file in zip((best.history, best.genomes), files, strict=True):
        pd.testing.assert_frame_equal(table, file)
    assert [(row.generation, row.best, row.weights["a"]) for row in seen] == list(
        best.history[["generation", "best", "a"]].itertuples(index=False, name=None)
    )
    assert seen[-1].total_trials == best.search_trials == best.genomes.trials.sum()
    assert runs.evaluate(best, serial=True).reproduced
    assert runs.resume(best, generations=3, serial=True).generations == 3  # From MLflow's copy.


def test_load_gives_the_result_again_without_a_trial(undisturbed, monkeypatch):
    monkeypatch.delattr(Target, "trial")
    monkeypatch.delattr(Model, "fly")
    uri = undisturbed.tracking_uri
    for source in (
        undisturbed.run_dir,
        Path(undisturbed.run_dir, "genome.json"),
        undisturbed.mlflow_run_id,
    ):
        loaded = runs.load(source, tracking_uri=uri)
        assert loaded == undisturbed
        assert (len(loaded.history), loaded.finalists[0].score.trials) == (9, 20)
    assert not list(Path().iterdir())


def test_load_follows_a_moved_folder_and_does_without_one(best):
    Path("run").rename("moved")
    assert runs.load("moved").run_dir == str(Path("moved").absolute())
    fetched = runs.load(best.mlflow_run_id, plugin=HILL)
    assert fetched == best | {"run_dir": None}
    assert fetched.history.equals(best.history)
    assert runs.evaluate(fetched, serial=True).reproduced


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:99],
        lambda text: text.replace('"holds"', '"x"'),
        lambda text: text.replace('sha256": "', 'sha256": "0'),
    ],
)
def test_a_result_file_that_is_not_the_winners_is_not_believed(best, damage):
    path = Path("run/result.json")
    path.write_text(damage(path.read_text()))
    with pytest.raises(runs.InputError, match="the Model 'hill'"):
        runs.load("run")
    assert runs.load("run", plugin=HILL) == best


def test_a_result_stands_for_its_files(store):
    code = {"plugin": hill_file(), "serial": True}
    best = runs.optimize(model="hill", set=QUICK, out="run", **code)
    as_json = json.loads(json.dumps(best))
    assert (
        runs.evaluate(best, serial=True)
        == runs.evaluate("run", **code)
        == runs.evaluate(as_json, **code)
    )
    assert runs.simulate(best) == runs.simulate("run", plugin=hill_file())
    itself = runs.evaluate(best, against=best, serial=True).comparisons["other"]
    assert (itself.difference.mean, itself.score) == (0, best.score)
    onwards = {"algorithm": "race", "budget": 64, "set": QUICK}
    from_result = runs.optimize(start=best, serial=True, **onwards)
    assert essence(from_result) == essence(runs.optimize(start="run", **code, **onwards))
    assert essence(from_result) == essence(
        runs.optimize(model="hill", start=best.weights, **code, **onwards)
    )
    changed = runs.evaluate(best, set={"a": 0.9}, serial=True)
    assert runs.simulate(changed).weights == best.weights | {"a": 0.9}
    assert runs.evaluate(changed, trials=2, serial=True).reproduced is None


def test_weights_may_be_named_in_any_order():
    listed = runs.simulate(weights=[0.27, 0.64, 1], set=TINY)
    by_name = {"separation": np.int64(1), "Cohesion": 0.27, "alignment": 0.64}
    for weights in (
        by_name,
        pd.Series(by_name),
        pd.Series([0.27, 0.64, 1]),
        np.array([0.27, 0.64, 1]),
    ):
        assert runs.simulate(weights=weights, set=TINY) == listed
    assert runs.simulate(weights=by_name | {"inertia": 3}, set=TINY).parameters["inertia"] == 3


def test_a_trajectory_is_the_flight_that_was_measured():
    flown = runs.simulate(model="topological", set=TINY, seed=5)
    speeds = np.linalg.norm(flown.trajectory.velocities, axis=2)
    assert speeds.shape == (flown.frames, 20)
    assert (
        runs.measure(flown.trajectory).measures["nearest_neighbour"]
        == flown.measures["nearest_neighbour"]
    )
    assert speeds.mean() == pytest.approx(flown.measures["speed"])


def test_a_users_text_stays_text_in_a_notebook():
    odd = Measure(name="odd", help="", unit="<script>$x$", take=lambda flock, values: 1)
    html = runs.evaluate(model=HILL, measure=odd, trials=2, serial=True)._repr_html_()
    assert "&lt;script&gt;<span>$</span>x<span>$</span>" in html
    assert "<script" not in html


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: runs.simulate(weights={"cohesion": 1}), "lack alignment, separation"),
        (lambda: runs.simulate(weights={"cohesoin": 1}), "Did you mean 'cohesion'"),
        (lambda: runs.simulate({"cohesion": 1}), "Weights go in weights="),
        (lambda: runs.simulate(set=["birds=3"]), "Give names with their values"),
        (lambda: runs.optimize(on_generation=True), "must be a function"),
        (lambda: runs.load("nowhere"), "neither a run folder"),
        (lambda: runs.load("a" * 32), "no MLflow store"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(runs.InputError, match=message):
        call()
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_is_listed_and_documents_itself(name):
    assert name in dir(runs)
    function = getattr(runs, name)
    arguments, _, rest = inspect.getdoc(function).partition("Args:")[2].partition("Returns:")
    documented = re.findall(r"^ {4}(\w[\w, ]*):", arguments, re.MULTILINE)
    assert set(", ".join(documented).split(", ")) == set(inspect.signature(function).parameters)
    assert "InputError:" in rest.partition("Raises:")[2]
    example = textwrap.dedent(rest.partition("Example:")[2])
    assert f"runs.{name}(" in example
    compile(example, name, "exec")


def test_an_edited_result_is_not_flown_as_if_it_were_not():
    flown = runs.simulate(model=HILL)
    flown.weights["a"] = 0.1
    with pytest.raises(runs.InputError, match=r"edited under 'weights'.* set="):
        runs.simulate(flown)
