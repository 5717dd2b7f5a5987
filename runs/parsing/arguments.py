"""The arguments of a Python call, in the form that a file would hold them."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.documents import Place

PathLike: TypeAlias = str | os.PathLike[str]


def blame_caller(place: Place, message: str) -> InputError:
    return InputError(message)


def folded(changes: Mapping[str, object] | None) -> dict[str, object]:
    """The names of `--set`, as a file's keys would be read."""
    result: dict[str, object] = {}
    for name, value in (changes or {}).items():
        key = name.strip().lower()
        if key in result:
            raise InputError(f"{key} is set twice. Keep one.")
        result[key] = plain(value)
    return result


def plain(value: Any) -> Any:
    """NumPy's numbers and arrays, and paths, as a file would hold them."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def paths(given: PathLike | Sequence[PathLike]) -> list[str]:
    """One path, or several."""
    return [
        os.fspath(each) for each in ([given] if isinstance(given, str | os.PathLike) else given)
    ]


def given_flags(flags: Mapping[str, object]) -> dict[str, object]:
    return {name: plain(x) for name, x in flags.items() if x is not None and x is not False}
