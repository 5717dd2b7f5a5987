"""Users' own models and measures: which a call was given, and which a saved run needs.

A file is loaded only if a config or an option names it, and an entry point only if its name is
asked for. Genomes and runs record which code made them, but never bring code to run.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

from flockopt.metrics.measure import Measure
from flockopt.models.model import Model
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike, is_path, one_or_several
from flockopt.runs.targets.object_plugins import OBJECT_KEY, ObjectPlugin, from_object, kind_of
from flockopt.runs.targets.source_plugins import SourcePlugin, from_file

Plugin: TypeAlias = SourcePlugin | ObjectPlugin
#: What a caller may give as `plugin`.
PluginsGiven: TypeAlias = PathLike | Model | Measure | Sequence[PathLike | Model | Measure]


def as_plugins(given: PluginsGiven, folder: Path = Path()) -> tuple[Plugin, ...]:
    """From paths, which may be relative to `folder`, and from objects."""
    plugins: list[Plugin] = []
    for item in one_or_several(given):
        if isinstance(item, Model | Measure):
            plugins.append(from_object(item))
        elif is_path(item):
            plugins.append(from_file(folder / Path(item).expanduser()))
        else:
            raise InputError(
                f"A plugin is a Python file, a Model or a Measure, not {item!r:.60}. A function "
                "goes into flockopt.models.Model or flockopt.metrics.Measure."
            )
    return tuple(plugins)


class UsersCode(NamedTuple):
    """A call's `model` and `measure` as names, with the code that it was given in any way."""

    model: str | None
    measures: list[str]
    plugins: tuple[Plugin, ...]


def users_code(
    plugin: PluginsGiven,
    model: str | Model | None = None,
    measure: str | Measure | Sequence[str | Measure] = (),
) -> UsersCode:
    """A `Model` or a `Measure` may stand where its name would. It is then a plugin too."""
    if not isinstance(model, str | Model | None):
        raise InputError(f"model must be a name or a flockopt.models.Model, not {model!r:.60}.")
    measures = one_or_several(measure)
    objects = [each for each in (model, *measures) if isinstance(each, Model | Measure)]
    return UsersCode(
        model=model.name if isinstance(model, Model) else model,
        measures=[each.name if isinstance(each, Measure) else str(each) for each in measures],
        plugins=tuple(dict.fromkeys(as_plugins([*objects, *one_or_several(plugin)]))),
    )


def updated(earlier: Sequence[Plugin], given: Sequence[Plugin]) -> tuple[Plugin, ...]:
    """The plugins that a result came with, less those that are now given anew, and the new ones."""
    replaced = {plugin.key for plugin in given}
    return (*(plugin for plugin in earlier if plugin.key not in replaced), *given)


def snapshots(plugins: Sequence[Plugin]) -> tuple[Plugin, ...]:
    """With objects as they were when given, whatever the notebook does to them later."""
    return tuple(
        replace(plugin, original=None) if isinstance(plugin, ObjectPlugin) else plugin
        for plugin in plugins
    )


def plugin_files(plugins: Sequence[Plugin]) -> list[SourcePlugin]:
    """Those that are single files, of which a run folder keeps copies."""
    return [each for each in plugins if isinstance(each, SourcePlugin) and not each.module]


def check_apart(plugins: Sequence[Plugin]) -> None:
    """A run keeps all its plugins' files in one folder."""
    contents: dict[str, bytes] = {}
    for plugin in plugin_files(plugins):
        for name, content in plugin.companions:
            if contents.setdefault(name, content) != content:
                raise InputError(
                    f"Two plugins come with different files called {name}. Rename one."
                )


def digests(plugins: Sequence[Plugin]) -> dict[str, str]:
    """For the versions that a run and a genome record."""
    return {key: digest for plugin in plugins for key, digest in plugin.digests.items()}


def needs_code(versions: Mapping[str, str]) -> bool:
    return bool(_recorded(versions))


def _recorded(versions: Mapping[str, str]) -> set[str]:
    return {value for key, value in versions.items() if key.startswith(("plugin.", OBJECT_KEY))}


def have_changed(versions: Mapping[str, str], given: Sequence[Plugin]) -> bool:
    return not _recorded(versions) <= {
        digest for plugin in given for digest in plugin.digests.values()
    }


def files_needed(versions: Mapping[str, str]) -> list[str]:
    """The names of the plugin files that a run was given."""
    matches = (re.fullmatch(r"plugin\.([\w-]+\.(py|toml))", key) for key in versions)
    return [found[1] for found in matches if found]


def objects_needed(versions: Mapping[str, str]) -> list[tuple[str, str]]:
    """The kind and the name of each object that a run was given, such as ("model", "mine")."""
    needed = []
    for key in versions:
        if found := re.fullmatch(rf"{re.escape(OBJECT_KEY)}(model|measure)\.(\w+)", key):
            needed.append((found[1], found[2]))
    return needed


def how_to_give(needed: Sequence[tuple[str, str]], files: Sequence[str] = ()) -> str:
    """Such as "plugin=[the Model 'mine']"."""
    objects = [f"the {kind.title()} {name!r}" for kind, name in needed]
    return f"plugin=[{', '.join([*objects, *map(repr, files)])}]"


def require_code(versions: Mapping[str, str], given: Sequence[Plugin], what: str) -> None:
    """Say what to give, if a run or a genome was made with code that this call lacks."""
    files = files_needed(versions)
    if files and not plugin_files(given):
        raise InputError(
            f"{what} was made with code from {', '.join(files)}, and flockopt runs no code unless "
            f"you ask. Give --plugin {files[0]}; the run folder keeps a copy under plugins/."
        )
    needed = objects_needed(versions)
    at_hand = (
        {(kind_of(each), each.name) for plugin in given for each in plugin.contents()}
        if needed
        else set()
    )
    if not at_hand.issuperset(needed):
        raise InputError(
            f"{what} was made with code from a notebook or script, which is not saved with it. "
            f"Run the cells that define it, and call again from Python with {how_to_give(needed)}."
        )
