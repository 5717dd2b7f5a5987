"""The pigeon model's two curves: change of separation, and speed, against separation."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flockopt.models.jit import helper
from flockopt.models.parameters import Parameter, ParameterError, table_rows
from flockopt.models.trajectory import Reals

#: Stand-ins. The paper's own curves exist only as a figure; these have the shape that it describes.
CURVES = Parameter(
    "curves",
    "0,6,14; 10,2.5,; 20,0,16; 60,-6.5,13; 120,-10,10; 250,-5.5,6; 500,-0.2,3; 1000,0,2",
    "Separation in m, its change in m a step, and speed in m/s",
    columns=("separation", "change", "speed"),
)


class Curve(NamedTuple):
    """A monotone cubic through the knots, level beyond them."""

    knots: Reals
    #: Of shape (4, knots - 1), highest power first.
    coefficients: Reals


@lru_cache(8)
def read_curves(text: str) -> tuple[Curve, Curve]:
    from scipy.interpolate import PchipInterpolator

    table = np.array(table_rows(text, 3))
    table = table[np.argsort(table[:, 0])]
    if np.isinf(table).any() or not (table[0, 0] >= 0 and (np.diff(table[:, 0]) > 0).all()):
        raise ParameterError(
            "the curves need finite numbers, and in each row another separation of 0 or more"
        )
    if (table[:, 2] < 0).any():
        raise ParameterError("the curves have a negative speed. Are change and speed swapped?")
    curves = []
    for column in (1, 2):
        known = table[~np.isnan(table[:, column])]
        if len(known) < 2:
            raise ParameterError(f"the curves need a {CURVES.columns[column]} in two rows or more")
        cubic = PchipInterpolator(known[:, 0], known[:, column])
        curves.append(Curve(np.array(cubic.x, order="C"), np.array(cubic.c, order="C")))
    return curves[0], curves[1]


def attraction_range(text: str) -> float | None:
    """The greatest separation at which the table still has birds draw together."""
    return max((row[0] for row in table_rows(text, 3) if row[1] < 0), default=None)


@helper
def height(curve: Curve, separation: float) -> float:
    separation = min(max(separation, curve.knots[0]), curve.knots[-1])
    piece, above = 0, len(curve.knots) - 1
    while above - piece > 1:
        middle = (piece + above) // 2
        piece, above = (middle, above) if curve.knots[middle] <= separation else (piece, middle)
    value = 0.0
    for power in range(4):
        value = value * (separation - curve.knots[piece]) + curve.coefficients[power, piece]
    return value
