"""What a released flockopt saved must open in every later one. Never rewrite a sample.

The samples named v1-released-* were made by the first release, commit ae7807a. Their longer.json
has what that release gave on resuming them further.
"""

import gzip
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flockopt import runs

from support.commands import TESTS
from support.searches import client_of, history

SAMPLES = TESTS / "samples"
# These chose otherwise than is chosen now: `es` left out its last centre, `race` gave all finalists
# all trials, and the first point of this front is dominated. Their searches are still the same.
CORRECTED = ("v1-per-bird", "v1-race-forecast", "v1-released-nsga2")
# These were made by a race that searched in another way. They go on from where they stopped.
MIGRATED = ("v1-race", "v1-released-race")
SEARCH_ITSELF = ("algorithm", "generations", "search_trials", "seed", "parameters", "objective")


class Sample:
    """A run folder and an MLflow store, unpacked here, and what the search printed."""

    def __init__(self, folder):
        self.folder = folder
        shutil.copytree(folder / "run", "run")
        self.result = json.loads((folder / "result.json").read_text())
        self.result["tracking_uri"] = f"sqlite:///{Path('mlflow.db').absolute()}"
        self.id = self.result["mlflow_run_id"]
        shutil.copytree("run", f"artifacts/{self.id}/artifacts")
        script = gzip.decompress((folder / "mlflow.sql.gz").read_bytes()).decode()
        with closing(sqlite3.connect("mlflow.db")) as database:
            database.executescript(
                script.replace("ARTIFACT_ROOT", Path("artifacts").absolute().as_uri())
            )
        self.place = {"tracking_uri": "mlflow.db", "plugin": list(folder.glob("run/plugins/*.py"))}

    def assert_chosen_again(self, found, stored=None):
        stored = stored or self.result
        if self.folder.name in CORRECTED:
            stored = {key: stored[key] for key in SEARCH_ITSELF}
        assert_same(found, stored)
        earlier = np.loadtxt(self.folder / "run/generations.csv", delimiter=",", skiprows=1)
        now = found.history.to_numpy()
        assert np.array_equal(now[: len(earlier)], earlier)

    def assert_goes_on(self, found, kept):
        """The first generations stand, and neither their champions nor their descent is lost."""
        earlier = np.loadtxt(self.folder / "run/generations.csv", delimiter=",", skiprows=1)
        assert np.array_equal(found.history.to_numpy()[:kept], earlier[:kept])
        before, after = state_of(self.folder / "run", kept - 1), state_of(found.run_dir, kept)
        assert all(champion in after["champions"] for champion in before["champions"])
        if before["run"]:
            path = before["run"]["path"]
            assert after["descents"][0]["path"][: len(path)] == path


def state_of(run, generation):
    saved = json.loads(Path(run, f"checkpoints/{generation:06}.json").read_text())
    return saved["checkpoint"]["generation"]["state"]


def samples(pattern):
    return pytest.fixture(params=sorted(SAMPLES.glob(pattern)), ids=lambda path: path.name)


@samples("v*")
def sample(request):
    return Sample(request.param)


@samples("v*-released-*")
def released(request):
    return Sample(request.param)


def assert_same(found, stored):
    """Later releases may add keys and cut impossible intervals, and scipy may move their ends."""
    if isinstance(stored, dict):
        for key in stored.keys() - {"run_dir", "mlflow_run_id", "report", "tracking_uri"}:
            if key in ("low", "high") and isinstance(stored[key], float):
                is_cut = abs(found[key]) in (0, 1) and stored["low"] < found[key] < stored["high"]
                assert is_cut or found[key] == pytest.approx(stored[key], rel=1e-9)
            else:
                assert_same(found[key], stored[key])
    elif isinstance(stored, list):
        for pair in zip(found, stored, strict=True):
            assert_same(*pair)
    else:
        assert found == (pytest.approx(stored, rel=1e-9) if isinstance(stored, float) else stored)


def test_the_genome_gives_its_numbers(sample):
    for source in ("run", "run/genome.json", sample.id):
        found = runs.evaluate(source, serial=True, **sample.place)
        assert (found.reproduced, found.score.mean) == (True, sample.result["score"]["mean"])


def test_the_run_loads_whole(sample):
    for source in ("run", sample.id):
        loaded = runs.load(source, **sample.place)
        assert_same(loaded, sample.result)
        assert len(loaded.history) == loaded.generations + 1


