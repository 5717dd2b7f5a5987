"""The one declaration of a parameter, from which checks, search spaces and tables are made."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, TypeAlias

Value: TypeAlias = int | float | str
Values: TypeAlias = Mapping[str, Any]


class ParameterError(ValueError):
    """A value that a model or a measure cannot work with."""


@dataclass(frozen=True)
class Parameter:
    """A named setting. Its type is that of its default, and its bounds are inclusive."""

    name: str
    default: Value
    help: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        if self.choices:
            return f"{', '.join(self.choices[:-1])} or {self.choices[-1]}"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.low:,.12g} to {self.high:,.12g}"

    def check(self, value: object) -> Value:
        """Return the value in this parameter's type, or raise `ParameterError`."""
        if self.choices:
            if isinstance(value, str) and (word := value.strip().lower()) in self.choices:
                return word
        elif isinstance(value, int | float) and not isinstance(value, bool):
            if self.low <= value <= self.high and isinstance(self.default, float):
                return float(value)
            if self.low <= value <= self.high and value == int(value):
                return int(value)
        raise ParameterError(f"{self.name} must be {self.allowed}, not {value!r:.60}")


def suggest(word: str, known: Iterable[str]) -> str:
    """The second half of an error about an unknown name."""
    names = list(known)
    if close := get_close_matches(word.lower(), names, n=1):
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(names)}."
