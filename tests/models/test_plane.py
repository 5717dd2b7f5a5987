"""The 2D kernels against their twins, step by step."""

from itertools import groupby

import numpy as np
import pytest

from naive import plane
from support.flocks import simulate, values_of

STEPS, FLOWN = 5, 30
BIRDS = pytest.mark.parametrize("birds", [10, 100, 333])


def assert_follows(model, changes, start_draws, draws_shape, tolerance):
    """`start_draws` numbers a bird go into the start, and `draws_shape` into each step."""
    values = values_of(model, settle=FLOWN - 1, observe=STEPS + 1, **changes)
    flock, random = simulate(model, 3, **values), np.random.RandomState(np.random.PCG64(3))
    random.random_sample(start_draws * values["birds"])
    draws = random.random_sample((FLOWN + STEPS, *draws_shape))[FLOWN:]
    for step in range(STEPS):
        x, v = getattr(plane, model)(
            flock.positions[step], flock.velocities[step], values, draws[step]
        )
        np.testing.assert_allclose(flock.positions[step + 1], x, atol=tolerance)
        np.testing.assert_allclose(flock.velocities[step + 1], v, atol=tolerance)


@BIRDS
@pytest.mark.parametrize("box", [1.5, 2.9, 3.5, 10.0, 300.0])
def test_vicsek(birds, box):
    assert_follows("vicsek", {"birds": birds, "box": box, "noise": 2.0}, 3, (birds, 1), 1e-5)


def test_vicsek_in_a_clump_too_large_for_one_integer_sum():
    assert_follows("vicsek", {"birds": 1500, "box": 1.0, "noise": 0.1}, 3, (1500, 1), 1e-5)


@BIRDS
@pytest.mark.parametrize(
    "changes",
    [{}, {"acceptance": "metropolis", "box": 2.5, "beta": 1.0}, {"schedule": "one", "box": 4.0}],
)
def test_energy(birds, changes):
    proposals = 1 if "schedule" in changes else birds
    assert_follows("energy", {"birds": birds, **changes}, 3, (proposals, 3), 1e-9)


@BIRDS
@pytest.mark.parametrize("changes", [{}, {"start_radius": 2000.0, "change_scale": 0.4}])
def test_pigeon(birds, changes):
    changes = {"birds": birds, "neighbours": birds // 2, **changes}
    assert_follows("pigeon", changes, 3, (birds, 2), 2e-3)


@BIRDS
@pytest.mark.parametrize(
    "changes",
    [
        {"frustration": "none"},
        {"frustration": "free", "noise": 20.0, "start": "concentrated"},
        *({"frustration": f, "wall": w} for f in ("u_turn", "specular") for w in ("soft", "rigid")),
        {"wall_exponent": 2.0},
    ],
)
def test_consensus(birds, changes):
    each = 1 + (changes.get("frustration") == "free")
    assert_follows("consensus", {"birds": birds, "radius": 2.0, **changes}, 3, (birds, each), 1e-5)


@BIRDS
@pytest.mark.parametrize(("bias", "perch_time"), [("fixed", 0), ("dynamic", 0), ("dynamic", 3)])
def test_reynolds(birds, bias, perch_time):
    scouts = {
        "scouts_right": 3,
        "scouts_left": 4,
        "bias_right": 0.2,
        "bias_left": 0.1,
        "bias": bias,
    }
    values = values_of("reynolds", birds=birds, settle=0, observe=12, max_speed=40.0, **scouts)
    values |= {"bias_increment": 0.03, "max_bias": 0.25, "perch_time": perch_time}
    values["perch_height"] = 200.0
    x, y, turns, speeds = np.random.RandomState(np.random.PCG64(0)).random_sample((4, birds))
    x = np.column_stack([100 + 440 * x, 100 + 280 * y])
    v, biases = (plane.along(2 * np.pi * turns) * (3 + 37 * speeds)).T, [0.2] * 3 + [0.1] * 4
    flock, perched = simulate("reynolds", **values), {}
    assert (plane.size(flock.velocities) == 0).any() == (perch_time > 0)
    for step in range(12):
        x, v = plane.reynolds(x, v, values, biases, perched, step)
        np.testing.assert_allclose(flock.positions[step], x, atol=1e-7)
        np.testing.assert_allclose(flock.velocities[step], v, atol=1e-7)


def test_a_bird_perches_near_the_bottom_for_its_time_and_then_rejoins():
    flock = simulate("reynolds", perch_time=25, settle=0, observe=2000)
    rests = plane.size(flock.velocities) == 0
    heights = flock.positions[..., 1]
    assert ((heights[rests] < 80) & (heights[rests] >= 80 - 6)).all()
    spells = []
    for bird in rests.T:
        _, *whole, _ = [*(len(list(steps)) for _, steps in groupby(bird)), 0]
        spells += whole[:-1:2]
    assert len(spells) > 50
    assert set(spells) == {25}


@pytest.mark.parametrize(("start", "expected"), [("aligned", 1), ("divided", 0.5**0.5)])
def test_the_pigeons_first_headings(start, expected):
    still = {"noise": 0.0, "change_scale": 0.0, "neighbours": 1, "start_radius": 1e5}
    v = simulate("pigeon", start=start, observe=1, start_speed=2.0, **still).velocities[0]
    assert plane.size((v / plane.size(v)[:, None]).mean(axis=0)) == pytest.approx(expected, abs=0.1)
