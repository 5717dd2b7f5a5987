"""`--algorithm abc` and the verdict on a fit, from tracks to the report."""

from pathlib import Path

import numpy as np
import pytest

from flockopt import runs
from flockopt.models import Model, Parameter, Trajectory
from flockopt.runs.report.text import scores
from flockopt.runs.report.text.paragraphs import as_text

from support.searches import client_of

QUICK = {"choice_trials": 5, "report_trials": 40, "endurance_trials": 2, "report": False}
VICSEK = {"box": 4, "settle": 40}


def infer(model, tracks, changes, **options):
    options = {"budget": 800, "serial": True, "out": "run"} | options
    return runs.optimize(model=model, algorithm="abc", data=tracks, set=QUICK | changes, **options)


def test_vicseks_noise_from_a_flight_of_another_size(store):
    seen = runs.simulate(model="vicsek", set=VICSEK | {"birds": 50, "observe": 90, "noise": 2})
    result = infer("vicsek", seen, {"settle": 40, "match": "polarisation", "report": True})
    assert [result.parameters[name] for name in ("birds", "observe", "box")] == [50, 90, 4]
    noise = result["posterior"]["noise"]
    assert 1.3 < noise["low"] < noise["median"] < noise["high"] < 2.7
    assert (result.inference.can_produce, result.inference.undetermined) == (True, [])
    assert result.match.matches

    samples = result.samples
    assert samples.weight.sum() == pytest.approx(1)
    below, up_to = samples.noise < noise["median"], samples.noise <= noise["median"]
    assert samples.weight[below].sum() < 0.5 <= samples.weight[up_to].sum()
    assert {"posterior.png", "predictions.png"} <= {
        path.name for path in Path("run/figures").iterdir()
    }
    logged = client_of(result).get_run(result.mlflow_run_id).data.metrics
    assert logged["posterior_noise_high"] == noise["high"]
    assert runs.load(result.mlflow_run_id).samples.equals(samples)
    assert runs.evaluate("run", serial=True).reproduced

    longer = runs.resume("run", budget=1200, serial=True)
    assert longer.search_trials == 1200
    assert len(longer.samples) > len(samples)


def fly(values, seed):
    """Two birds, whose speed is a ratio of weights, and whose distance is a sum of genes."""
    luck = np.random.default_rng(seed).normal(1, 0.1, (2, 20))
    positions, velocities = np.zeros((2, 20, 2, 2))
    velocities[..., 0] = values["push"] / values["drag"] * luck[0, :, None]
    positions[:, 1, 1] = (1 + values["near"] + values["far"]) * luck[1]
    return Trajectory(np.arange(20.0), positions, velocities)


NAMES = "push", "drag", "near", "far", "idle"
PAIR = Model(
    name="pair",
    help="",
    parameters=[Parameter(name, 0.5, "", "", 0.01, 99) for name in NAMES],
    simulate=fly,
    weights=NAMES[:2],
    lengthen=lambda values, factor: values,
    target={"genes": {name: {"low": 0.01, "high": 1} for name in NAMES}},
)


def test_it_says_what_the_data_do_not_determine(store):
    seen = runs.simulate(model=PAIR, set={"push": 0.2})
    result = infer(PAIR, seen, {"match": "speed,nearest_neighbour"}, budget=3000)
    assert result.inference.undetermined[:2] == ["push", "drag"]
    assert "idle" in result.inference.undetermined
    assert result.inference.entangled == [["near", "far"]]
    ratio = result.inference.ratios["push/drag"]
    assert 0.3 < ratio.low < 0.4 < ratio.high < 0.53
    assert "common scale" in as_text(scores.summary(result))


def test_it_says_when_the_model_cannot_produce_the_data(store):
    seen = runs.simulate(model=PAIR, set={"far": 4})
    result = infer(PAIR, seen, {"match": "speed,nearest_neighbour"})
    assert (result.inference.can_produce, result.match.matches) == (False, False)
    assert "CANNOT produce" in as_text(scores.summary(result))


@pytest.mark.parametrize(
    ("changes", "message"),
    [({}, "needs data to explain"), ({"match.speed": 1, "search.trials": 3}, "each genome once")],
)
def test_what_it_cannot_do_is_refused(store, changes, message):
    with pytest.raises(runs.InputError, match=message):
        infer("vicsek", (), changes)


def test_the_verdict_rests_on_flights_like_the_tracks_whatever_the_trials():
    truth = VICSEK | {"noise": 3}
    runs.simulate(model="vicsek", set=truth | {"birds": 12, "observe": 30}, out="seen.npz")
    Path("fit.toml").write_text(
        'model = "vicsek"\n[parameters]\nbirds = 60\nobserve = 200\nsettle = 40\n'
        '[objective]\nmatch = ["polarisation", "nearest_neighbour"]\n[data]\nfiles = ["seen.npz"]'
    )
    options = {"trials": 9, "endurance_trials": 0, "serial": True}
    true, false = (runs.evaluate("fit.toml", weights=[noise], **options) for noise in (3, 0.5))
    assert (true.match.matches, true.match.flights, false.match.matches) == (True, 199, False)
    assert (
        abs(true.measures["nearest_neighbour"].mean / true.goals["nearest_neighbour"].value - 1)
        > 0.3
    )


def test_stated_goals_are_tested_together_by_chi_squared():
    options = {"model": PAIR, "trials": 400, "endurance_trials": 0, "serial": True}
    goals = {"speed": {"value": 1.9, "error": 0.5}, "nearest_neighbour": {"value": 0.2, "error": 1}}
    result = runs.evaluate(set={"match": goals}, **options)
    assert result.score.mean == pytest.approx(1.8, abs=0.01)
    assert result.match.p_value == pytest.approx(np.exp(-(1.8**2)), rel=0.05)
    assert all(fit.matches for fit in result.fit.values())
    assert not result.match.matches
