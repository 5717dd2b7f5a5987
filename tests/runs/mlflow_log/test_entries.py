"""Each of the manual's metrics holds the number that it is named after."""

from types import SimpleNamespace

import pytest

from flockopt.optim.history import Evaluation, Generation, Member
from flockopt.runs.mlflow_log.entries import generation_metrics, sweep_metrics, winner_metrics

from support.results import search_result, sweep_point
from support.targets import flock_on


def test_a_winners_metrics():
    expected = {
        "holds": 0,
        "search_score": 0.9,
        "score": 0.7,
        "score_low": 0.69,
        "score_high": 0.72,
        "endurance_score": 0.6,
        "endurance_score_low": 0.59,
        "endurance_score_high": 0.62,
        "less_start_mean": 0.28,
        "less_start_low": 0.27,
        "less_start_high": 0.3,
        "collision_rate": 0.02,
        "endurance_collision_rate": 0.16,
        "mean_gamma": 0.7,
        "mean_speed": 12,
        "a": 1,
        "b": 4,
        "scaled_a": 0.25,
        "scaled_b": 1,
    }
    assert winner_metrics(search_result()) == pytest.approx(
        {f"winner_{name}": value for name, value in expected.items()}
    )


def test_a_generations_metrics():
    population = [Member((0.1, 0.2), 1), Member((0.3, 0.4), 8), Member((0.5, 0.6), 3)]
    rejected = [Evaluation("initial", (1, 1), None, {"unmeasurable": 3}, "rejected")] * 2
    rejected.append(Evaluation("initial", (1, 1), 9, {}, "rejected"))
    checkpoint = SimpleNamespace(
        generation=Generation(2, population, rejected, 30, 70, {}), seconds=6
    )
    assert generation_metrics(flock_on().target, checkpoint) == {
        "fitness_least": 1,
        "fitness_mean": 4,
        "fitness_best": 8,
        "best_a": 0.3,
        "best_b": 0.4,
        "rejected_unmeasurable": 2,
        "rejected_above_initial_max": 1,
        "trials": 30,
        "trials_total": 70,
        "trials_per_second": 5,
    }


def test_a_sweeps_metrics():
    assert sweep_metrics(sweep_point(2, 0.7, 0.3)) == {
        "sweep_a": 2,
        "sweep_feasible": 0,
        "sweep_score_mean": 0.7,
        "sweep_speed_mean": 14,
    }
