"""A made-up result in which no two numbers are alike, so that each shows where it came from."""

from flockopt.runs.scoring.results import SearchResult
from flockopt.runs.scoring.sweep import SweepPointResult


def mean(value, trials=200):
    return {"mean": value, "low": value - 0.01, "high": value + 0.02, "spread": 1, "trials": trials}


def share(rate):
    return {"rate": rate, "low": rate / 2, "high": rate * 2, "count": round(200 * rate)}


def summary(score, collisions, trials=200):
    violations = {"collision": share(collisions)}
    return {"trials": trials, "score": mean(score, trials), "violations": violations}


def finalist(a, search_score, score, holds):
    own = {"weights": {"a": a, "b": 4}, "search_score": search_score, "holds": holds}
    return summary(score, 0, 40) | own | {"endurance": None}


def step(value, verdict):
    rates = {"violation": share(0), "endurance_violation": None}
    return {"value": value, "score": mean(0, 20), "difference": None, "verdict": verdict} | rates


def search_result(**changes):
    steps = [step(0.5, "worse"), step(1, "same"), step(2, "better"), step(3, "violates")]
    start = summary(0.42, 0) | {
        "weights": {"a": 0.1, "b": 0.2},
        "endurance": summary(0.35, 0),
        "holds": True,
        "difference": mean(0.28),
        "endurance_difference": mean(0.25),
        "verdict": "better",
    }
    fields = summary(0.7, 0.02) | {
        "model": "made_up",
        "weights": {"a": 1, "b": 4},
        "scaled_weights": {"a": 0.25, "b": 1},
        "bird_weights": None,
        "parameters": {"border": "sphere"},
        "objective": {"maximise": "gamma"},
        "score_name": "γ(1)",
        "score_measure": "gamma",
        "constraints": {"collision": {"measure": "gap", "min": 0.2, "max": 9}},
        "seed": 0,
        "measures": {"gamma": mean(0.7), "speed": mean(12)},
        "units": {"gamma": "", "speed": "m/s"},
        "fit": {},
        "dimensions": 2,
        "periodic": False,
        "birds_used": 31.2,
        "gamma_by_order": [mean(0.7), None, mean(0.55)],
        "endurance": summary(0.6, 0.16, 50) | {"length": 4},
        "tolerance": 0.05,
        "holds": False,
        "comparisons": {"start": start},
        "sensitivity": {"a": {"value": 1, "steps": steps, "low": 1, "high": 2}},
        "front": None,
        "algorithm": "es",
        "search_score": 0.9,
        "search_trials": 1234,
        "generations": 5,
        "finalists": [finalist(1, 0.9, 0.75, True), finalist(2, 0.95, 0.65, None)],
        "run_dir": None,
        "mlflow_run_id": "",
        "tracking_uri": "",
        "report": None,
        "match": None,
        "posterior": None,
        "inference": None,
    }
    return SearchResult.parse(fields | changes)


def sweep_point(a, score, collisions):
    own = {"values": {"a": a}, "feasible": collisions <= 0.05, "measures": {"speed": mean(12 + a)}}
    return SweepPointResult.parse(summary(score, collisions) | own | {"branch": None})
