"""Options and `--set`, laid over the contents of a file."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from flockopt.runs.errors import InputError
from flockopt.runs.settings.config import TABLES, Config

_OBJECTIVES = ("maximise", "maximize", "minimise", "minimize", "match")
# Settings that are lists, which `--set` gives with commas.
_LISTS = ("measures", "plugins", "objective.match", "data.files")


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
    """A copy of a file's contents, with values under names like `search.population` laid over."""
    data = deepcopy(original)
    _drop_overruled(data, given)
    for name, value in given.items():
        *tables, key = name.split(".")
        table = data
        for part in tables:
            table = table.setdefault(part, {})
            if not isinstance(table, dict):
                raise InputError(f"{name} cannot be set, because {part} is not a table.")
        table[key] = value.split(",") if name in _LISTS and isinstance(value, str) else value
    return data


def _drop_overruled(data: dict[str, Any], given: Mapping[str, object]) -> None:
    """Some options take the place of other keys than their own."""
    if isinstance(run := data.get("run"), dict):
        if "run.serial" in given:
            run.pop("workers", None)
            run.pop("address", None)
        elif "run.workers" in given or "run.address" in given:
            run.pop("serial", None)
    kinds = {name.split(".")[1] for name in given if name.startswith("objective.")}
    if kinds and isinstance(objective := data.get("objective"), dict):
        data["objective"] = {kind: aim for kind, aim in objective.items() if kind in kinds}
