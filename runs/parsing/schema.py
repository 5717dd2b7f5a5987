"""Checking data against a pydantic model, with errors that a person can act on."""

import dataclasses
from collections.abc import Callable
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
    table: Any = schema
    for key in place[:-1]:
        if get_origin(table) in (dict, list):
            table = get_args(table)[-1]
        else:
            table = _fields(table)[str(key)]
        if type(None) in get_args(table):
            table = get_args(table)[0]
    word = str(place[-1])
    for name, other in _fields(schema).items():
        if word in _fields(other):
            return f"Did you mean '{word}' under [{name}]?"
    if word in _fields(schema):
        return f"Did you mean '{word}' at the top, before any [table]?"
    elsewhere = [
        f"{name}.{key}" for name, other in _fields(schema).items() for key in _fields(other)
    ]
    near = suggest(word, _fields(table))
    far = suggest(word, [key.partition(".")[2] for key in elsewhere])
    if near.startswith("Choose") and not far.startswith("Choose"):
        return _advise(schema, [far.split("'")[1]])
    return near


def _fields(kind: Any) -> dict[str, Any]:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return {name: field.annotation for name, field in kind.model_fields.items()}
    return get_type_hints(kind) if dataclasses.is_dataclass(kind) else {}
