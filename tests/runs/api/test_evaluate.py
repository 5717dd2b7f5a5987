import json
from pathlib import Path

import pytest

from flockopt import runs
from flockopt.runs.workers import pool

from support.commands import flockopt


@pytest.fixture
def genome(undisturbed):
    return Path(undisturbed["run_dir"], "genome.json")


def test_a_file_a_folder_and_a_run_id_give_the_stored_numbers(undisturbed, genome):
    for source in (genome, genome.parent, undisturbed["mlflow_run_id"]):
        result = runs.evaluate(source, tracking_uri=undisturbed["tracking_uri"], serial=True)
        assert [result.pop(k) for k in ("reproduced", "report", "sensitivity")] == [
            True,
            None,
            None,
        ]
        assert result == {key: undisturbed[key] for key in result}


def test_a_genome_with_its_keys_sorted_is_still_reproduced(genome):
    Path("sorted.json").write_text(json.dumps(json.loads(genome.read_text()), sort_keys=True))
    assert runs.evaluate("sorted.json", serial=True)["reproduced"] is True


def test_new_trials_are_new_and_repeatable(undisturbed, genome):
    means = [
        runs.evaluate(genome, serial=True, **options)["score"]["mean"]
        for options in ({"seed": 3}, {"seed": 3}, {"seed": 4}, {"trials": 10})
    ]
    assert means[0] == means[1]
    assert len({undisturbed["score"]["mean"], *means}) == 4


def test_another_setting(genome):
    result = runs.evaluate(genome, set={"birds": 400, "cohesion": 2}, trials=2, serial=True)
    assert result["birds_used"] > 100
    assert (result["weights"]["cohesion"], result["reproduced"]) == (2, None)


def test_an_edited_genome_is_not_passed_off_as_reproduced(genome, caplog):
    data = json.loads(genome.read_text())
    data["weights"]["cohesion"] += 0.1
    Path("edited.json").write_text(json.dumps(data))
    assert runs.evaluate("edited.json", serial=True)["reproduced"] is False
    assert "not the stored ones" in caplog.text


def test_the_json_of_hand_given_weights_outside_the_bounds():
    result = flockopt("evaluate", "--weights=1,5,1.4", "--trials=4", "--serial", "--json").json
    assert result["weights"] == {"cohesion": 1, "alignment": 5, "separation": 1.4}
    assert result["scaled_weights"] == pytest.approx(
        {"cohesion": 0.2, "alignment": 1, "separation": 0.28}
    )
    assert (result["model"], result["trials"]) == ("metric", 4)
    assert result["score"]["low"] < result["score"]["mean"] < result["score"]["high"]
    assert set(result["violations"]) == {"collision", "break_up", "unmeasurable"}
    assert result["violations"]["collision"]["high"] == pytest.approx(1 - 0.025**0.25)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Nothing to evaluate"),
        ({"weights": [1, 2]}, "takes 3 weights"),
        ({"weights": [1, -2, 3]}, "alignment must be a number from 0"),
        ({"weights": [1, float("nan"), 3]}, "not nan"),
        ({"weights": [1, 2, 3], "model": "metrik"}, "Did you mean 'metric'"),
        ({"weights": [1, 2, 3], "trials": 0}, "trials should be greater than or equal to 1"),
        ({"weights": [1, 2, 3], "set": {"neighbours": 3}}, "belongs to: topological"),
        ({"weights": [1, 2, 3], "set": {"birds": 9}}, "whole number from 10 to"),
        ({"genome": "absent.json"}, "Check the path"),
        ({"genome": "."}, "not a run folder"),
        ({"genome": "a" * 32}, "no MLflow store"),
        ({"genome": "x", "weights": [1, 2, 3]}, "Leave out --model and --weights"),
    ],
)
def test_bad_input_names_its_cause_and_leaves_nothing(arguments, message):
    with pytest.raises(runs.InputError, match=message):
        runs.evaluate(**arguments, serial=True)
    assert not list(Path().iterdir())


def test_ray_starts_only_for_work_that_repays_it_and_changes_nothing(monkeypatch, caplog):
    caplog.set_level("INFO", "flockopt")
    arguments = {"trials": 8, "set": {"birds": 20, "observe": 1}}
    monkeypatch.setattr(pool, "_RAY_SECONDS", 1e6)
    small = runs.evaluate(model="metric", **arguments)
    assert "Ray" not in caplog.text
    monkeypatch.setattr(pool, "_RAY_SECONDS", -1)
    assert runs.evaluate(model="metric", **arguments) == small
    assert "embedded Ray" in caplog.text
    assert runs.evaluate(model="metric", serial=True, **arguments) == small
