"""Values from an independent implementation of the paper's rules, on 400 trials each."""

import pytest

from flockopt import runs


def evaluate(model, weights, trials=100, **options):
    options = {"endurance_trials": 0} | options
    return runs.evaluate(model=model, weights=weights, trials=trials, serial=True, **options)


def assert_near(result, expected):
    """Within three standard errors of the difference, and the reference's rounding."""
    score = result["score"]
    error = score["spread"] * (1 / score["trials"] + 1 / 400) ** 0.5
    assert score["mean"] == pytest.approx(expected, abs=3 * error + 0.005)


@pytest.mark.parametrize(
    ("model", "weights", "sphere", "none", "collisions"),
    [
        ("metric", (0, 1, 0), 0.34, 0.34, 0),
        ("metric", (1, 5, 1.2), 0.753, 0.829, 0.78),
        ("metric", (1, 5, 1.4), 0.643, 0.761, 0),
        ("metric", (0.270, 0.640, 1), 0.772, 0.867, 0),
        ("metric", (0.190, 0.895, 1), 0.745, 0.851, 0),
        ("topological", (0.15, 0.5, 1, 0.02), 0.43, 0.44, 0),
    ],
)
def test_gamma_and_collisions(model, weights, sphere, none, collisions):
    result = evaluate(model, weights, 60)
    assert_near(result, sphere)
    rate = result["violations"]["collision"]
    assert rate["low"] <= collisions <= rate["high"]
    assert_near(evaluate(model, weights, 40, set={"border": "none"}), none)


def test_gamma_dips_below_isotropy_for_farther_neighbours():
    found = [each["mean"] for each in evaluate("metric", (0.234, 0.699, 1))["gamma_by_order"]]
    expected = [0.78, 0.55, 0.35, 0.25, 0.21, 0.21, 0.23, 0.25, 0.28, 0.30, 0.32, 0.34]
    assert found == pytest.approx(expected, abs=0.025)


def test_cohesion_alone_collides_and_is_never_a_score():
    result = evaluate("metric", (1, 0, 0), 10)
    assert result["violations"]["collision"]["rate"] == 1
    assert result["violations"]["unmeasurable"]["rate"] == 1
    assert result["score"] is None


def test_separation_alone_breaks_up():
    assert evaluate("metric", (0, 0, 1), 10)["violations"]["break_up"]["rate"] == 1


def test_a_slowly_collapsing_flock_scores_well_and_fails_endurance():
    result = evaluate("metric", (0.047, 1, 0.05), 60, endurance_trials=10)
    assert_near(result, 0.836)
    assert result["violations"]["collision"]["low"] < 0.05
    assert result["endurance"]["violations"]["collision"]["rate"] == 1
    assert result["holds"] is False


def test_ranges_drawn_once_a_trial_always_collide():
    result = evaluate("topological", (0.15, 0.5, 1, 0.02), 10, set={"range_draw": "trial"})
    assert result["violations"]["collision"]["rate"] == 1
