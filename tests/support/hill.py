"""A model that costs nothing, and whose score is known. It serves as an object or as a file."""

import numpy as np

from flockopt.models import Model, Parameter, Trajectory

QUICK = {"choice_trials": 4, "report_trials": 20, "endurance_trials": 2, "report": False}


def _height(values, a, b):
    if max(a, b) > values["fails_above"]:
        raise ArithmeticError("too steep")
    return -((a - 0.3) ** 2) - (b - 0.6) ** 2


def hill(a="a", b="b", **changes):
    """Two birds at x = the height of a noisy hill, whose top is at (0.3, 0.6)."""

    def simulate(values, seed):
        x = _height(values, values[a], values[b]) + 0.01 * np.random.default_rng(seed).normal()
        positions = np.array([[[x, 0.0], [x, 1.0]]] * 2)
        return Trajectory(np.arange(2.0), positions, np.ones((2, 2, 2)))

    declared = {
        "name": "hill",
        "help": "",
        "parameters": [
            Parameter(a, 0.5, "", low=0),
            Parameter(b, 0.5, "", low=0),
            Parameter("fails_above", 1e9, ""),
            Parameter("observe", 1, ""),
        ],
        "simulate": simulate,
        "target": {
            "genes": {name: {"low": 0.01, "high": 1} for name in (a, b)},
            "objective": {"maximise": "centre_x"},
            "search": {"generations": 2, "population": 4, "trials": 2},
        },
    }
    return Model(**declared | changes)


def hill_file():
    return __file__


HILL = hill()
