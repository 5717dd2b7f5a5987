import hashlib
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

from flockopt.models.boids import flight
from flockopt.models.boids.start import start_of
from flockopt.models.parameters import ParameterError
from flockopt.models.registry import MODELS
from flockopt.models.trajectory import joined

from naive import boids
from support.commands import TESTS
from support.flocks import simulate, values_of

BOTH = pytest.mark.parametrize("model", ["metric", "topological"])
EVERY_STEP = {"settle": 0.0, "frame_interval": 0.005, "observe": 0.03}


def assert_follows(trajectory, step):
    state = trajectory.positions[0], trajectory.velocities[0]
    for frame in range(1, len(trajectory.times)):
        state = step(*state)
        np.testing.assert_allclose(trajectory.positions[frame], state[0], atol=1e-5)
        np.testing.assert_allclose(trajectory.velocities[frame], state[1], atol=1e-3)


@pytest.mark.parametrize("birds", [10, 100, 333])
@pytest.mark.parametrize("changes", [{}, {"cohesion": 5.0, "inertia": 0.5, "visual_range": 2.0}])
def test_metric_matches_its_twin(birds, changes):
    values = values_of("metric", birds=birds, **EVERY_STEP, **changes)
    assert_follows(simulate("metric", **values), lambda *now: boids.metric_step(*now, values))


@pytest.mark.parametrize("birds", [10, 100, 333])
@pytest.mark.parametrize(
    ("draw", "neighbours"), [("step", 6), ("step", 1), ("neighbour", 9), ("trial", 6), ("step", 70)]
)
def test_topological_matches_its_twin(birds, draw, neighbours):
    changes = {"range_draw": draw, "neighbours": min(neighbours, birds - 1), "global_cohesion": 0.3}
    values = values_of("topological", birds=birds, **EVERY_STEP, **changes)
    draws = boids.range_draws(values, seed=4)
    next(draws)  # The step to the first frame.
    trajectory = simulate("topological", seed=4, **values)
    assert_follows(trajectory, lambda *now: boids.topological_step(*now, values, next(draws)))


@BOTH
def test_weights_per_bird_match_the_twin(model):
    values = values_of(model, birds=37, **EVERY_STEP)
    own = np.random.default_rng(0).random((4, 37)).tolist()
    values["bird_weights"] = dict(zip(MODELS[model].weights, own, strict=False))
    trajectory = joined(MODELS[model].fly(values, 4))
    if model == "metric":
        assert_follows(trajectory, lambda *now: boids.metric_step(*now, values))
    else:
        draws = boids.range_draws(values, seed=4)
        next(draws)
        assert_follows(trajectory, lambda *now: boids.topological_step(*now, values, next(draws)))


def test_with_weights_per_bird_the_same_start_is_numbered_by_place():
    values = values_of("metric", settle=0.0, steps_per_second=100_000)
    values |= {"frame_interval": 1e-5, "observe": 1e-5, "inertia": 1e6}
    varied = {"bird_weights": {"cohesion": [0.2, 0.3] * 50}}
    shared, own = (joined(MODELS["metric"].fly(values | x, 2)) for x in ({}, varied))
    np.testing.assert_allclose(np.sort(own.positions, 1), np.sort(shared.positions, 1), atol=1e-5)
    offsets = own.positions[0] - own.positions[0].mean(axis=0)
    heading = boids.unit(own.velocities[0].mean(axis=0))
    ahead = (offsets @ heading).reshape(10, 10)
    out = np.linalg.norm(np.cross(offsets, heading), axis=1).reshape(10, 10)
    assert (ahead.min(axis=1)[:-1] > ahead.max(axis=1)[1:]).all()
    assert (np.diff(out) > 0).all()
    ranks = MODELS["metric"].places(values)
    np.testing.assert_allclose(ranks[[0, 9, 99]], [[0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]])


def test_the_twins_generator_gives_xoshiros_known_words_and_gaussians():
    words = boids.xoshiro128([1, 2, 3, 4])
    assert [next(words) for _ in range(3)] == [641, 1573767, 3222811527]
    normal = boids.gaussians([1, 2, 3, 4])
    assert stats.kstest([next(normal) for _ in range(20_000)], "norm").pvalue > 0.01


@BOTH
def test_the_closest_approach_covers_every_step_after_settling(model):
    crowding = {"birds": 30, "cohesion": 3.0, "settle": 0.1, "observe": 0.5}
    steps = simulate(model, frame_interval=0.005, **crowding)
    by_step = np.array([pdist(frame).min() for frame in steps.positions])
    frames = simulate(model, **crowding)
    np.testing.assert_allclose(frames.closest, by_step.reshape(5, 20).min(axis=1), atol=1e-5)
    assert (frames.closest < by_step[19::20] - 1e-3).any()  # Frames alone would have missed it.


