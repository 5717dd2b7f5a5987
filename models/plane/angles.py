"""Turning a vector, the same to the last bit everywhere. The C library's sine is not."""

import math

from flockopt.models.jit import helper

_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(10, -1, -1))
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(10, -1, -1))


@helper
def turned(x: float, y: float, angle: float) -> tuple[float, float]:
    """(x, y) turned anticlockwise by an angle from -π to π, by Taylor's series for half of it."""
    half = angle / 2
    sine = cosine = 0.0
    for term in range(len(_SINE)):
        sine = sine * (half * half) + _SINE[term]
        cosine = cosine * (half * half) + _COSINE[term]
    sine *= half
    sine, cosine = 2 * sine * cosine, cosine * cosine - sine * sine
    return x * cosine - y * sine, x * sine + y * cosine


@helper
def scaled(x: float, y: float, length: float, else_x: float, else_y: float) -> tuple[float, float]:
    """(x, y) at this length; or the other vector as it is, if (x, y) has no direction."""
    norm = math.sqrt(x * x + y * y)
    return (x * (length / norm), y * (length / norm)) if norm > 0 else (else_x, else_y)
