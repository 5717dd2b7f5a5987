"""Gaussian numbers inside kernels, the same to the last bit on every processor.

Each bird has its own xoshiro128++ generator (Blackman & Vigna, "Scrambled Linear Pseudorandom
Number Generators"). The Box–Muller transform uses series for the logarithm and the sine, since
the C library's versions round differently from one system to the next.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from flockopt.models.jit import helper
from flockopt.models.lanes import Lanes, load, minimum, padded, reinterpret, sqrt, store, to_real

Streams: TypeAlias = NDArray[np.uint32]

_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.uint32))
_LOG_2 = math.log(2)


def new_streams(random: np.random.RandomState, birds: int) -> Streams:
    """The generators' states, of shape (4, padded birds)."""
    streams = np.ones((4, padded(birds)), np.uint32)
    streams[:, :birds] = random.randint(1, 2**32, (4, birds), np.uint32)
    return streams


@helper
def normal(streams: Streams, first: int) -> Lanes:
    """A standard Gaussian number for each bird of the block that starts at `first`."""
    radius = sqrt(-2.0 * _log(_uniform(streams, first)))
    return radius * sin((_uniform(streams, first) - 0.5) * math.pi)


@helper
def normal_pair(streams: Streams, first: int) -> tuple[Lanes, Lanes]:
    """Two independent ones, for little more than the cost of one: a point on a random circle."""
    radius = sqrt(-2.0 * _log(_uniform(streams, first)))
    half_angle = _uniform(streams, first) * math.pi
    sine = sin(minimum(half_angle, math.pi - half_angle))
    cosine = sin(math.pi / 2 - half_angle)
    return radius * (cosine * cosine - sine * sine), radius * (2.0 * sine * cosine)


@helper
def _uniform(streams: Streams, first: int) -> Lanes:
    """The middle of one of 2**23 equal parts of (0, 1)."""
    a, b = load(streams, 0, first), load(streams, 1, first)
    c, d = load(streams, 2, first) ^ a, load(streams, 3, first)
    word = _rotate(a + d, 7) + a
    d ^= b
    store(streams, 0, first, a ^ d)
    store(streams, 1, first, b ^ c)
    store(streams, 2, first, c ^ (b << 9))
    store(streams, 3, first, _rotate(d, 11))
    return (to_real(word >> 9) + 0.5) * 2.0**-23


@helper
def _rotate(word: Lanes, bits: int) -> Lanes:
    return (word << bits) | (word >> (32 - bits))


@helper
def _log(x: Lanes) -> Lanes:
    """Write x as m·2**-e with m in [√½, √2); then log m = 2 artanh((m - 1) / (m + 1))."""
    bits = reinterpret(x)
    e = (_ROOT_HALF_BITS + (2**23 - 1) - bits) >> 23
    m = reinterpret(bits + (e << 23))
    t = (m - 1.0) / (m + 1.0)
    s = t * t
    return t * (2.0 + s * (2 / 3 + s * (2 / 5 + s * (2 / 7 + s * (2 / 9))))) - to_real(e) * _LOG_2


@helper
def sin(x: Lanes) -> Lanes:
    """Taylor's series, good to float32 for |x| ≤ π/2."""
    s = x * x
    tail = 1 / 5040 - s * (1 / 362880 - s * (1 / 39916800))
    return x * (1.0 - s * (1 / 6 - s * (1 / 120 - s * tail)))
