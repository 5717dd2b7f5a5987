"""A model whose genes have the names of columns of ours."""

import numpy as np

from flockopt.models import Model, Parameter, Trajectory


def simulate(values, seed):
    luck = np.random.RandomState(seed % 2**32).standard_normal()
    x = 0.01 * luck - (values["mean"] - 0.3) ** 2 - (values["best"] - 0.6) ** 2
    return Trajectory(np.zeros(1), np.array([[[x, 0.0], [x, 1.0]]]), np.ones((1, 2, 2)))


HILL = Model(
    name="hill",
    help="",
    parameters=[
        Parameter("mean", 0.5, "", low=0, high=1),
        Parameter("best", 0.5, "", low=0, high=1),
        Parameter("observe", 1, ""),
    ],
    simulate=simulate,
    target={
        "genes": {name: {"low": 0, "high": 1} for name in ("mean", "best")},
        "objective": {"maximise": "centre_x"},
    },
)
