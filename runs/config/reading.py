"""Merging a config file with flags, and checking each setting."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from flockopt.models.parameters import Parameter, table_rows
from flockopt.runs.config.overrides import full_name, merged
from flockopt.runs.config.placement import check_placement
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import (
    PathLike,
    blame_caller,
    folded,
    given_flags,
    is_path,
)
from flockopt.runs.parsing.curves import read_table_parameter
from flockopt.runs.parsing.documents import Document, Place, read_document
from flockopt.runs.parsing.schema import Blame, validate
from flockopt.runs.settings.config import (
    CONFIG_VERSION,
    TABLES,
    Config,
    Settings,
)
from flockopt.runs.targets.building import (
    build_target,
    default_settings,
    find_model,
)
from flockopt.runs.targets.plugins import Plugin, as_plugins


class Given(NamedTuple):
    """All that a call was given to make its settings from."""

    #: The config file.
    path: PathLike | None = None
    #: `--set`, which overrules the file.
    changes: Mapping[str, object] | None = None
    #: The other options, under names like `search.population`. They overrule both.
    flags: Mapping[str, object] = MappingProxyType({})
    plugins: tuple[Plugin, ...] = ()
    #: Tracks to match that are in memory, and not in files.
    tracks: Sequence[object] = ()


class Asked(NamedTuple):
    """A config and options, checked one by one but not yet as a target."""

    config: Config
    plugins: tuple[Plugin, ...]
    blame: Blame


def read_config(given: Given, otherwise: Mapping[str, Any] | None = None) -> Asked:
    """With no file, `otherwise` stands in its place."""
    if given.path is None:
        document = Document("", "", dict(otherwise or {}))
    elif is_path(given.path):
        document = read_document(Path(given.path), "toml")
    else:
        raise InputError(
            f"config must be the path of a TOML file, not a {type(given.path).__name__}. Settings "
            "go in set=, and a Model in model=."
        )
    document.check_version(CONFIG_VERSION)
    overrides = _overrides(given, {})

    def blame(place: Place, message: str) -> InputError:
        name = ".".join(map(str, place))
        if given.path is None or any(f"{key}.".startswith(f"{name}.") for key in overrides):
            return blame_caller(place, message)
        return document.error(place, message)

    def folder_of(key: str) -> Path:
        """What a path under this key is relative to."""
        return Path() if key in overrides or given.path is None else Path(given.path).parent

    # The model comes first, because a bare name in `--set` may be one of its parameters.
    data = merged(document.data, overrides)
    head = validate(
        Settings, {key: data[key] for key in ("model", "plugins") if key in data}, blame
    )
    plugins = as_plugins(head.plugins, folder_of("plugins")) + given.plugins
    known, model = find_model(head.model, tuple(dict.fromkeys(plugins)), blame)
    declared = known.parameters(model)
    overrides = _overrides(given, declared)

    data = merged(document.data, overrides)
    _check_tables(data, declared, blame)
    if isinstance(fixed := data.setdefault("parameters", {}), dict):
        for name in fixed.keys() & declared.keys():
            fixed[name] = with_file_read(
                declared[name], fixed[name], folder_of(f"parameters.{name}")
            )
        if "genes" in data and "genes" not in document.data | overrides:
            # A change to one gene's bounds must not turn the other genes into constants.
            usual = default_settings(model).genes or {}
            data["genes"] = {name: {} for name in usual if name not in fixed} | data["genes"]

    if not model.has_a_length and isinstance(data.setdefault("winner", {}), dict):
        data["winner"].setdefault("endurance_length", 1)
    to_measure = _goals_to_measure(data)
    asked = Asked(validate(Config, data, blame), known.plugins, blame)
    if to_measure:
        asked = _with_goals(asked, to_measure, folder_of("data.files"), given.tracks)
    elif asked.config.data.model_fields_set or given.tracks:
        key = min(asked.config.data.model_fields_set, default="files")
        raise blame(
            ["data"],
            f'data.{key} is given, but there is nothing to match. Add match = ["polarisation"] '
            "under [objective], or leave it out.",
        )
    check_placement(asked.config.run, blame)
    return asked


def _overrides(given: Given, parameters: Mapping[str, object]) -> dict[str, object]:
    changes = {full_name(name, parameters): value for name, value in folded(given.changes).items()}
    return changes | given_flags(given.flags)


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


def _with_goals(asked: Asked, names: list[str], folder: Path, tracks: Sequence[object]) -> Asked:
    from flockopt.runs.config.fitting import with_tracks

    config = asked.config
    target = build_target(config, asked.plugins, asked.blame)
    files = [str(folder / Path(file).expanduser()) for file in config.data.files]
    data = config.data.model_copy(update={"files": files})
    settings = config.model_dump(exclude_unset=True)
    settings = with_tracks(settings, target, names, data, tracks)
    return asked._replace(config=validate(Config, settings, asked.blame))


def with_file_read(parameter: Parameter, value: object, folder: Path) -> object:
    """A table may be given as a file. From here on it is held as text."""
    if parameter.columns and isinstance(value, str):
        is_text = table_rows(value, len(parameter.columns))
        return value if is_text else read_table_parameter(folder / value, parameter.columns)
    return value


def _check_tables(data: Mapping[str, Any], declared: Mapping[str, object], blame: Blame) -> None:
    """Point a key that is spelt right, but stands in the wrong table, to its own."""
    homes = {"parameters": declared} | {name: each.model_fields for name, each in TABLES.items()}
    places = [[key] for key in data if key not in Config.model_fields]
    for table in homes:
        if isinstance(data.get(table), dict):
            places += [[table, key] for key in data[table]]
    for place in places:
        owners = [table for table, keys in homes.items() if place[-1] in keys]
        if owners and (len(place) == 1 or place[0] not in owners):
            advice = f"Did you mean '{place[-1]}' under [{owners[0]}]?"
            raise blame(place, f"unknown key '{'.'.join(place)}'. {advice}")
