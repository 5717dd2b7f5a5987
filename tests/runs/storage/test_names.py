"""Users' names beside ours, in tables and in MLflow."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flockopt import runs
from flockopt.models.parameters import Parameter
from flockopt.runs.mlflow_log.entries import weight_metrics
from flockopt.runs.storage.names import apart

from support.hill import QUICK, hill
from support.searches import client_of

WORDS = st.lists(st.sampled_from(["a", "b", "gene_a", "gene_gene_a", "gene_b"]), unique=True)


def header(path):
    return Path(path).read_text().partition("\n")[0].split(",")


@given(WORDS, WORDS)
def test_only_names_that_are_taken_change_and_all_end_up_different(wanted, taken):
    names = apart(wanted, taken, "gene")
    assert len({*names, *taken}) == len(wanted) + len(taken)
    assert [old == new for old, new in zip(wanted, names, strict=True)] == [
        old not in taken for old in wanted
    ]


@pytest.mark.parametrize(
    "genes", [("mean", "best"), ("score_low", "endurance_trials"), ("speed", "speed_rate")]
)
def test_no_name_of_a_search_is_doubled(genes, store):
    model = hill(*genes)
    model = replace(model, parameters=[*model.parameters, Parameter("algorithm", 7, "")])
    bounds = {
        f"constraints.{name}": {"measure": "speed", "min": 0}
        for name in ("speed", "trials", "above_initial_max", "endurance_speed")
    }
    best = runs.optimize(model=model, set=QUICK | bounds, out="run", serial=True)
    for name in ("generations.csv", "genomes.csv"):
        assert len(set(header(f"run/{name}"))) == len(header(f"run/{name}"))
    assert (best.history["mean"] <= best.history["best"]).all()
    assert best.history["best"].max() < 0.1
    assert best.genomes["trials"].eq(2).all()
    assert best.genomes["constraint_trials"].eq(0).all()

    logged = client_of(best).get_run(best.mlflow_run_id).data
    shown = [logged.metrics[name] for name in weight_metrics(logged.metrics).values()]
    assert sorted(shown) == sorted(best.weights.values())
    assert logged.metrics["winner_score_low"] == best.score.low
    assert len([name for name in logged.metrics if name.startswith("rejected_")]) == 6
    assert (
        sum(
            name.endswith("_rate") and "gene_" not in name
            for name in logged.metrics
            if name.startswith("winner")
        )
        == 10
    )
    assert (logged.params["algorithm"], logged.params["parameter_algorithm"]) == ("paper", "7")


def test_no_name_of_a_sweep_is_doubled(store):
    axes = {"score_mean": [0.1, 0.2], "centre_x_low": [0.3, 0.4]}
    found = runs.sweep(model=hill(*axes), vary=axes, trials=2, out="run", serial=True)
    table = pd.read_csv("run/sweep.csv", float_precision="round_trip")
    pd.testing.assert_frame_equal(found.table, table)
    assert table.axis_score_mean.tolist() == [0.1, 0.1, 0.2, 0.2]
    assert table.score_mean.tolist() == [point.score.mean for point in found.points]
    metrics = client_of(found).get_run(found.mlflow_run_id).data.metrics
    assert (metrics["sweep_axis_score_mean"], metrics["sweep_score_mean"]) == (
        0.2,
        found.points[-1].score.mean,
    )
