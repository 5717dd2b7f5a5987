"""Kinds of value that several settings share."""

import math
from contextlib import suppress
from datetime import date, time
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


def _labelled(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


#: A name out of a user's file, which may be a number.
Label = Annotated[str, BeforeValidator(_labelled)]


def _moment(value: Any) -> float | str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, str) and (":" in value or sum(map(value.count, "-/.")) > 1):
        with suppress(ValueError):
            return _moment(float(value))
        return value.strip()
    with suppress(TypeError, ValueError, OverflowError):
        if math.isfinite(number := float(value)):
            return number
    raise ValueError("should be a number, or a time such as 08:30:00 or 2025-06-21 08:30:00")


#: A number, a time of day or a date.
Moment = Annotated[float | str, BeforeValidator(_moment)]


#: Below 2**53, a seed survives any reader of JSON.
Seed = Annotated[int, Field(ge=0, lt=2**53)]


Trials = Annotated[int, Field(ge=1, le=1_000_000)]
