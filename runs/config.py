"""Merging a config file with flags, into settings that leave nothing to a default."""

import os
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, TypeAlias

import tomli_w

from flockopt.models.registry import MODELS
from flockopt.runs.errors import InputError
from flockopt.runs.files.schema import Blame, validate
from flockopt.runs.files.text import Document, Place, read_document
from flockopt.runs.settings import (
    CONFIG_VERSION,
    TABLES,
    Config,
    Placement,
    Settings,
)
from flockopt.runs.target import declared_parameters
from flockopt.runs.target_settings import (
    build_target,
    check_genomes,
    corners,
    find_model,
    spelt_out,
)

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
        result[key] = value.item() if hasattr(value, "item") else value  # NumPy's numbers.
    return result


def load_config(
    path: PathLike | None, changes: Mapping[str, object] | None, flags: Mapping[str, object]
) -> tuple[Settings, Placement]:
    """Flags, named like `search.population`, win over `changes`, and those over the file."""
    document = Document("", "", {}) if path is None else read_document(Path(path), "toml")
    document.check_version(CONFIG_VERSION)
    given = {_full_name(name): value for name, value in folded(changes).items()}
    given |= _given(flags)

    def blame(place: Place, message: str) -> InputError:
        name = ".".join(map(str, place))
        if path is None or any(f"{key}.".startswith(f"{name}.") for key in given):
            return blame_caller(place, message)
        return document.error(place, message)

    data = _merged(document.data, given, blame)
    _check_tables(data, blame)
    config = validate(Config, data, blame)
    _check_placement(config.run, blame)
    target = build_target(config, blame)
    check_genomes(target, corners(target), config.winner.endurance_length, blame)
    search = config.search.model_dump()
    if config.search.sharpen_after is None:
        search["sharpen_after"] = config.search.generations // 2
    kept = config.model_dump(exclude={"run"}) | spelt_out(target) | {"search": search}
    return validate(Settings, kept, blame), config.run


def load_placement(**flags: object) -> Placement:
    placement = validate(Placement, _given(flags), blame_caller)
    _check_placement(placement, blame_caller)
    return placement


def as_toml(settings: Settings) -> str:
    data = settings.model_dump(exclude_none=True)
    return tomli_w.dumps({"format_version": data.pop("format_version"), **data})


def _given(flags: Mapping[str, object]) -> dict[str, object]:
    return {
        name: os.fspath(value) if isinstance(value, os.PathLike) else value
        for name, value in flags.items()
        if value is not None and value is not False
    }


def _full_name(name: str) -> str:
    """A bare name is a parameter, unless some other table has a setting of that name."""
    if "." in name or name in Config.model_fields:
        return name
    owners = (table for table, schema in TABLES.items() if name in schema.model_fields)
    return f"{next(owners, 'parameters')}.{name}"


def _merged(original: dict[str, Any], given: Mapping[str, object], blame: Blame) -> dict[str, Any]:
    data = deepcopy(original)
    if isinstance(run := data.get("run"), dict):  # --serial overrules the file's address, and back.
        if "run.serial" in given:
            run.pop("workers", None)
            run.pop("address", None)
        elif "run.workers" in given or "run.address" in given:
            run.pop("serial", None)
    if "genes" not in data and any(name.startswith("genes.") for name in given):
        # A change to one gene's bounds must not turn the other weights into constants.
        model = find_model(str(given.get("model", data.get("model", "metric"))).lower(), blame)
        fixed = data["parameters"] if isinstance(data.get("parameters"), dict) else {}
        free = (n for n in model.weights if n not in fixed and f"parameters.{n}" not in given)
        data["genes"] = {name: {} for name in free}
    for name, value in given.items():
        *tables, key = name.split(".")
        table = data
        for part in tables:
            table = table.setdefault(part, {})
            if not isinstance(table, dict):
                raise InputError(f"{name} cannot be set, because {part} is not a table.")
        table[key] = value
    return data


def _check_tables(data: Mapping[str, Any], blame: Blame) -> None:
    """Point a key that is spelt right, but stands in the wrong table, to its own."""
    homes = {name: "parameters" for model in MODELS.values() for name in declared_parameters(model)}
    homes |= {name: table for table, schema in TABLES.items() for name in schema.model_fields}
    places = [[key] for key in data]
    for table in ("parameters", *TABLES):
        places += [[table, key] for key in data[table]] if isinstance(data.get(table), dict) else []
    for place in places:
        if (home := homes.get(place[-1])) and place[:-1] != [home]:
            advice = f"Did you mean '{place[-1]}' under [{home}]?"
            raise blame(place, f"unknown key '{'.'.join(place)}'. {advice}")


def _check_placement(placement: Placement, blame: Blame) -> None:
    if placement.serial and (placement.workers or placement.address):
        raise blame(["run", "serial"], "serial uses no Ray, so leave out workers and address.")
