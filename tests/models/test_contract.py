"""What must be true of every model, a user's own included."""

import pickle
from functools import cache
from pathlib import Path
from random import Random

import numpy as np
import pytest
from scipy import stats

from flockopt import runs
from flockopt.models.boids import flight as boids_flight
from flockopt.models.drones import flight as drones_flight
from flockopt.models.plane import flight as plane_flight
from flockopt.models.registry import MODELS
from flockopt.models.trajectory import joined
from flockopt.optim.trials import Request
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.targets.target import range_of

from support.commands import TESTS
from support.flocks import values_of

PREDATOR = str(TESTS.parent / "examples" / "predator.toml")
SHORT = {
    "metric": {"birds": 30, "settle": 0.1, "observe": 0.8},
    "topological": {"birds": 30, "settle": 0.1, "observe": 0.8},
    "vicsek": {"birds": 30, "settle": 10, "observe": 30, "box": 4},
    "energy": {"birds": 30, "settle": 10, "observe": 30, "box": 4},
    "reynolds": {"birds": 30, "settle": 10, "observe": 30, "height": 640},
    "pigeon": {"birds": 30, "observe": 30, "neighbours": 20},
    "consensus": {"birds": 30, "settle": 10, "observe": 120},
    "drones": {"birds": 30, "settle": 1.0, "observe": 6.0, "arena": 140},
    "couzin": {"birds": 30, "settle": 1.0, "observe": 6.0},
    "couzin_leaders": {"birds": 30, "settle": 1.0, "observe": 6.0, "informed": 3},
    "predator": {"birds": 10, "observe": 12},
}


@pytest.fixture(params=[*MODELS, "predator"])
def name(request):
    return request.param


def config_of(name):
    return (PREDATOR, SHORT[name]) if name == "predator" else (None, {"model": name, **SHORT[name]})


@pytest.fixture
def target(name):
    return plan_search(Given(*config_of(name))).target


def middle(target):
    return tuple(gene.at(0.6) for gene in target.genes)


def fly(target, seed, length=1, **changes):
    values = target.model.lengthen(target.values(middle(target)) | changes, length)
    return joined(target.model.fly(values, seed))


def test_a_trial_depends_on_its_seed_alone(target):
    request = Request(middle(target), [], detailed=True)
    first, other = target.trial(request, 1), target.trial(request, 2)
    assert first == pickle.loads(pickle.dumps(target)).trial(request, 1)
    assert first.details != other.details


def test_a_longer_trial_begins_as_the_usual_one(target):
    usual, long = fly(target, 0), fly(target, 0, 4)
    assert len(long.times) >= 4 * len(usual.times)
    assert np.array_equal(long.positions[: len(usual.times)], usual.positions)
    assert (np.diff(long.times) > 0).all()


WITHOUT_NOISE = {
    "metric": {},
    "topological": {"range_draw": "trial"},
    "vicsek": {"noise": 0.0},
    "energy": {"alpha": 0.0},
    "reynolds": {"scouts_left": 5, "bias": "dynamic", "perch_time": 20, "perch_height": 300.0},
    "pigeon": {"noise": 0.0},
    "consensus": {"wall": "rigid"},
    "couzin": {"noise": 0.0},
    "couzin_leaders": {"noise": 0.0},
}


@pytest.mark.parametrize("name", [name for name, model in MODELS.items() if model.go_on])
def test_a_flight_that_goes_on_is_the_rest_of_a_longer_one(name):
    values = values_of(name, **SHORT[name] | WITHOUT_NOISE[name])
    model, rest = MODELS[name], values | {"settle": 0}
    first = joined(model.fly(values, 1))
    second = joined(model.fly(rest, 2, after=first.end()))
    third = joined(model.fly(rest, 3, after=second.end()))
    whole = joined(model.fly(values | {"observe": 3 * values["observe"]}, 1))
    # A flight in single precision rounds its start anew, and chaos then magnifies that.
    for leg, flown in enumerate((second, third), 1):
        at = leg * len(first.times)
        step = np.abs(whole.positions[at] - whole.positions[at - 1]).mean()
        error = np.abs(flown.positions[0] - whole.positions[at])
        assert np.median(error) < step / 100


