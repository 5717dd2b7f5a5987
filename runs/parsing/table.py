"""A table, wherever it came from: the one place where cells become numbers or names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.cells import MISSING
from flockopt.runs.parsing.headings import Heading


class Labels(NamedTuple):
    """A name for each row, as its place in `names`. An empty name is none."""

    codes: NDArray[np.int64]
    names: list[str]

    @classmethod
    def in_order(cls, codes: NDArray[np.int64], names: Sequence[str]) -> "Labels":
        """With each name once, and sorted, so that the order of rows cannot matter."""
        ordered = sorted(set(names), key=lambda name: (len(name), name))
        places = {name: place for place, name in enumerate(ordered)}
        return cls(np.array([places[name] for name in names], np.int64)[codes], ordered)

    @classmethod
    def alike(cls, name: str, rows: int) -> "Labels":
        return cls(np.zeros(rows, np.int64), [name])

    def within(self, outer: "Labels") -> "Labels":
        """Each name after that of its row in `outer`, as "monday/3"."""
        count = len(self.names)
        pairs, codes = np.unique(outer.codes * count + self.codes, return_inverse=True)
        names = [(outer.names[pair // count], self.names[pair % count]) for pair in pairs.tolist()]
        return Labels.in_order(codes, [own and f"{first}/{own}" for first, own in names])

    def used(self) -> list[int]:
        """The codes that some row has."""
        return [int(code) for code in np.flatnonzero(np.bincount(self.codes))]


@dataclass(frozen=True)
class Table:
    name: str
    #: Arrays of numbers, of dates, of durations, or of objects such as text.
    columns: list[NDArray[Any]]
    #: One for each column, or none at all.
    headings: list[Heading]
    #: In a file of text: the line of each row, and the line below the header.
    lines: Sequence[int] | None = None
    first_line: int = 1
    decimal: str = "."
    #: Lines among and below the rows that were taken for comments or a footer.
    skipped: int = 0

    @classmethod
    def of(cls, name: str, columns: Mapping[str, NDArray[Any]]) -> "Table":
        return cls(name, list(columns.values()), [(key,) for key in columns])

    def __len__(self) -> int:
        return len(self.columns[0])

    @cached_property
    def names(self) -> list[str]:
        """The headings, each on one line."""
        return [" ".join(filter(None, heading)) for heading in self.headings]

    def find(self, *names: str) -> int | None:
        """The column of the first of these names that a heading starts with, in any case."""
        tops = [heading[0].strip().lower() for heading in self.headings]
        return next((tops.index(name) for name in map(str.lower, names) if name in tops), None)

    def label(self, column: int) -> str:
        return (
            repr(self.names[column][:60]) if self.names and self.names[column] else f"{column + 1}"
        )

    def error(self, row: int, message: str) -> InputError:
        place = f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"
        return InputError(f"{self.name}, {place}: {message}")

    def is_empty(self, column: int) -> bool:
        cells = self.columns[column]
        return bool(np.isnan(cells).all()) if cells.dtype.kind == "f" else False

    def numbers(self, column: int) -> Reals:
        """A column, with NaN for what is missing or infinite."""
        cells = self.columns[column]
        numbers = np.array(cells if cells.dtype.kind in "iuf" else self._parsed(column), np.float64)
        numbers[np.isinf(numbers)] = np.nan
        return numbers

    def labels(self, column: int) -> Labels:
        """A column as names, in which 7, 7.0 and " 7" are one."""
        codes, values = self.distinct(column)
        return Labels.in_order(codes, list(map(_as_name, values)))

    def distinct(self, column: int) -> tuple[NDArray[np.int64], list[str]]:
        """A column's different cells as text, and for each row which of them it has."""
        cells = self.columns[column]
        if cells.dtype.kind == "i" and np.ptp(cells.astype(np.float64)) < len(cells):
            shifted = cells.astype(np.int64) - cells.min()  # Counting is faster than sorting.
            is_used = np.bincount(shifted) > 0
            values = np.flatnonzero(is_used) + cells.min()
            return (np.cumsum(is_used) - 1)[shifted], list(map(str, values.tolist()))
        import pandas as pd

        codes, found = pd.factorize(cells, use_na_sentinel=False)
        return codes, ["" if pd.isna(value) else str(value).strip() for value in found]

    def _parsed(self, column: int) -> Any:
        import pandas as pd

        codes, given = self.distinct(column)
        text = pd.Series(given, dtype=object).str.lower().str.replace("\u2212", "-")
        text = text.where(~text.isin(MISSING), "nan")
        marks = "[.' \u00a0\u202f]" if self.decimal == "," else "[,' \u00a0\u202f]"
        in_thousands = rf"[-+]?[1-9]\d{{0,2}}(?:{marks}\d{{3}})+(?:\{self.decimal}\d*)?"
        text = text.where(
            ~text.str.fullmatch(in_thousands), text.str.replace(marks, "", regex=True)
        )
        if self.decimal == ",":
            text = text.str.replace(".", "?").str.replace(",", ".")
        is_bad = (pd.to_numeric(text, errors="coerce").isna() & (text != "nan")).to_numpy()
        if is_bad.any():
            row = int(is_bad[codes].argmax())
            raise self.error(
                row,
                f"{given[codes[row]]!r:.40} in column {self.label(column)} is not a number. "
                f"Write it with '{self.decimal}' as the decimal mark, or leave the cell empty.",
            )
        return np.array(list(map(float, text)))[codes]


def _as_name(cell: str) -> str:
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", normalize("NFKC", cell).strip())
