"""The 2D models against closed forms, and values from an independent implementation."""

from collections import Counter

import numpy as np
import pytest

from support.flocks import measured, simulate


def means(model, names, trials, **changes):
    flocks = (simulate(model, seed, **changes) for seed in range(trials))
    return np.mean([[measured(flock, name) for name in names.split()] for flock in flocks], axis=0)


def test_vicseks_order_falls_with_noise():
    table = {0.5: 0.987, 1: 0.946, 2: 0.782, 3: 0.519, 4: 0.232, 4.5: 0.121, 5: 0.071, 6: 0.051}
    found = [means("vicsek", "polarisation", 10, noise=float(noise))[0] for noise in table]
    assert found == pytest.approx(list(table.values()), abs=0.04)


@pytest.mark.parametrize(
    ("changes", "low", "high"),
    [
        ({"schedule": "one"}, 0.03, 0.15),
        ({}, 0.9, 1),
        ({"acceptance": "metropolis"}, 0.96, 0.98),
        ({"acceptance": "metropolis", "beta": 0.2}, 0.05, 0.11),
    ],
)
def test_the_energy_model_orders_only_with_many_proposals_in_the_cold(changes, low, high):
    assert low < means("energy", "polarisation", 10, **changes)[0] < high


def test_pure_consensus_ends_in_one_of_three_phases_of_the_closed_form():
    phases = Counter()
    for seed in range(100):
        flock = simulate("consensus", seed, frustration="none", birds=100, settle=1500, observe=60)
        rotation = measured(flock, "rotation")
        turns = round(np.arcsin(rotation) * 100 / (7 * np.pi))
        assert rotation == pytest.approx(np.sin(np.pi * turns * 7 / 100), abs=1e-5)
        assert measured(flock, "polarisation") == pytest.approx(float(turns == 0), abs=1e-5)
        phases[turns] += 1
    assert min(phases[turns] for turns in (-1, 0, 1)) >= 15


def test_only_a_frustrated_flock_is_emergent():
    unfrustrated = means("consensus", "emergence", 10, frustration="none", birds=100)[0]
    assert unfrustrated < 0.01 < 0.2 < means("consensus", "emergence", 10)[0]


def test_the_four_regimes_of_the_pigeons():
    names = "v_m omega_m largest_group"
    assert means("pigeon", names, 5, neighbours=15, start_radius=100.0)[2] < 0.5
    speed, turning, together = means("pigeon", names, 10)
    assert (speed, turning) == (pytest.approx(15, abs=1), pytest.approx(0.008, abs=0.004))
    assert together > 0.85
    speed, turning, _ = means("pigeon", names, 20, start_radius=800.0)
    assert speed < 12
    assert turning > 0.04
    speed, turning, _ = means("pigeon", names, 20, start_radius=950.0, start="aligned")
    assert speed < 6
    assert turning > 0.04


def test_scouts_shift_the_flock_their_way():
    bias = {"bias_right": 0.01, "bias_left": 0.01}
    left, none, right = (
        means("reynolds", "centre_x", 30, observe=2000, **bias, **scouts)[0]
        for scouts in ({"scouts_left": 25}, {}, {"scouts_right": 25})
    )
    assert left + 5 < none < right - 5
    assert none == pytest.approx(320, abs=5)