def test_a_declared_size_is_the_flights(target):
    size, flown = target.model.size, fly(target, 0).positions[..., 0].size
    assert size(target.values(middle(target))) == flown if size else target.model_name == "predator"


def test_no_measure_depends_on_how_a_flight_is_cut_into_pieces(name, monkeypatch):
    config, changes = config_of(name)
    whole = runs.simulate(config, model=changes.pop("model", None), set=changes)
    for module in (boids_flight, drones_flight, plane_flight):
        monkeypatch.setattr(module, "PIECE", 3 * 30)
    cut = runs.simulate(config, model=whole["model"], set=changes)
    assert cut == whole
    assert 0 < whole["measures"]["polarisation"] <= 1


def test_every_corner_of_the_default_bounds_gives_an_outcome(target):
    """Every gene acts, no measure leaves its range, and only a broken flock lacks a score."""
    ends = [(gene.at(0), gene.at(1)) for gene in target.genes]
    numbers = Random(0).sample(range(2 ** len(ends)), min(2 ** len(ends), 16))
    corners = [tuple(pair[n >> place & 1] for place, pair in enumerate(ends)) for n in numbers]
    trial = cache(lambda corner: target.trial(Request(corner, [], detailed=True), 0))
    for corner in corners:
        target.model.check(target.values(corner))
        outcome = trial(corner)
        assert outcome.score is not None or set(outcome.violations) > {"unmeasurable"}, corner
        for name, value in outcome.details.items():
            low, high = range_of(target.measure(name))
            assert value is None or low <= value <= high + 1e-12, (corner, name)
    assert any(trial(corner).score is not None for corner in corners)
    for n, pair in enumerate(ends):
        edges = ([trial((*c[:n], end, *c[n + 1 :])) for end in pair] for c in corners)
        assert any(a.details != b.details for a, b in edges), target.genes[n].name


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *((name, {}) for name in SHORT if name != "couzin_leaders"),
        ("couzin_leaders", {"informed": 0}),
        ("pigeon", {"start": "aligned"}),
        ("pigeon", {"start": "divided"}),
        ("consensus", {"frustration": "free", "noise": 30.0}),
        ("consensus", {"frustration": "none"}),
    ],
)
def test_no_heading_is_preferred(target, changes):
    flights = [fly(target, seed, **changes).velocities[-1].mean(axis=0) for seed in range(300)]
    angles = [np.arctan2(heading[1], heading[0]) for heading in flights]
    assert stats.kstest(angles, "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.001


def test_it_is_searched_resumed_and_evaluated(name, store):
    config, changes = config_of(name)
    small = {"search.trials": 1, "choice_trials": 2, "report_trials": 3, "endurance_trials": 1}
    small |= {"initial_max": 1e9, "sharpen_after": 1}
    plugin = {"plugin": [PREDATOR.replace(".toml", ".py")] * (name == "predator"), "serial": True}
    small["report"] = False
    runs.optimize(config, set=changes | small, generations=1, population=3, out="a", serial=True)
    resumed = runs.resume("a", generations=2, **plugin)
    again = runs.optimize("a/config.toml", serial=True)
    assert (again["weights"], again["score"]) == (resumed["weights"], resumed["score"])
    assert runs.evaluate(resumed["mlflow_run_id"], report="r", **plugin)["reproduced"]
    figures = {path.stem for path in Path("r/figures").iterdir()}
    assert figures - {"genomes", "histograms", "progress"} in (
        {"sensitivity", "structure"},
        {"sensitivity", "order"},
    )
    assert len(figures) == 5
