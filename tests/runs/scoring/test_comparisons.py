"""Comparing genomes, and profiles, on a model whose score is known."""

from pathlib import Path

import pytest

from flockopt import runs

from support.commands import flockopt

BOWL = """
import numpy as np
from flockopt.models import Model, Parameter, Trajectory

def simulate(values, seed):
    luck = np.random.default_rng(seed).normal()
    own = np.random.default_rng([seed, int(1e6 * values["steep"]), int(1e6 * values["flat"])])
    x = luck + 0.01 * own.normal() - (values["steep"] - 0.5) ** 2
    gap = 0.0 if values["flat"] > 0.7 and values["observe"] > 1 else 1.0
    positions = np.array([[[x, 0.0], [x, gap]]])
    return Trajectory(np.zeros(1), positions, np.ones((1, 2, 2)))

BOWL = Model(
    name="bowl",
    help="",
    parameters=[
        Parameter("steep", 0.5, "", low=0, high=1),
        Parameter("flat", 0.5, "", low=0, high=1),
        Parameter("observe", 1, ""),
    ],
    simulate=simulate,
    target={
        "genes": {name: {"low": 0, "high": 1, "step": 0.01} for name in ("steep", "flat")},
        "objective": {"maximise": "centre_x"},
        "constraints": {"collision": {"measure": "closest_approach", "min": 0.5}},
    },
)
"""


@pytest.fixture(autouse=True)
def bowl():
    Path("bowl.py").write_text(BOWL)


def evaluate(**arguments):
    return runs.evaluate(model="bowl", plugin=["bowl.py"], serial=True, **arguments)


def test_common_seeds_show_a_difference_that_the_two_intervals_hide():
    result = evaluate(against=[0.6, 0.9], trials=100)
    other = result["comparisons"]["other"]
    assert other["score"]["low"] < result["score"]["mean"] < other["score"]["high"]
    assert 0.005 < other["difference"]["low"] < 0.01 < other["difference"]["high"] < 0.015
    assert (other["verdict"], other["holds"], result["holds"]) == ("better", False, True)
    assert other["endurance_difference"]["mean"] == pytest.approx(0.01, abs=0.008)
    lowest = evaluate(against=[0.6, 0.5], trials=100, set={"minimise": "centre_x"})
    assert lowest["comparisons"]["other"]["verdict"] == "worse"


def test_a_set_gene_changes_only_the_first_genome():
    other = evaluate(against=[0.5, 0.5], set={"steep": 0.2}, trials=20)["comparisons"]["other"]
    assert other["difference"]["mean"] == pytest.approx(-0.09, abs=0.01)


def test_a_genome_does_not_differ_from_itself(undisturbed):
    folder = undisturbed["run_dir"]
    result = flockopt("evaluate", folder, "--against", folder, "--serial", "--json").json
    other = result["comparisons"]["other"]
    assert (other["difference"]["high"], other["verdict"]) == (0, "undecided")
    assert other["score"] == undisturbed["score"]
    with pytest.raises(runs.InputError, match="different objectives"):
        evaluate(against=folder)
    assert "takes 3 weights" in flockopt("evaluate", folder, "--against=1,2", code=2).err


def test_a_profile_ends_where_the_score_falls_or_long_trials_violate():
    profiles = evaluate(report="r.html")["sensitivity"]
    steep, flat = profiles["steep"], profiles["flat"]
    assert 0.42 <= steep["low"] < 0.5 < steep["high"] <= 0.58
    assert len(steep["steps"]) == 9
    for step in steep["steps"]:
        assert step["difference"]["mean"] == pytest.approx(-((step["value"] - 0.5) ** 2), abs=0.01)
    assert (flat["low"], flat["high"]) == (0.18, 0.66)
    last = flat["steps"][-1]
    assert (last["violation"]["rate"], last["endurance_violation"]["rate"]) == (0, 1)
    assert "Which genes matter" in Path("r.html").read_text()
