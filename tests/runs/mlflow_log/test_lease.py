import json
import time
from pathlib import Path

import pytest
from mlflow import MlflowClient

from flockopt import runs
from flockopt.runs.mlflow_log import lease, mirror

from support.commands import wait_for
from support.hill import HILL, QUICK

TAG = "flockopt.driver"
OTHER = json.dumps({"place": "elsewhere:/run", "token": "other", "beat": 1})


def search(**options):
    return runs.optimize(model=HILL, set=QUICK, out="run", serial=True, **options)


def run_id():
    return json.loads(Path("run/run.json").read_text())["mlflow_run_id"]


@pytest.mark.parametrize("moment", ["after the last generation", "during the upload"])
def test_a_run_that_is_taken_at_the_end_is_no_success(moment, store, monkeypatch):
    client, upload = MlflowClient(store), mirror.upload
    monkeypatch.setattr(lease, "_BEAT_SECONDS", 1000)  # Then no beat can overwrite the other's tag.

    def after(generation):
        if generation.generation == 2 and moment == "after the last generation":
            client.set_tag(run_id(), TAG, OTHER)

    def during(files, path):
        if path.name == "genomes.csv":
            client.set_tag(run_id(), TAG, OTHER)
        upload(files, path)

    with monkeypatch.context() as patch:
        patch.setattr(mirror, "upload", during)
        with pytest.raises(runs.RunError, match=r"(?s)at elsewhere:/run, has taken.*runs.resume"):
            search(on_generation=after)
    left = client.get_run(run_id())
    assert (left.data.tags[TAG], left.info.status) == (OTHER, "RUNNING")
    assert "winner_score" not in left.data.metrics

    monkeypatch.setattr(lease, "_SILENT_SECONDS", 0.1)
    best = runs.resume("run", plugin=HILL, serial=True)
    mended = client.get_run(run_id())
    assert (mended.info.status, mended.data.metrics["winner_score"]) == (
        "FINISHED",
        best.score.mean,
    )


def test_a_long_upload_neither_stops_the_heartbeat_nor_is_given_up(store, monkeypatch, caplog):
    client, upload = MlflowClient(store), mirror.upload
    monkeypatch.setattr(lease, "_BEAT_SECONDS", 0.1)
    monkeypatch.setattr(mirror, "_SILENT_SECONDS", 3)
    beats = []

    def beat():
        return json.loads(client.get_run(run_id()).data.tags[TAG])["beat"]

    def slow(files, path):
        if path.name == "genomes.csv":
            beats.append(beat())
            time.sleep(4)
            wait_for(lambda: beat() > beats[0] + 2)
        upload(files, path)

    monkeypatch.setattr(mirror, "upload", slow)
    best = search()
    ended = client.get_run(best.mlflow_run_id)
    assert (len(beats), ended.info.status, TAG in ended.data.tags) == (1, "FINISHED", False)
    assert "MLflow" not in caplog.text
