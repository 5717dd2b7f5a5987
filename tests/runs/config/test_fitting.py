from pathlib import Path

import numpy as np
import pytest

from flockopt import runs
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.report.text import scores
from flockopt.runs.report.text.paragraphs import as_text

SMALL = {"birds": 60, "box": 4, "settle": 60}


def test_a_fit_recovers_a_known_noise_and_needs_its_files_no_longer(store):
    runs.simulate(model="vicsek", set=SMALL | {"noise": 2.5, "observe": 1500}, out="seen.npz")
    seen = runs.measure("seen.npz")
    changes = SMALL | {
        "match": "polarisation",
        "observe": 100,
        "report_trials": 100,
        "report": False,
    }
    result = runs.optimize(
        model="vicsek", data=["seen.npz"], set=changes, generations=15, serial=True
    )
    goal, interval = result["objective"]["match"]["polarisation"], seen["intervals"]["polarisation"]
    assert goal == {"value": seen["measures"]["polarisation"], "error": interval["error"]}
    assert interval["low"] < result["measures"]["polarisation"]["mean"] < interval["high"]
    assert result["weights"]["noise"] == pytest.approx(2.5, abs=0.1)
    assert "It matches its goals" in as_text(scores.summary(result))

    Path("seen.npz").unlink()
    assert runs.evaluate(result["run_dir"], serial=True)["reproduced"]
    wrong = runs.evaluate(result["run_dir"], set={"noise": 1}, report="r", trials=9, serial=True)
    assert "It does NOT match its goals: polarisation is off by +0.2" in as_text(
        scores.evaluation(wrong)
    )
    assert Path("r/figures/fit.png").exists()


@pytest.mark.parametrize("measure", ["speed", "nearest_neighbour"])
def test_lengths_are_converted_to_the_models(measure):
    runs.simulate(model="topological", set={"birds": 20}, out="f.csv")
    goals = [
        plan_search(
            Given(None, {"match": measure, "data.files": "f.csv", "length_unit": unit})
        ).target.objective.goals[0]
        for unit in ("m", "cm")
    ]
    assert (goals[1].value, goals[1].error) == pytest.approx(
        (goals[0].value / 100, goals[0].error / 100)
    )


def test_groups_in_the_tracks_are_those_within_the_models_reach():
    """Vicsek's birds reach 1. The third animal is within that of the second in half the frames."""
    x = np.array([[0, 0.5, 1.4], [0, 0.5, 1.6]] * 20)
    tracks = np.stack([x, 0 * x + np.arange(40)[:, None]], axis=-1)
    plan = plan_search(Given(None, {"model": "vicsek", "match": "largest_group"}, tracks=[tracks]))
    assert plan.target.objective.goals[0].value == pytest.approx((1 + 2 / 3) / 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"match": "speed", "model": "vicsek"}, "tracks are 3D and the model is 2D"),
        ({"match": "rotation", "frame_interval": 0.2}, "depends on the time between frames"),
        ({"match": "closest_approach"}, "with no uncertainty"),
        ({"match": "speed", "length_unit": "px"}, "Set data.scale"),
        ({"match": "speed", "data.files": []}, "No value is given for speed"),
        ({}, "nothing to match"),
    ],
)
def test_a_fit_that_would_mislead_is_refused(changes, message):
    runs.simulate(set={"birds": 20}, out="f.csv")
    with pytest.raises(runs.InputError, match=message):
        plan_search(Given(None, {"data.files": "f.csv"} | changes))
