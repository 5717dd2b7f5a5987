"""Kinds of value that several settings share."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer


def _folded(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    if isinstance(value, str):
        return value.split(",")
    return [] if value is None else value


Folded = BeforeValidator(_folded)


Name = Annotated[str, Folded]


def _unlisted(names: list[str]) -> list[str] | str | None:
    """One name is saved without a list round it."""
    if len(names) > 1:
        return names
    return names[0] if names else None


Names = Annotated[list[Name], BeforeValidator(_listed), PlainSerializer(_unlisted)]


#: Below 2**53, a seed survives any reader of JSON.
Seed = Annotated[int, Field(ge=0, lt=2**53)]


Trials = Annotated[int, Field(ge=1, le=1_000_000)]