def test_the_config_gives_the_same_search(sample):
    # Release 1 scored a match trial by trial, which a new search has to be asked for.
    changes = {"fit.compare": "trials"} if sample.folder.name == "v1-match" else {}
    found = runs.optimize("run/config.toml", set=changes, tracking_uri="mlflow.db", serial=True)
    if sample.folder.name in MIGRATED:
        posed = ("algorithm", "seed", "parameters", "objective")
        assert_same(found, {key: sample.result[key] for key in posed})
    else:
        sample.assert_chosen_again(found)


def test_the_checkpoints_resume_in_the_same_mlflow_run(sample):
    def generations():
        return {key: steps for key, steps in history(sample.result).items() if "winner" not in key}

    before = generations()
    for name in ("genome.json", "checkpoints/000002.json"):
        Path("run", name).unlink()
    result = runs.resume("run", serial=True, **sample.place)
    if sample.folder.name in MIGRATED:
        sample.assert_goes_on(result, kept=2)
        assert all(generations()[key][:2] == steps[:2] for key, steps in before.items())
    else:
        sample.assert_chosen_again(result)
        assert generations() == before
    logged = client_of(result).get_run(sample.id).data.metrics
    assert logged["winner_score"] == result.score.mean


@pytest.mark.parametrize("by", ["folder", "id"])
def test_a_finished_run_keeps_its_winner_and_goes_further(released, by):
    source = "run" if by == "folder" else released.id
    kept = runs.resume(source, serial=True, **released.place)
    assert_same(kept, released.result)
    genome = (released.folder / "run" / "genome.json").read_bytes()
    assert Path(kept.run_dir, "genome.json").read_bytes() == genome
    longer = json.loads((released.folder / "longer.json").read_text())
    result = runs.resume(source, serial=True, **released.place, **longer["limits"])
    if released.folder.name in MIGRATED:
        released.assert_goes_on(result, kept=3)
    else:
        released.assert_chosen_again(result, longer["result"])
    assert result.mlflow_run_id == released.id


def test_a_fit_of_release_1_goes_on_with_its_own_score():
    sample = Sample(SAMPLES / "v1-match")
    runs.resume("run", generations=sample.result["generations"] + 1, serial=True, **sample.place)
    assert json.loads(Path("run/genome.json").read_text())["target"]["fit"]["compare"] == "trials"


def test_a_front_whose_first_point_was_dominated_now_leads_with_another():
    sample = Sample(SAMPLES / "v1-released-nsga2")
    stored = sample.result["front"]
    assert [point["dominated"] for point in stored] == [True, True, False]
    found = runs.optimize("run/config.toml", tracking_uri="mlflow.db", serial=True)
    assert [point.weights for point in found.front] == [stored[n]["weights"] for n in (2, 0, 1)]
    assert [point.dominated for point in found.front] == [False, True, True]
    for name in ("genome.json", "front/01.json"):
        again = runs.evaluate(Path(found.run_dir, name), serial=True)
        assert (again.weights, again.reproduced) == (stored[2]["weights"], True)


def test_a_result_file_opens_without_the_code_that_made_it():
    loaded = runs.load(SAMPLES / "notebook-v1")
    assert_same(loaded, json.loads((SAMPLES / "notebook-v1" / "result.json").read_text())["result"])
    assert list(loaded.history)[-2:] == list(loaded.weights)


@pytest.mark.parametrize("name", ["v1.npz", "v1.csv"])
def test_a_saved_flight_gives_its_measures(name):
    stored = json.loads((TESTS / "samples" / "flights" / "v1.json").read_text())
    found = runs.measure(TESTS / "samples" / "flights" / name, measure=list(stored["measures"]))
    assert_same(found, stored)


@pytest.mark.parametrize("name", ["line", "up-and-down"])
def test_a_stopped_sweep_ends_with_the_table_of_an_undisturbed_one(name):
    shutil.copytree(SAMPLES / "sweeps-v1" / name, "sweep")
    found = runs.resume("sweep", tracking_uri="mlflow.db", serial=True).table
    stored = pd.read_csv(SAMPLES / "sweeps-v1" / f"{name}.csv")
    pd.testing.assert_frame_equal(found[stored.columns], stored, check_dtype=False)