@BOTH
def test_the_papers_trial_has_80_frames_from_2_to_10_seconds(model):
    np.testing.assert_allclose(simulate(model).times, np.linspace(2.1, 10, 80))


@BOTH
def test_a_longer_trial_begins_as_the_usual_one(model):
    usual = simulate(model, birds=20)
    long = joined(MODELS[model].fly(MODELS[model].lengthen(values_of(model, birds=20), 4), 0))
    assert long.times[-1] == pytest.approx(40)
    assert np.array_equal(long.positions[:80], usual.positions)


@BOTH
def test_only_the_ratios_of_weights_matter(model):
    scaled = {name: values_of(model)[name] * 2.0**-70 for name in MODELS[model].weights}
    assert np.array_equal(simulate(model, **scaled).positions, simulate(model).positions)


@BOTH
def test_cutting_a_trial_into_kernel_calls_changes_nothing(model, monkeypatch):
    whole = simulate(model, birds=20)
    monkeypatch.setattr(flight, "_PAIRS_PER_CALL", 7 * 20**2)
    monkeypatch.setattr(flight, "PIECE", 7 * 20)
    assert np.array_equal(simulate(model, birds=20).positions, whole.positions)


def test_a_far_flight_keeps_its_precision():
    still = {"cohesion": 0.0, "alignment": 1.0, "separation": 0.0, "visual_range": 100.0}
    far = simulate("metric", birds=10, observe=1000.0, frame_interval=100.0, **still)
    assert np.linalg.norm(far.positions[-1, 0]) > 5000
    np.testing.assert_allclose(pdist(far.positions[-1]), pdist(far.positions[0]), atol=0.02)


def test_random_headings_change_nothing_else_of_the_start():
    common, own = (
        start_of(values_of("metric", birds=2000, start_heading=how), np.random.RandomState(0), None)
        for how in ("common", "random")
    )
    assert np.array_equal(common.positions, own.positions)
    assert np.array_equal(common.speeds, own.speeds)
    for axis in range(3):
        assert stats.kstest(own.headings[:, axis], "uniform", (-1, 2)).pvalue > 0.01


def test_the_start_is_the_papers():
    values = values_of("metric")
    starts = [start_of(values, np.random.RandomState(seed), None) for seed in range(300)]
    positions, headings, speeds, _ = map(np.array, zip(*starts, strict=True))
    assert (headings == headings[:, :1]).all()
    assert min(pdist(flock).min() for flock in positions) >= 0.4
    volumes = 4 / 3 * math.pi * np.linalg.norm(positions, axis=2).ravel() ** 3
    assert stats.kstest(volumes, "uniform", (0, 100 / 0.13)).pvalue > 0.01
    for axis in range(3):  # Archimedes: each coordinate of a uniform direction is uniform.
        assert stats.kstest(headings[:, 0, axis], "uniform", (-1, 2)).pvalue > 0.01
    assert stats.kstest(speeds.ravel(), stats.norm(10.1, math.sqrt(9.1 / 3)).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"neighbours": 100}, "only 99 others"),
        ({"density": 50.0}, "cannot start 0.4 m apart"),
        ({"frame_interval": 0.0123}, "whole number of steps"),
        ({"observe": 1e6}, "over the limit"),
    ],
)
def test_values_that_do_not_fit_together_are_refused(changes, message):
    with pytest.raises(ParameterError, match=message):
        simulate("topological", **changes)


def digests():
    sizes = ({"birds": 37}, {"birds": 100}, {"birds": 500, "settle": 0.5, "observe": 0.1})
    flights = (simulate(m, seed=7, **size) for m in ("metric", "topological") for size in sizes)
    plane = (simulate(m, seed=7, settle=50, observe=1) for m in ("vicsek", "energy", "pigeon"))
    return [
        hashlib.sha256(
            f.positions.tobytes() + f.velocities.tobytes() + f.closest.tobytes()
        ).hexdigest()
        for f in flights
    ] + [hashlib.sha256(f.positions.tobytes()).hexdigest() for f in plane]


@pytest.mark.system
def test_trajectories_are_bit_identical_on_a_generic_processor():
    program = (
        "from flockopt.models.lanes import WIDTH; from test_boids import digests; "
        "print(WIDTH, *digests())"
    )
    path = os.pathsep.join(map(str, [TESTS, TESTS / "models"]))
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "PYTHONPATH": path}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed.split() == ["4", *digests()]
