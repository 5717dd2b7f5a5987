"""A `Model` or a `Measure` that was made in a notebook or a script, and has no file of its own.

It goes to workers pickled by value, with all that its functions use. It is never saved.
"""

import io
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from types import ModuleType
from typing import Any

import cloudpickle

from flockopt.metrics.measure import Measure
from flockopt.models.model import Model
from flockopt.runs.errors import InputError, brief, raised
from flockopt.runs.targets.fingerprint import Fingerprint, is_cached_function

#: How its name starts among the versions that a run records.
OBJECT_KEY = "notebook."

# It is sent with every task.
_MOST_BYTES = 32 * 2**20


@dataclass(frozen=True)
class ObjectPlugin:
    name: str
    kind: str
    #: The same whenever the same cells are run, which the pickle is not.
    digest: str
    #: The object as it was when it was given.
    pickled: bytes = field(repr=False)
    #: The object itself, in the process and during the call that it was given to.
    original: "_Original | None" = None

    @property
    def key(self) -> str:
        return f"{OBJECT_KEY}{self.kind}.{self.name}"

    @property
    def digests(self) -> dict[str, str]:
        return {self.key: self.digest}

    def contents(self) -> list[Model | Measure]:
        if self.original:
            return [self.original.thing]
        try:
            return [pickle.loads(self.pickled)]
        except Exception as error:
            raise InputError(
                f"Loading the {self.kind} {self.name} {raised(error)}. Install what it imports."
            ) from None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"original": None}


class _Original:
    """Makes an object usable as a key, by its identity."""

    def __init__(self, thing: Model | Measure) -> None:
        self.thing = thing

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Original) and other.thing is self.thing

    def __hash__(self) -> int:
        return id(self.thing)


def kind_of(thing: Model | Measure) -> str:
    return "model" if isinstance(thing, Model) else "measure"


def from_object(thing: Model | Measure) -> ObjectPlugin:
    what = f"The {kind_of(thing)} {thing.name}"
    try:
        fingerprint = Fingerprint(thing)
        with _by_value(fingerprint.users_modules):
            file = io.BytesIO()
            _Pickler(file).dump(thing)
    except Exception as error:
        raise InputError(
            f"{what} uses something that cannot be sent to workers: {brief(error)}. Make that "
            "inside its function, and not outside."
        ) from None
    pickled = file.getvalue()
    if len(pickled) > _MOST_BYTES:
        raise InputError(
            f"{what}, with the values that it uses, is over the limit of {_MOST_BYTES >> 20} MB. "
            "Let it read its data from a file that every node has."
        )
    return ObjectPlugin(thing.name, kind_of(thing), fingerprint.digest, pickled, _Original(thing))


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        """cloudpickle would send only the name of a function under `functools.cache`."""
        if is_cached_function(thing):
            by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            if thing.__module__ in by_value:
                return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(function: Callable[..., object], options: dict[str, Any]) -> object:
    return lru_cache(**options)(function)


@contextmanager
def _by_value(modules: set[ModuleType]) -> Iterator[None]:
    """Workers cannot import a file that lies beside the notebook, so its code has to travel."""
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in registered]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
