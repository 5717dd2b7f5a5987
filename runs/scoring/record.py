"""The base of all results: a dict for JSON and for old programs, with typed attributes."""

import inspect
from collections.abc import Mapping
from types import UnionType
from typing import Any, ClassVar, Self, dataclass_transform, get_args, get_origin, get_type_hints


class _Field:
    """Reads and writes one key of a record."""

    def __init__(self, key: str) -> None:
        self.key = key

    def __get__(self, record: "Record | None", owner: type) -> Any:
        if record is None:
            return self
        if self.key not in record:
            raise AttributeError(f"{self.key} was taken out of this result")
        return record[self.key]

    def __set__(self, record: "Record", value: object) -> None:
        record[self.key] = value


def under_key(key: str) -> Any:
    """For a field whose key cannot be its name, because a dict has a method of that name."""
    return _Field(key)


@dataclass_transform(kw_only_default=True, field_specifiers=(under_key,))
class Record(dict[str, Any]):
    """Declare one as a dataclass. Each field is then a key, and an attribute that mypy checks.

        class Rate(Record):
            rate: float

        Rate(rate=0.5) == {"rate": 0.5}
        Rate(rate=0.5).rate == 0.5

    A field that starts with _ is only an attribute, so it stays out of JSON and out of ==.
    """

    #: The key of each field, in the order of their declaration.
    _keys: ClassVar[dict[str, str]] = {}

    def __init_subclass__(cls) -> None:
        cls._keys = dict(cls._keys)
        for name in inspect.get_annotations(cls):
            if not name.startswith("_"):
                declared = vars(cls).get(name) or _Field(name)
                setattr(cls, name, declared)
                cls._keys[name] = declared.key

    def __init__(self, *items: Any, **fields: Any) -> None:
        """Libraries copy a dict by calling its class with its items, so that works too."""
        super().__init__(*items)
        for name, key in self._keys.items():
            if name in fields:
                self[key] = fields.pop(name)
        vars(self).update(fields)

    @classmethod
    def parse(cls, data: Mapping[str, Any]) -> Self:
        """From its JSON, with the records inside it. Raises `KeyError` if a key is missing."""
        kinds = get_type_hints(cls)
        return cls(**{name: _parsed(kinds[name], data[key]) for name, key in cls._keys.items()})


def _parsed(kind: Any, value: Any) -> Any:
    for option in get_args(kind) if isinstance(kind, UnionType) else [kind]:
        container = get_origin(option)
        if isinstance(value, list) and container is list:
            return [_parsed(get_args(option)[0], item) for item in value]
        if isinstance(value, dict) and container is dict:
            return {name: _parsed(get_args(option)[1], item) for name, item in value.items()}
        if isinstance(value, dict) and isinstance(option, type) and issubclass(option, Record):
            return option.parse(value)
    return value
