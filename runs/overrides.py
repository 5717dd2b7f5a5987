"""Options and `--set`, laid over the contents of a file."""

import os
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any, TypeAlias

from flockopt.runs.errors import InputError
from flockopt.runs.files.text import Place
from flockopt.runs.settings import TABLES, Config

PathLike: TypeAlias = str | os.PathLike[str]

_OBJECTIVES = ("maximise", "maximize", "minimise", "minimize", "match")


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


def full_name(name: str, parameters: Mapping[str, object]) -> str:
    """A bare name is one of the model's parameters, or else a setting in some other table."""
    head = name.partition(".")[0]
    if head in _OBJECTIVES:
        return f"objective.{name}"
    if name in parameters:
        return f"parameters.{name}"
    if "." in name or name in Config.model_fields:
        return name
    owners = (table for table, schema in TABLES.items() if name in schema.model_fields)
    return f"{next(owners, 'parameters')}.{name}"


def merged(original: dict[str, Any], given: Mapping[str, object]) -> dict[str, Any]:
    data = deepcopy(original)
    if isinstance(run := data.get("run"), dict):  # --serial overrules the file's address, and back.
        if "run.serial" in given:
            run.pop("workers", None)
            run.pop("address", None)
        elif "run.workers" in given or "run.address" in given:
            run.pop("serial", None)
    kinds = {name.split(".")[1] for name in given if name.startswith("objective.")}
    if kinds and isinstance(objective := data.get("objective"), dict):
        data["objective"] = {kind: aim for kind, aim in objective.items() if kind in kinds}
    for name, value in given.items():
        *tables, key = name.split(".")
        table = data
        for part in tables:
            table = table.setdefault(part, {})
            if not isinstance(table, dict):
                raise InputError(f"{name} cannot be set, because {part} is not a table.")
        is_list = name in ("measures", "plugins", "objective.match", "data.files") and isinstance(
            value, str
        )
        table[key] = str(value).split(",") if is_list else value
    return data
