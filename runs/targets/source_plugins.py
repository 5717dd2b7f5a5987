"""Users' files and packages, held as source so that they travel to workers with each task."""

import hashlib
import importlib
import importlib.util
import os
import re
import sys
import tempfile
import traceback
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import TypeAlias

from platformdirs import user_cache_path

from flockopt.metrics.measure import Measure
from flockopt.models.model import Model
from flockopt.runs.errors import PLUGIN_MODULE, InputError, brief

Sources: TypeAlias = tuple[tuple[str, bytes], ...]


ENTRY_POINTS = "flockopt.plugins"


# A plugin is sent with every task.
_MOST_BYTES = 4 * 2**20


@dataclass(frozen=True)
class SourcePlugin:
    #: A file's name, which ends in .py; or the name of an entry point.
    name: str
    #: Relative paths and their contents.
    sources: Sources
    #: The module that an entry point names.
    module: str | None = None
    #: Where a file was read from.
    origin: str = field(default="", compare=False)

    @cached_property
    def digest(self) -> str:
        whole = b"".join(source.replace(b"\r\n", b"\n") for _, source in self.sources)
        return hashlib.sha256(whole).hexdigest()[:16]

    @property
    def key(self) -> str:
        """Its name among the versions that a run records."""
        return f"plugin.{self.name}"

    def contents(self) -> list[Model | Measure]:
        """Run its code, if that has not been done, and find what it defines."""
        found = [each for each in vars(_load(self)).values() if isinstance(each, Model | Measure)]
        if not found:
            raise InputError(
                f"The plugin {self.name} defines no Model and no Measure. Assign one to a name at "
                "the top level of the file."
            )
        return found

    def unpack(self, folder: Path) -> None:
        for name, source in self.sources:
            path = folder / name
            if not path.is_file() or path.read_bytes() != source:
                path.parent.mkdir(parents=True, exist_ok=True)
                partial = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
                partial.write_bytes(source)
                partial.replace(path)


def from_file(path: Path) -> SourcePlugin:
    if path.suffix.lower() != ".py":
        raise InputError(f"The plugin {path} is not a Python file. Give one that ends in .py.")
    try:
        with path.open("rb") as file:
            source = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {brief(error)}. Check the path.") from None
    with suppress(UnicodeError):  # Python itself cannot read UTF-16.
        source = source.decode("utf-16").encode() if b"\0" in source else source
    name = re.sub(r"[^A-Za-z0-9_-]", "_", path.stem)[:100] + ".py"
    return _within_limit(SourcePlugin(name, ((name, source),), None, str(path)))


def installed_names() -> list[str]:
    return sorted(metadata.entry_points(group=ENTRY_POINTS).names)


def from_entry_point(name: str) -> SourcePlugin | None:
    """The whole package of the entry point with this name, if there is one."""
    for entry in metadata.entry_points(group=ENTRY_POINTS, name=name):
        if not (sources := _installed_sources(entry.module)):
            raise InputError(f"The plugin {name} names {entry.module}, which is not installed.")
        return _within_limit(SourcePlugin(name, sources, entry.module))
    return None


@cache
def _load(plugin: SourcePlugin) -> ModuleType:
    try:
        if plugin.module is None:
            return _import_file(_on_disk(plugin) / plugin.name, PLUGIN_MODULE + plugin.digest)
        if _installed_sources(plugin.module) != plugin.sources:
            sys.path.insert(0, str(_on_disk(plugin)))
        return importlib.import_module(plugin.module)
    except (Exception, SystemExit) as error:
        names = {Path(name).name for name, _ in plugin.sources}
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {f.lineno}" for f in frames if Path(f.filename).name in names]
        raise InputError(
            f"The plugin {plugin.name}{''.join(lines[-1:])} raised {type(error).__name__}: "
            f"{brief(error)}. Mend it, or install what it imports."
        ) from None


def _import_file(path: Path, name: str) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ImportError(f"cannot _load {path.name}")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _on_disk(plugin: SourcePlugin) -> Path:
    """numba's cache needs a real file, in a place that is the same next time."""
    folder = user_cache_path("flockopt") / "plugins" / plugin.digest
    try:
        plugin.unpack(folder)
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="flock-"))
        plugin.unpack(folder)
    return folder


def _installed_sources(module: str) -> Sources:
    top = module.partition(".")[0]
    spec = importlib.util.find_spec(top)
    if spec is None:
        return ()
    if spec.submodule_search_locations is None:
        return ((f"{top}.py", Path(str(spec.origin)).read_bytes()),)
    return tuple(
        (str(top / path.relative_to(folder)), path.read_bytes())
        for folder in spec.submodule_search_locations
        for path in sorted(Path(folder).rglob("*.py"))
    )


def _within_limit(plugin: SourcePlugin) -> SourcePlugin:
    if sum(len(source) for _, source in plugin.sources) > _MOST_BYTES:
        raise InputError(
            f"The plugin {plugin.name} is over the limit of {_MOST_BYTES >> 20} MB of source. Move "
            "the rest to a package that it imports, and install that on every node."
        )
    return plugin
