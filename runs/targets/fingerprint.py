"""A checksum of an object, its functions' code, and every value that those functions use.

It tells `resume` whether a notebook's model is still the one that a run began with. So it must not
depend on the session: not on line numbers, file names, addresses or the order of a set.
"""

import copyreg
import dis
import hashlib
import inspect
import re
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import fields
from functools import cached_property
from pathlib import Path
from types import CodeType, EllipsisType, FunctionType, MappingProxyType, ModuleType
from typing import Any

from numba.core.dispatcher import Dispatcher
from numba.np.ufunc.dufunc import DUFunc

from flockopt.metrics.measure import Measure
from flockopt.models.model import Model

_LIBRARY_FOLDERS = tuple(
    Path(folder).resolve()
    for folder in (
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
    )
)
# Python adds these to a class by itself. They hold addresses, caches or line numbers.
_INCIDENTAL = re.compile(
    "__(dict|weakref|module|doc|slotnames|firstlineno|dataclass_.*)__|_abc_impl"
    "|__(annotate_func|annotations_cache|classdictcell)__"
)


class Fingerprint:
    def __init__(self, thing: object) -> None:
        #: The user's own modules that it met, which workers will not have.
        self.users_modules: set[ModuleType] = set()
        # Each object is kept with its checksum, so that no other can take its address.
        self._seen: dict[int, tuple[object, str]] = {}
        self.digest = self._of(thing)[:16]

    def _of(self, thing: object) -> str:
        if thing is None or isinstance(thing, int | float | complex | str | EllipsisType):
            return repr(thing)
        if isinstance(thing, bytes):
            return hashlib.sha256(thing).hexdigest()
        if id(thing) not in self._seen:
            self._seen[id(thing)] = thing, "itself"  # For something that refers to itself.
            parts = [self._of(part) for part in self._parts(thing)]
            self._seen[id(thing)] = thing, self._of(repr(parts).encode())
        return self._seen[id(thing)][1]

    def _parts(self, thing: Any) -> Iterable[object]:
        """What decides how it behaves."""
        if type(thing) in (list, tuple):
            return [type(thing).__name__, *thing]
        if type(thing) in (dict, MappingProxyType):
            return list(thing.items())
        if type(thing) in (set, frozenset):
            return sorted(map(self._of, thing))
        if isinstance(thing, CodeType):
            return _steps(thing)
        if isinstance(thing, ModuleType):
            return _public_contents(thing) if self._is_users(thing.__name__) else [thing.__name__]
        if isinstance(thing, FunctionType | type):
            return self._parts_of_definition(thing)
        if isinstance(thing, Dispatcher):
            return [thing.py_func, thing.targetoptions]
        if isinstance(thing, DUFunc):
            return [thing._dispatcher.py_func]
        if isinstance(thing, property):
            return [thing.fget, thing.fset]
        if isinstance(thing, cached_property):
            return [thing.func]
        if isinstance(thing, staticmethod | classmethod) or is_cached_function(thing):
            return [thing.__wrapped__]
        if isinstance(thing, Model | Measure):
            return _declared(thing)
        if inspect.isdatadescriptor(thing):  # A slot, or a field of a named tuple.
            return [type(thing).__name__]
        return _as_pickled(thing)

    def _parts_of_definition(self, thing: FunctionType | type) -> list[object]:
        if self._is_users(thing.__module__):
            if isinstance(thing, type):
                own = [each for each in vars(thing).items() if not _INCIDENTAL.fullmatch(each[0])]
                return [thing.__bases__, *own]
            used = sorted(_global_names(thing.__code__) & thing.__globals__.keys())
            defaults = thing.__defaults__, thing.__kwdefaults__
            globals_used = {name: thing.__globals__[name] for name in used}
            return [thing.__code__, defaults, globals_used, *_enclosed(thing)]
        # A library's function may be a wrapper round one of the user's.
        is_wrapper = isinstance(thing, FunctionType) and "<locals>" in thing.__code__.co_qualname
        return [thing.__qualname__, *(_enclosed(thing) if is_wrapper else ())]

    def _is_users(self, module_name: str | None) -> bool:
        """Whether a module is neither part of Python, nor of flockopt, nor installed."""
        module = sys.modules.get(module_name or "")
        if module is None or module_name == "__main__":
            return True
        file = getattr(module, "__file__", None) or ""
        if not file.endswith(".py") or module.__name__.startswith("flockopt."):
            return False
        if any(map(Path(file).resolve().is_relative_to, _LIBRARY_FOLDERS)):
            return False
        self.users_modules.add(module)
        return True


def is_cached_function(thing: object) -> bool:
    return hasattr(type(thing), "cache_clear") and hasattr(thing, "__wrapped__")


def _declared(thing: Model | Measure) -> list[object]:
    """The fields that the user gave, so that one added by a later flockopt changes nothing."""
    given = {}
    for declared in fields(thing):
        if (value := getattr(thing, declared.name)) is not declared.default:
            given[declared.name] = value
    return [item for item in given.items() if item[0] != "help"]


def _steps(code: CodeType) -> list[object]:
    arguments = code.co_varnames, code.co_argcount, code.co_kwonlyargcount
    return [code.co_code, code.co_consts, code.co_names, arguments, code.co_exceptiontable]


def _global_names(code: CodeType) -> set[str]:
    """Those that a function reads, also in the functions and comprehensions inside it."""
    names = set()
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            names.add(step.argval)
        elif isinstance(step.argval, CodeType):
            names |= _global_names(step.argval)
    return names


def _enclosed(function: Any) -> list[object]:
    found = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # A variable that has no value yet.
            found.append(cell.cell_contents)
    return found


def _public_contents(module: ModuleType) -> list[object]:
    return [item for item in vars(module).items() if not item[0].startswith("__")]


def _as_pickled(thing: Any) -> list[object]:
    """Any other object is what pickle would make it from."""
    reduce = copyreg.dispatch_table.get(type(thing))
    recipe = reduce(thing) if reduce else thing.__reduce_ex__(4)
    if isinstance(recipe, str):
        return [recipe]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]
