"""Letting a plugin's code see the files that came with it, and nobody else see them."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from flockopt.metrics.measure import Measure
from flockopt.metrics.registry import MEASURES
from flockopt.models.model import Model
from flockopt.models.registry import MODELS

# The current folder and the imported modules belong to the whole process.
_one_at_a_time = threading.RLock()


class Surroundings:
    """Within them, the plugin's folder is the current one, and its modules are those imported.

    So two plugins, two versions of one, and a notebook may each have their own `helpers.py`.
    """

    def __init__(self, folder: Path, files: Iterable[str]) -> None:
        self._folder = folder
        code = [Path(name) for name in files if name.endswith((".py", ".so"))]
        # The plugin may add any of its folders to `sys.path`, so every part can start a name.
        self._names = {part.partition(".")[0] for path in code for part in path.parts}
        self._names -= {"flockopt", *sys.stdlib_module_names}
        self._top_names = self._names & {path.parts[0].partition(".")[0] for path in code}
        self._modules: dict[str, ModuleType] = {}
        self._added_paths = [str(folder)]

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        with _one_at_a_time, contextlib.chdir(self._folder):
            others, path = self._take_out(self._top_names), list(sys.path)
            sys.modules.update(self._modules)
            sys.path[:0] = self._added_paths
            try:
                yield
            finally:
                self._added_paths = [entry for entry in sys.path if entry not in path]
                sys.path[:] = path
                inner_names = {name for name in self._names if self._is_ours(name)}
                self._modules = self._take_out(self._top_names | inner_names)
                sys.modules.update(others)

    def around(self, declared: Iterable[Model | Measure]) -> list[Model | Measure]:
        """The same, with each function called within them. Ours, if imported, stay as they are."""
        built_in = {id(each) for each in (*MODELS.values(), *MEASURES.values())}
        distinct = {id(each): each for each in declared}
        return [each if key in built_in else self._around(each) for key, each in distinct.items()]

    def _around(self, declared: Model | Measure) -> Model | Measure:
        parts = {field.name: getattr(declared, field.name) for field in fields(declared)}
        own = {
            field.name: self._called_within(parts[field.name])
            for field in fields(declared)
            if callable(parts[field.name]) and parts[field.name] is not field.default
        }
        return replace(declared, **own)

    def _called_within(self, function: Callable[..., Any]) -> Any:
        def call(*arguments: Any) -> Any:
            with self.entered():
                result = function(*arguments)
            return self._stepped_within(result) if isinstance(result, Iterator) else result

        return call

    def _stepped_within(self, pieces: Iterator[Any]) -> Iterator[Any]:
        while True:
            with self.entered():
                try:
                    piece = next(pieces)
                except StopIteration:
                    return
            yield piece

    def _is_ours(self, name: str) -> bool:
        file = getattr(sys.modules.get(name), "__file__", None)
        return bool(file and Path(file).is_relative_to(self._folder))

    @staticmethod
    def _take_out(top_names: set[str]) -> dict[str, ModuleType]:
        imported = top_names & sys.modules.keys()
        if not imported:
            return {}
        prefixes = tuple(f"{name}." for name in imported)
        names = [*imported, *(name for name in list(sys.modules) if name.startswith(prefixes))]
        return {name: sys.modules.pop(name) for name in names}
