"""The arguments of a Python call, in the form that a file would hold them."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeGuard

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.documents import Place

PathLike: TypeAlias = str | os.PathLike[str]


def blame_caller(place: Place, message: str) -> InputError:
    """The `Blame` for arguments and options, which have no file and no line to name."""
    return InputError(message)


def folded(changes: Mapping[str, object] | None) -> dict[str, object]:
    """With the names trimmed and in lower case, as a file's keys are."""
    if changes is not None and not hasattr(changes, "items"):
        raise InputError(f'Give names with their values, as {{"birds": 400}}, not {changes!r:.60}.')
    result: dict[str, object] = {}
    for name, value in ({} if changes is None else changes).items():
        key = str(name).strip().lower()
        if key in result:
            raise InputError(f"{key} is set twice. Keep one.")
        result[key] = plain(value)
    return result


def plain(value: Any) -> Any:
    """NumPy's numbers and arrays, and paths, as a file would hold them."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def is_path(value: object) -> TypeGuard[PathLike]:
    return isinstance(value, str | os.PathLike)


def one_or_several(given: Any) -> list[Any]:
    """Where a list is expected, one item may stand alone."""
    if given is None:
        return []
    is_several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    return list(given) if is_several else [given]


def given_flags(flags: Mapping[str, object]) -> dict[str, object]:
    """Without those that were left at None or False."""
    given = {}
    for name, value in flags.items():
        if value is not None and value is not False:
            given[name] = plain(value)
    return given
