"""Merging a config file with flags, and checking each setting."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from flockopt.models.parameters import Parameter, table_rows
from flockopt.runs.config.overrides import full_name, merged
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike, blame_caller, folded, given_flags, plain
from flockopt.runs.parsing.curves import read_table_parameter
from flockopt.runs.parsing.documents import Document, Place, read_document
from flockopt.runs.parsing.schema import Blame, validate
from flockopt.runs.settings.config import (
    CONFIG_VERSION,
    TABLES,
    Config,
    Placement,
    Settings,
)
from flockopt.runs.targets.building import (
    build_target,
    default_settings,
    find_model,
)
from flockopt.runs.targets.plugins import Plugin, from_files


class Asked(NamedTuple):
    """A config and options, checked one by one but not yet as a target."""

    config: Config
    plugins: tuple[Plugin, ...]
    blame: Blame


def read_config(
    path: PathLike | None,
    changes: Mapping[str, object] | None,
    flags: Mapping[str, object],
    plugin: Sequence[PathLike] = (),
    otherwise: Mapping[str, Any] | None = None,
) -> Asked:
    """Flags, named like `search.population`, win over `changes`, and those over the file.

    With no file, `otherwise` stands in its place.
    """
    stand_in = Document("", "", dict(otherwise or {}))
    document = stand_in if path is None else read_document(Path(path), "toml")
    document.check_version(CONFIG_VERSION)
    base, flags, changes = Path(path or ".").parent, given_flags(flags), folded(changes)
    given = {full_name(name, {}): value for name, value in changes.items()} | flags

    def blame(place: Place, message: str) -> InputError:
        name = ".".join(map(str, place))
        if path is None or any(f"{key}.".startswith(f"{name}.") for key in given):
            return blame_caller(place, message)
        return document.error(place, message)

    first = {k: v for k, v in merged(document.data, given).items() if k in ("model", "plugins")}
    head = validate(Settings, first, blame)
    plugins = from_files(head.plugins, Path() if "plugins" in given else base) + from_files(plugin)
    known, model = find_model(head.model, tuple(dict.fromkeys(plugins)), blame)
    declared = known.parameters(model)
    given = {full_name(name, declared): value for name, value in changes.items()} | flags

    data = merged(document.data, given)
    _check_tables(data, declared, blame)
    if isinstance(fixed := data.setdefault("parameters", {}), dict):
        for name in fixed.keys() & declared.keys():
            folder = Path() if f"parameters.{name}" in given else base
            fixed[name] = with_file_read(declared[name], fixed[name], folder)
        if "genes" not in document.data | given and "genes" in data:
            # A change to one gene's bounds must not turn the other genes into constants.
            usual = default_settings(model).genes or {}
            data["genes"] = {name: {} for name in usual if name not in fixed} | data["genes"]
    wanted = _goals_to_measure(data)
    config = validate(Config, data, blame)
    if wanted:
        config = _with_goals(
            config, wanted, known.plugins, Path() if "data.files" in given else base, blame
        )
    elif config.data.model_fields_set:
        raise blame(
            ["data"],
            f"data.{min(config.data.model_fields_set)} is given, but there is nothing to match. "
            "Add "
            'match = ["polarisation"] under [objective], or leave it out.',
        )
    _check_placement(config.run, blame)
    return Asked(config, known.plugins, blame)


def _goals_to_measure(data: dict[str, Any]) -> list[str]:
    """The measures to match that have no value yet. They get a stand-in for now."""
    objective = data.get("objective")
    match = objective.get("match") if isinstance(objective, dict) else None
    if isinstance(match, list | tuple):
        match = {str(name).strip().lower(): "data" for name in match}
    if not isinstance(match, dict):
        return []
    wanted = [name for name, goal in match.items() if str(goal).lower() == "data"]
    data["objective"]["match"] = match | dict.fromkeys(wanted, 0)
    return wanted


def _with_goals(
    config: Config, names: list[str], plugins: tuple[Plugin, ...], base: Path, blame: Blame
) -> Config:
    from flockopt.runs.config.fitting import goals_from_data

    target = build_target(config, plugins, blame)
    values = target.values(tuple(gene.at(0.5) for gene in target.genes))
    files = [str(base / Path(file).expanduser()) for file in config.data.files]
    data = config.data.model_copy(update={"files": files})
    settings = config.model_dump(exclude_unset=True)
    settings["objective"]["match"] |= goals_from_data(
        data, names, target.catalogue, values, target.rules.space(values)
    )
    return validate(Config, settings, blame)


def with_file_read(parameter: Parameter, value: object, folder: Path) -> object:
    """A table may be given as a file. From here on it is held as text."""
    if parameter.columns and isinstance(value, str):
        is_text = table_rows(value, len(parameter.columns))
        return value if is_text else read_table_parameter(folder / value, parameter.columns)
    return value


def load_placement(**flags: object) -> Placement:
    placement = validate(Placement, given_flags(flags), blame_caller)
    _check_placement(placement, blame_caller)
    return placement


def checked_seed(seed: int | None) -> int:
    return validate(Settings, {"seed": plain(seed) or 0}, blame_caller).seed


def _check_tables(data: Mapping[str, Any], declared: Mapping[str, object], blame: Blame) -> None:
    """Point a key that is spelt right, but stands in the wrong table, to its own."""
    homes = {"parameters": declared} | {name: each.model_fields for name, each in TABLES.items()}
    places = [[key] for key in data if key not in Config.model_fields]
    for table in homes:
        places += [[table, key] for key in data[table]] if isinstance(data.get(table), dict) else []
    for place in places:
        owners = [table for table, keys in homes.items() if place[-1] in keys]
        if owners and (len(place) == 1 or place[0] not in owners):
            advice = f"Did you mean '{place[-1]}' under [{owners[0]}]?"
            raise blame(place, f"unknown key '{'.'.join(place)}'. {advice}")


def _check_placement(placement: Placement, blame: Blame) -> None:
    if placement.serial and (placement.workers or placement.address):
        raise blame(["run", "serial"], "serial uses no Ray, so leave out workers and address.")
