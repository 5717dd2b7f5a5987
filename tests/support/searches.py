"""A small search, and what it means for two runs of it to be the same."""

from pathlib import Path

from flockopt.runs.mlflow_log.store import open_store

from support.commands import TESTS

SMALL = str(TESTS / "support" / "small.toml")
GENERATIONS = 8
_PLACES = ("run_dir", "mlflow_run_id", "tracking_uri", "report", "sensitivity")


def essence(result):
    """A search's result and its whole history, less where it ran and what only reports need."""
    genomes = Path(result["run_dir"], "genomes.csv").read_text()
    return {key: value for key, value in result.items() if key not in _PLACES}, genomes


def client_of(result):
    with open_store(result["tracking_uri"]) as store:
        return store.client


def history(result):
    """Every logged value in MLflow that does not depend on the clock."""
    client, run_id = client_of(result), result["mlflow_run_id"]
    return {
        key: sorted((each.step, each.value) for each in client.get_metric_history(run_id, key))
        for key in client.get_run(run_id).data.metrics
        if key != "trials_per_second"
    }


def assert_same_run(result, undisturbed):
    assert essence(result) == essence(undisturbed)
    assert history(result) == history(undisturbed)
    client, run_id = client_of(result), result["mlflow_run_id"]
    assert client.get_run(run_id).info.status == "FINISHED"
    assert len(client.list_artifacts(run_id, "checkpoints")) == result["generations"] + 1
