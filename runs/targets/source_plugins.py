"""Users' files and packages, held as bytes so that they can travel to workers."""

import hashlib
import importlib
import importlib.util
import logging
import os
import re
import sys
import tempfile
import traceback
from collections.abc import Mapping
from contextlib import nullcontext, suppress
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
from flockopt.runs.targets.companions import companions, files_named
from flockopt.runs.targets.programs import files_of, program_model, read_program
from flockopt.runs.targets.surroundings import Surroundings

log = logging.getLogger(__name__)

Sources: TypeAlias = tuple[tuple[str, bytes], ...]

ENTRY_POINTS = "flockopt.plugins"
#: That of a plugin which describes an external program.
PROGRAM_ENDING = ".toml"

# Every worker holds a plugin in memory, and every run keeps a copy.
_MOST_BYTES, _MOST_FILES = 16 * 2**20, 1000
# How a file starts that can be run. MLflow and Ray would lose a permission, but not this.
_EXECUTABLE_MARKS = (b"\x7fELF", b"#!")
# A message names this many of a plugin's files.
_NAMED_FILES = 8


@dataclass(frozen=True)
class SourcePlugin:
    #: A file's name, which ends in .py or .toml; or the name of an entry point.
    name: str
    #: Relative paths and their contents.
    sources: Sources
    #: The module that an entry point names.
    module: str | None = None
    #: Where a file was read from.
    origin: str = field(default="", compare=False)
    #: The files beside a plugin file that it needs, by their paths from its folder.
    companions: Sources = ()

    @cached_property
    def digest(self) -> str:
        """Of all of it."""
        if not self.companions:
            return self._own_digest
        whole = hashlib.sha256(self._own_digest.encode())
        for name, content in self.companions:
            whole.update(os.fsencode(name) + hashlib.sha256(content).digest())
        return whole.hexdigest()[:16]

    @property
    def _own_digest(self) -> str:
        whole = b"".join(source.replace(b"\r\n", b"\n") for _, source in self.sources)
        return hashlib.sha256(whole).hexdigest()[:16]

    @property
    def digests(self) -> dict[str, str]:
        """For the versions that a run records. Runs of release 1 have only the first."""
        with_companions = {f"{self.key}.files": self.digest} if self.companions else {}
        return {self.key: self._own_digest, **with_companions}

    @property
    def files(self) -> Sources:
        return self.sources + self.companions

    @property
    def key(self) -> str:
        """Its name among the versions that a run records."""
        return f"plugin.{self.name}"

    def contents(self) -> list[Model | Measure]:
        """Run its code, if that has not been done, and find what it defines."""
        found = _declared(self)
        if not found:
            raise InputError(
                f"The plugin {self.name} defines no Model and no Measure. Assign one to a name at "
                "the top level of the file."
            )
        return found

    def unpack(self, folder: Path) -> None:
        for name, source in self.files:
            path = folder / name
            if not path.is_file() or path.read_bytes() != source:
                path.parent.mkdir(parents=True, exist_ok=True)
                partial = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
                partial.write_bytes(source)
                if source.startswith(_EXECUTABLE_MARKS):
                    partial.chmod(0o755)
                partial.replace(path)


def from_file(path: Path) -> SourcePlugin:
    ending = path.suffix.lower()
    if ending not in (".py", PROGRAM_ENDING):
        raise InputError(
            f"The plugin {path} is not a Python file. Give one that ends in .py, or a .toml file "
            "that describes a program."
        )
    name = re.sub(r"[^A-Za-z0-9_-]", "_", path.stem)[:100] + ending
    try:
        _check_size(name, {name: path.stat().st_size})
        source, folder = path.read_bytes(), path.absolute().parent
        if ending == PROGRAM_ENDING:
            needed = files_named(files_of(read_program(path)), folder)
        else:
            with suppress(UnicodeError):  # Python itself cannot read UTF-16.
                source = source.decode("utf-16").encode() if b"\0" in source else source
            needed = companions(source, folder)
        needed.pop(name, None)
        sizes = {each: file.stat().st_size for each, file in needed.items()}
        _check_size(name, sizes | {name: len(source)})
        beside = tuple((each, needed[each].read_bytes()) for each in sorted(needed))
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename or path}: {brief(error)}. Check the path."
        ) from None
    plugin = SourcePlugin(name, ((name, source),), None, str(path), beside)
    if beside:
        _say_what_comes(plugin)
    return plugin


@cache
def _say_what_comes(plugin: SourcePlugin) -> None:
    names = [name for name, _ in plugin.companions]
    more = f" and {len(names) - _NAMED_FILES:,} more" if len(names) > _NAMED_FILES else ""
    kilobytes = sum(len(content) for _, content in plugin.files) / 1000
    listed = ", ".join(names[:_NAMED_FILES]) + more
    log.info("The plugin %s comes with %s: %.1f kB in all.", plugin.name, listed, kilobytes)


def installed_names() -> list[str]:
    return sorted(metadata.entry_points(group=ENTRY_POINTS).names)


def from_entry_point(name: str) -> SourcePlugin | None:
    """The whole package of the entry point with this name, if there is one."""
    for entry in metadata.entry_points(group=ENTRY_POINTS, name=name):
        if not (sources := _installed_sources(entry.module)):
            raise InputError(f"The plugin {name} names {entry.module}, which is not installed.")
        _check_size(name, {path: len(source) for path, source in sources})
        return SourcePlugin(name, sources, entry.module)
    return None


@cache
def _declared(plugin: SourcePlugin) -> list[Model | Measure]:
    if plugin.module is None and plugin.name.endswith(PROGRAM_ENDING):
        folder = _on_disk(plugin)
        return [program_model(read_program(folder / plugin.name, plugin.name), folder)]
    surroundings = None
    if plugin.companions:
        surroundings = Surroundings(_on_disk(plugin), [name for name, _ in plugin.companions])
    with surroundings.entered() if surroundings else nullcontext():
        module = _load(plugin)
    found = [each for each in vars(module).values() if isinstance(each, Model | Measure)]
    return surroundings.around(found) if surroundings else found


def _load(plugin: SourcePlugin) -> ModuleType:
    try:
        if plugin.module is None:
            return _import_file(_on_disk(plugin) / plugin.name, PLUGIN_MODULE + plugin.digest)
        if _installed_sources(plugin.module) != plugin.sources:
            sys.path.insert(0, str(_on_disk(plugin)))
        return importlib.import_module(plugin.module)
    except (Exception, SystemExit) as error:
        names = {Path(name).name for name, _ in plugin.files}
        where = ""
        for frame in traceback.extract_tb(error.__traceback__):
            if (file := Path(frame.filename).name) in names:
                within = "" if file == plugin.name else f", in {file}"
                where = f"{within}, line {frame.lineno}"
        raise InputError(
            f"The plugin {plugin.name}{where} raised {type(error).__name__}: {brief(error)}. "
            "Mend it, or install what it imports."
        ) from None


def _import_file(path: Path, name: str) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ImportError(f"cannot load {path.name}")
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


def _check_size(name: str, sizes: Mapping[str, int]) -> None:
    if sum(sizes.values()) > _MOST_BYTES or len(sizes) > _MOST_FILES:
        largest = max(sizes, key=sizes.__getitem__)
        raise InputError(
            f"The plugin {name} is over the limit of {_MOST_BYTES >> 20} MB or {_MOST_FILES:,} "
            f"files. It needs {len(sizes):,}, of which the largest is {largest}. Name large data "
            "by a full path that every node has, and install large code on every node."
        )
