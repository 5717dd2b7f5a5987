"""Checking data against a pydantic model, with errors that a person can act on."""

import dataclasses
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any, TypeAlias, TypeVar, get_args, get_origin, get_type_hints

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from flockopt.models.parameters import suggest
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.documents import Place

S = TypeVar("S", bound="Schema")

#: Turns a key's place and a complaint into an error that says where the key was given.
Blame: TypeAlias = Callable[[Place, str], InputError]


class Schema(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _truth_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        kind = cls.model_fields[str(info.field_name)].annotation
        items = value.values() if isinstance(value, dict) and float in get_args(kind) else [value]
        if any(isinstance(item, bool) for item in items) and bool not in (kind, *get_args(kind)):
            raise ValueError("cannot be true or false: it needs a value")
        return value


def validate(schema: type[S], data: Any, blame: Blame) -> S:
    try:
        return schema.model_validate(data)
    except ValidationError as invalid:
        # A misspelt key is also a missing one, and the misspelling is the better message.
        error = min(invalid.errors(), key=lambda error: error["type"] == "missing")
    place = error["loc"]
    name = ".".join(map(str, place))
    if error["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        message = f"unknown key '{name}'. {_advise(schema, place)}"
    elif error["type"] == "missing":
        message = f"'{name}' is missing. Add it."
    elif error["type"] in ("model_type", "dict_type", "dataclass_type"):
        message = f"{name} should be a table of names and values, not {error['input']!r:.60}."
    else:
        problem = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
        message = f"{name} {problem}, not {error['input']!r:.60}."
    raise blame(place, message)


def _advise(schema: type[Schema], place: Place) -> str:
    """Suggest a key of the same table, or the table to which this key belongs."""
    word = str(place[-1])
    if home := _home_of(schema, word):
        return home
    neighbours = _fields(_table_at(schema, place[:-1]))
    if not get_close_matches(word, neighbours):
        elsewhere = [key for table in _fields(schema).values() for key in _fields(table)]
        for similar in get_close_matches(word, elsewhere, n=1):
            return _home_of(schema, similar)
    return suggest(word, neighbours)


def _home_of(schema: type[Schema], key: str) -> str:
    for name, table in _fields(schema).items():
        if key in _fields(table):
            return f"Did you mean '{key}' under [{name}]?"
    return f"Did you mean '{key}' at the top, before any [table]?" if key in _fields(schema) else ""


def _table_at(schema: type[Schema], place: Place) -> Any:
    """The type that a place has."""
    table: Any = schema
    for key in place:
        is_collection = get_origin(table) in (dict, list)
        table = get_args(table)[-1] if is_collection else _fields(table)[str(key)]
        if type(None) in get_args(table):
            table = get_args(table)[0]
    return table


def _fields(kind: Any) -> dict[str, Any]:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return {name: field.annotation for name, field in kind.model_fields.items()}
    return get_type_hints(kind) if dataclasses.is_dataclass(kind) else {}
