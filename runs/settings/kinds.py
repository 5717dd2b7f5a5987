"""Kinds of value that several settings share."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer


def _folded(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return value.split(",") if isinstance(value, str) else [] if value is None else value


Folded = BeforeValidator(_folded)


Name = Annotated[str, Folded]


#: One name is saved without a list round it.
Names = Annotated[
    list[Name],
    BeforeValidator(_listed),
    PlainSerializer(lambda names: names if names[1:] else names[0] if names else None),
]


Seed = Annotated[int, Field(ge=0, lt=2**53)]


Trials = Annotated[int, Field(ge=1, le=1_000_000)]


Count = Annotated[int, Field(ge=0, le=100_000)]
