"""3D vectors inside kernels: tuples of x, y and z lanes, kept in three consecutive rows."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flockopt.models.jit import helper
from flockopt.models.lanes import Lanes, add_if, gather, load, repeat, sqrt, store, where

Vector: TypeAlias = tuple[Lanes, Lanes, Lanes]
Rows: TypeAlias = NDArray[np.float32]


@helper
def zero_vector() -> Vector:
    return repeat(0.0), repeat(0.0), repeat(0.0)


@helper
def load_vector(rows: NDArray[Any], row: int, first: int) -> Vector:
    return load(rows, row, first), load(rows, row + 1, first), load(rows, row + 2, first)


@helper
def store_vector(rows: Rows, row: int, first: int, a: Vector) -> None:
    store(rows, row, first, a[0])
    store(rows, row + 1, first, a[1])
    store(rows, row + 2, first, a[2])


@helper
def gather_vector(rows: Rows, row: int, birds: Lanes) -> Vector:
    return gather(rows, row, birds), gather(rows, row + 1, birds), gather(rows, row + 2, birds)


@helper
def repeat_vector(rows: Rows, row: int, bird: int) -> Vector:
    """One bird's vector, in every lane."""
    return repeat(rows[row, bird]), repeat(rows[row + 1, bird]), repeat(rows[row + 2, bird])


@helper
def plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@helper
def plus_if(condition: Lanes, a: Vector, b: Vector) -> Vector:
    return (
        add_if(condition, a[0], b[0]),
        add_if(condition, a[1], b[1]),
        add_if(condition, a[2], b[2]),
    )


@helper
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@helper
def times(factor: Lanes, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@helper
def dot(a: Vector, b: Vector) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def choose(condition: Lanes, yes: Vector, no: Vector) -> Vector:
    return (
        where(condition, yes[0], no[0]),
        where(condition, yes[1], no[1]),
        where(condition, yes[2], no[2]),
    )


@helper
def squared_length(a: Vector) -> Lanes:
    return a[0] * a[0] + a[1] * a[1] + a[2] * a[2]


@helper
def with_length(length: Lanes, a: Vector) -> Vector:
    """The vector of this length along `a`. A zero vector stays zero."""
    squared = squared_length(a)
    return times(where(squared != 0.0, length / sqrt(squared), 0.0), a)
