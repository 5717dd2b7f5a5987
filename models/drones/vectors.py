"""2D vectors inside kernels: pairs of x and y lanes, kept in two consecutive rows."""

from typing import TypeAlias

from flockopt.models.jit import helper
from flockopt.models.lanes import Lanes, load, repeat, sqrt, store, where
from flockopt.models.vectors import Rows

Vector: TypeAlias = tuple[Lanes, Lanes]


@helper
def load_vector(rows: Rows, row: int, first: int) -> Vector:
    return load(rows, row, first), load(rows, row + 1, first)


@helper
def store_vector(rows: Rows, row: int, first: int, a: Vector) -> None:
    store(rows, row, first, a[0])
    store(rows, row + 1, first, a[1])


@helper
def repeat_vector(rows: Rows, row: int, drone: int) -> Vector:
    """One drone's vector, in every lane."""
    return repeat(rows[row, drone]), repeat(rows[row + 1, drone])


@helper
def plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1]


@helper
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1]


@helper
def times(factor: Lanes, a: Vector) -> Vector:
    return factor * a[0], factor * a[1]


@helper
def squared_length(a: Vector) -> Lanes:
    return a[0] * a[0] + a[1] * a[1]


@helper
def length(a: Vector) -> Lanes:
    return sqrt(squared_length(a))


@helper
def with_length(wanted: Lanes, a: Vector) -> Vector:
    """The vector of this length along `a`. A zero vector stays zero."""
    present = length(a)
    return times(where(present != 0.0, wanted / present, 0.0), a)
