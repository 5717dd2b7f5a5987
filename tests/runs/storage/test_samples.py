"""What a released flockopt saved must open in every later one. Never rewrite a sample."""

import gzip
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from flockopt import runs

from support.commands import TESTS
from support.searches import history


@pytest.fixture(params=sorted((TESTS / "samples").glob("v*")), ids=lambda path: path.name)
def stored(request):
    """A run folder and an MLflow store, unpacked here. Returns what the search printed."""
    shutil.copytree(request.param / "run", "run")
    result = json.loads((request.param / "result.json").read_text())
    shutil.copytree("run", f"artifacts/{result['mlflow_run_id']}/artifacts")
    script = gzip.decompress((request.param / "mlflow.sql.gz").read_bytes()).decode()
    with closing(sqlite3.connect("mlflow.db")) as database:
        database.executescript(
            script.replace("ARTIFACT_ROOT", Path("artifacts").absolute().as_uri())
        )
    return result | {"tracking_uri": f"sqlite:///{Path('mlflow.db').absolute()}"}


def assert_same(found, stored):
    """Later releases may add keys, and scipy may move an interval's last digits."""
    if isinstance(stored, dict):
        for key in stored.keys() - {"run_dir", "mlflow_run_id", "report"}:
            assert_same(found[key], stored[key])
    elif isinstance(stored, list):
        for pair in zip(found, stored, strict=True):
            assert_same(*pair)
    else:
        assert found == (pytest.approx(stored, rel=1e-9) if isinstance(stored, float) else stored)


def test_the_genome_gives_its_numbers(stored):
    for source in ("run/genome.json", stored["mlflow_run_id"]):
        assert runs.evaluate(source, tracking_uri="mlflow.db", serial=True)["reproduced"]


def test_the_config_gives_the_same_search(stored):
    assert_same(runs.optimize("run/config.toml", tracking_uri="mlflow.db", serial=True), stored)


def test_the_checkpoints_resume_in_the_same_mlflow_run(stored):
    before = history(stored)
    for name in ("genome.json", "checkpoints/000002.json"):
        Path("run", name).unlink()
    result = runs.resume("run", tracking_uri="mlflow.db", serial=True)
    assert_same(result, stored)
    assert history(result) == before


@pytest.mark.parametrize("name", ["v1.npz", "v1.csv"])
def test_a_saved_flight_gives_its_measures(name):
    stored = json.loads((TESTS / "samples" / "flights" / "v1.json").read_text())
    found = runs.measure(TESTS / "samples" / "flights" / name, measure=list(stored["measures"]))
    assert_same(found, stored)
