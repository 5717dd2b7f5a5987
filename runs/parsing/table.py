"""Reading a table of text as people save it: the one place where cells become numbers."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError, brief
from flockopt.runs.parsing.documents import decode
from flockopt.runs.parsing.layout import MISSING, Layout, cells, find_layout

MOST_BYTES = 2**30


@dataclass(frozen=True)
class Table:
    name: str
    layout: Layout
    #: A pandas data frame, whose columns are numbered from 0.
    frame: Any

    def label(self, column: int) -> str:
        names = self.layout.names
        return repr(names[column][:60]) if names and names[column] else str(column + 1)

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name}, line {self.layout.lines[row]}: {message}")

    def numbers(self, column: int) -> Reals:
        """A column, with NaN for what is missing or infinite."""
        found = self.frame[column]
        if found.dtype.kind not in "iuf":
            found = self._from_text(found.fillna("").astype(str), column)
        numbers = np.array(found, np.float64)
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def _from_text(self, given: Any, column: int) -> Any:
        import pandas as pd

        text = given.str.strip().str.lower().str.replace("\u2212", "-")
        text = text.where(~text.isin(MISSING), "nan")
        decimal = self.layout.decimal
        marks = "[.' \u00a0\u202f]" if decimal == "," else "[,' \u00a0\u202f]"
        grouped = text.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:{marks}\d{{3}})+(?:\{decimal}\d*)?")
        text = text.where(~grouped, text.str.replace(marks, "", regex=True))
        if decimal == ",":
            text = text.str.replace(".", "?").str.replace(",", ".")
        bad = np.flatnonzero(pd.to_numeric(text, errors="coerce").isna() & (text != "nan"))
        if len(bad):
            raise self.error(
                int(bad[0]),
                f"{given.iloc[bad[0]]!r:.40} in column {self.label(column)} is not a number. "
                f"Write it with '{decimal}' as the decimal mark, or leave the cell empty.",
            )
        return list(map(float, text))


def read_table(path: Path) -> Table:
    import pandas as pd

    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path} is over the limit of 1 GB. Split it, or save it as .npy.")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {brief(error)}. Check the path.") from None
    text = re.sub("[\ufeff\u200b\x1a]", "", decode(raw, str(path), "cp1252"))
    layout = find_layout(text.replace("\u00a0", " "), str(path))
    _check_widths(layout, path)
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                io.StringIO("\n".join(layout.rows)),
                sep=r"\s+" if layout.separator == " " else layout.separator,
                decimal="." if layout.separator == "," else layout.decimal,
                header=None,
                names=range(layout.columns),
                index_col=False,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=["", "NA", "nan", "NaN"],
                float_precision="round_trip",
                low_memory=False,
            )
    except (ValueError, OverflowError) as error:
        raise InputError(f"Cannot read {path}: {brief(error)}. Check its quotes.") from None
    if len(frame) != len(layout.rows):
        raise InputError(f"{path} has a cell that runs over several lines. Check its quotes.")
    return Table(str(path), layout, frame)


def _check_widths(layout: Layout, path: Path) -> None:
    """A row with a cell too many would shift its values, and so would one too few among spaces."""
    separator, columns = layout.separator, layout.columns
    for row, line in zip(layout.rows, layout.lines, strict=True):
        if (len(row.split()) if separator == " " else row.count(separator) + 1) != columns:
            found = cells(row, separator)
            if any(found[columns:]) or (separator == " " and len(found) < columns):
                raise InputError(
                    f"{path}, line {line}: {len(found)} cells, where other rows have {columns}. "
                    "Write NaN for a missing value, and quote a number with a decimal comma."
                )
