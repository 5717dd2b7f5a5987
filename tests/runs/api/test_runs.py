"""Listing a store's runs, and ranking genomes."""

from pathlib import Path

import pytest
from scipy import stats

from flockopt import runs
from flockopt.runs.mlflow_log import entries

from support.commands import flockopt
from support.plugins import QUICK, hill_plugin
from support.searches import client_of

VICSEK = {"birds": 30, "box": 3, "settle": 50, "observe": 10, "maximise": "polarisation"}


def search(out=None, seed=0, aim="maximise", **options):
    changes = QUICK | {"generations": 0, aim: "height"} | options.pop("set", {})
    common = {"model": "hill", "plugin": "model.py", "serial": True}
    return runs.optimize(out=out, seed=seed, set=changes, **common, **options)


def stop(generation):
    raise KeyboardInterrupt


def test_runs_are_listed_best_first_within_each_objective(store):
    Path("model.py").write_text(hill_plugin("", "values['x']"))
    lowest = [search(seed=seed, aim="minimise") for seed in (1, 2)]
    highest = [search(seed=seed) for seed in (1, 2, 3)]
    with pytest.raises(KeyboardInterrupt):
        search("stopped", on_generation=stop)
    client = client_of(highest[0])
    client.create_run(client.get_experiment_by_name("flockopt").experiment_id)  # Not one of ours.
    highest.sort(key=lambda each: -each.score.mean)
    lowest.sort(key=lambda each: each.score.mean)
    client.log_metric(highest[0].mlflow_run_id, entries.WINNER_MARK, 0, step=1)
    expected = [*highest[1:], highest[0], *lowest]

    table = runs.runs()
    assert (table.name[3], table.status[3]) == ("stopped", "KILLED")
    finished = table.dropna(subset="score")
    assert list(finished.mlflow_run_id) == [each.mlflow_run_id for each in expected]
    assert list(finished.x) == [each.weights["x"] for each in expected]
    assert list(finished.score) == [each.score.mean for each in expected]
    assert table.name.is_unique
    assert table.name[0].startswith(f"hill-paper-seed{expected[0].seed}-")

    assert len(runs.runs(holds=True)) == 4
    assert list(runs.runs(where={"seed": 2.0, "generations": 0}).seed) == [2, 2]
    assert runs.runs(algorithm="race").empty
    with pytest.raises(runs.InputError, match=r"'sed'.*seed"):
        runs.runs(where={"sed": 2})
    (first,) = flockopt("runs", "--model=hill", "--limit=1", "--json").json["runs"]
    assert first["weights"] == expected[0].weights
    assert "To minimise height:" in flockopt("runs").out


def test_a_description_keeps_users_text_from_markdown(undisturbed):
    tags = client_of(undisturbed).get_run(undisturbed.mlflow_run_id).data.tags
    assert "by paper with seed 3; birds = 60" in tags["mlflow.note.content"]
    assert entries.as_markdown("![a](http://b) _c_ d_e") == r"!\[a\](http\://b) \_c\_ d_e"


def test_genomes_are_ranked_with_the_paired_t_interval():
    options = {"model": "vicsek", "set": VICSEK, "trials": 6, "seed": 2, "serial": True}
    ranked = runs.evaluate([[4.0], {"noise": 0.5}, [0.6]], **options).ranking
    assert [each.genome for each in ranked] == ["#2", "#3", "#1"]
    assert (ranked[0].difference, ranked[2].verdict) == (None, "worse")
    pair = runs.evaluate(weights=[4.0], against=[0.5], **options)
    assert (ranked[2].score, ranked[2].difference) == (
        pair.score,
        pair.comparisons["other"].difference,
    )
    gap = ranked[2].difference
    assert gap.mean == pytest.approx(ranked[2].score.mean - ranked[0].score.mean)
    assert gap.high - gap.mean == pytest.approx(stats.t.ppf(0.975, 5) * gap.spread / 6**0.5)


def test_the_command_ranks_a_run_beside_weights_and_puts_failures_last(undisturbed):
    command = ["evaluate", "1,0.01,0.01", undisturbed.run_dir, "--trials=4", "--serial"]
    first, last = flockopt(*command, "--json").json["ranking"]
    assert (first["genome"], last["holds"]) == (undisturbed.run_dir, False)
    assert last["parameters"]["birds"] == 60
    assert "are for one genome" in flockopt(*command, "--against=1,1,1", code=2).err
    assert "cohesion is a gene" in flockopt(*command, "--set=cohesion=1", code=2).err
