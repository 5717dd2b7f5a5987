"""Vásárhelyi et al.'s three transfer functions, which score an order parameter from 0 to 1.

A search ranks by these scores, so they avoid the C library, whose last bits vary by processor.
"""

import math
from decimal import Context, Decimal

# Up to a right angle, the terms of the sine's series after these are below float64's precision.
_SINE_TERMS = 12
# More digits than float64 has, whatever precision the caller's own decimals are set to.
_DECIMALS = Context(prec=20, traps=[])


def rise(value: float, goal: float, width: float) -> float:
    """F1: half a cosine wave, from 0 at `goal - width` to 1 at the goal and beyond."""
    shortfall = (goal - value) / width
    if shortfall <= 0:
        return 1.0
    if shortfall >= 1:
        return 0.0
    sine = _sine((1 - shortfall) * math.pi / 2)
    return min(sine * sine, 1.0)


def bell(value: float, width: float) -> float:
    """F2: a Gaussian peak at 0."""
    ratio = value / width
    return float(_DECIMALS.exp(Decimal.from_float(-ratio * ratio)))


def spike(value: float, tolerance: float) -> float:
    """F3: a sharp peak at 0, which has fallen to a quarter at the tolerance."""
    ratio = tolerance / (value + tolerance)
    return ratio * ratio


def _sine(angle: float) -> float:
    terms = [angle]
    for n in range(1, _SINE_TERMS):
        terms.append(-terms[-1] * angle * angle / (2 * n * (2 * n + 1)))
    return math.fsum(terms)
