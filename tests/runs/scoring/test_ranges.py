"""No interval reaches beyond what its measure can be."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from flockopt import runs
from flockopt.metrics.measure import Measure
from flockopt.metrics.registry import MEASURES
from flockopt.models.registry import MODELS
from flockopt.runs.targets.target import range_of

from support.hill import HILL, QUICK

VICSEK = {"birds": 20, "box": 3, "settle": 5, "observe": 10}
COIN = Measure(
    name="coin",
    help="",
    take=lambda flock, _: int(abs(flock.positions[0, 0, 0]) * 1e6) % 2,
    low=0,
    high=1,
)


def intervals(data, path=()):
    """Every estimate in some JSON, with the keys that lead to it."""
    if isinstance(data, dict) and "spread" in data:
        yield path, data
    elif isinstance(data, dict | list):
        for key, inner in data.items() if isinstance(data, dict) else enumerate(data):
            yield from intervals(inner, (*path, key))


def test_students_interval_is_cut_only_where_it_is_impossible():
    lows = []
    for seed in range(8):
        found = runs.evaluate(model="vicsek", set=VICSEK, trials=2, seed=seed, serial=True).score
        margin = 12.706204736 * found.spread / 2**0.5  # Student's t for one degree of freedom.
        lows.append(found.mean - margin)
        assert (found.low, found.high) == pytest.approx((max(0, lows[-1]), found.mean + margin))
    assert min(lows) < 0 < max(lows)


def test_every_interval_of_a_search_and_a_sweep_stays_in_a_users_range(store):
    few = {"maximise": "coin", "report": True, "choice_trials": 2, "report_trials": 3}
    options = {"model": HILL, "plugin": COIN, "serial": True}
    best = runs.optimize(algorithm="es", generations=1, population=4, set=QUICK | few, **options)
    swept = runs.sweep(set={"maximise": "coin"}, points=3, trials=2, **options)
    saved = json.loads(Path(best.run_dir, "genome.json").read_text())
    for result in (best, swept, saved):
        found = list(intervals(result))
        for path, each in found:
            least = -1 if "difference" in str(path[-1]) else 0
            assert least <= each["low"] <= each["mean"] <= each["high"] <= 1, path
        assert any(each["spread"] and each["high"] == 1 for _, each in found)


@pytest.mark.parametrize("model", MODELS)
def test_the_declared_ranges_hold_for_real_flights(model):
    short = {"birds": 60, "observe": 1 if model in ("metric", "topological") else 120}
    found = runs.simulate(model=model, set=short).measures
    assert None not in (found["polarisation"], found["speed"], found["nearest_neighbour"])
    for name, values in found.items():
        assert MEASURES[name].low is not None
        low, high = range_of(MEASURES[name])
        for value in filter(None, values if isinstance(values, list) else [values]):
            assert low <= value <= high + 1e-12, name


def test_a_range_that_is_none_is_refused():
    with pytest.raises(runs.InputError, match="low below high"):
        runs.simulate(model=HILL, measure=replace(COIN, low=2))
