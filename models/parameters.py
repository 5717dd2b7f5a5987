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
    #: For a table of numbers. Its value is text, with commas between cells and semicolons between
    #: rows, so that it travels inside a genome.
    columns: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        if self.columns:
            return f"a CSV file with the columns {', '.join(self.columns)}"
        if self.choices:
            return f"{', '.join(self.choices[:-1])} or {self.choices[-1]}"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        if math.isinf(self.low) and math.isinf(self.high):
            return kind
        return f"{kind} from {self.low:,.12g} to {self.high:,.12g}"

    def check(self, value: object) -> Value:
        """Return the value in this parameter's type, or raise `ParameterError`."""
        if self.columns:
            if isinstance(value, str) and table_rows(value, len(self.columns)):
                return value
        elif self.choices:
            if isinstance(value, str) and (word := value.strip().lower()) in self.choices:
                return word
        elif isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
            if self.low <= value <= self.high and isinstance(self.default, float):
                return float(value)
            if self.low <= value <= self.high and value == int(value):
                return int(value)
        raise ParameterError(f"{self.name} must be {self.allowed}, not {value!r:.60}")


def table_rows(text: str, columns: int) -> list[list[float]]:
    """A table parameter's rows, with NaN for an empty cell. None at all if it is no such table."""
    try:
        rows = [[float(c.strip() or "nan") for c in row.split(",")] for row in text.split(";")]
    except ValueError:
        return []
    return rows if all(len(row) == columns for row in rows) else []


def suggest(word: str, known: Iterable[str]) -> str:
    """The second half of an error about an unknown name."""
    names = list(known)
    if close := get_close_matches(word.lower(), names, n=1):
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(names)}."
