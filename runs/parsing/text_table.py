"""Reading a table of text as people save it."""

import io
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from flockopt.runs.errors import InputError, brief
from flockopt.runs.parsing.cells import COMMENT_MARKS, cells
from flockopt.runs.parsing.documents import decode
from flockopt.runs.parsing.layout import Layout, find_layout
from flockopt.runs.parsing.table import Table

_EMPTY = ["", "NA", "nan", "NaN"]
# A larger file is first tried the quick way, with the layout that so many of its first bytes have.
_EXCERPT = 2**19


def text_table(raw: bytes, name: str) -> Table:
    if len(raw) > _EXCERPT and (table := _regular_table(raw, name)):
        return table
    return _any_table(_layout(raw, name), name)


def _layout(raw: bytes, name: str) -> Layout:
    text = re.sub("[\ufeff\u200b\x1a]", "", decode(raw, name, "cp1252"))
    return find_layout(text.replace("\u00a0", " "), name)


def _any_table(layout: Layout, name: str) -> Table:
    import pandas as pd

    _check_widths(layout, name)
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                io.StringIO("\n".join(layout.rows)),
                sep=r"\s+" if layout.separator == " " else layout.separator,
                decimal=_decimal_mark(layout),
                header=None,
                names=range(layout.columns),
                index_col=False,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=_EMPTY,
                float_precision="round_trip",
                low_memory=False,
            )
    except (ValueError, OverflowError) as error:
        raise InputError(f"Cannot read {name}: {brief(error)}. Check its quotes.") from None
    if len(frame) != len(layout.rows):
        raise InputError(f"{name} has a cell that runs over several lines. Check its quotes.")
    table = _described(layout, name, [frame[column].to_numpy() for column in frame])
    return replace(table, lines=layout.lines, skipped=layout.skipped)


def _check_widths(layout: Layout, name: str) -> None:
    """A row with a cell too many would shift its values, and so would one too few among spaces."""
    separator, columns = layout.separator, layout.columns
    for row, line in zip(layout.rows, layout.lines, strict=True):
        if (len(row.split()) if separator == " " else row.count(separator) + 1) != columns:
            found = cells(row, separator)
            if any(found[columns:]) or (separator == " " and len(found) < columns):
                raise InputError(
                    f"{name}, line {line}: {len(found)} cells, where other rows have {columns}. "
                    "Write NaN for a missing value, and quote a number with a decimal comma."
                )


def _regular_table(raw: bytes, name: str) -> Table | None:
    """By Arrow, ten times as fast. None unless every line below the header is like the first."""
    import pyarrow as pa
    from pyarrow import csv

    excerpt = raw[: raw.rfind(b"\n", 0, _EXCERPT) + 1]
    try:
        layout = _layout(excerpt, name)
    except InputError:
        return None
    if layout.skipped or b"\0" in excerpt or (layout.separator == " " and b"  " in excerpt):
        return None

    def read(data: bytes, types: dict[str, Any]) -> Any:
        names = list(map(str, range(layout.columns)))
        return csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(skip_rows=layout.lines[0] - 1, column_names=names),
            csv.ParseOptions(delimiter=layout.separator, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=types,
                null_values=_EMPTY,
                strings_can_be_null=True,
                decimal_point=_decimal_mark(layout),
            ),
        )

    def is_numeric(field: Any) -> bool:
        return field.type in (pa.int64(), pa.float64(), pa.null())

    try:
        texts = {f.name: pa.string() for f in read(excerpt, {}).schema if not is_numeric(f)}
        whole = read(raw, texts)
    except pa.ArrowException:
        return None
    has_changed = any(not is_numeric(field) and field.name not in texts for field in whole.schema)
    has_comments = "0" in texts and any(f"\n{mark}".encode() in raw for mark in COMMENT_MARKS)
    if has_changed or has_comments:
        return None
    table = _described(layout, name, list(map(_as_array, whole.columns)))
    return replace(table, lines=range(layout.lines[0], layout.lines[0] + len(table)))


def _as_array(column: Any) -> Any:
    """Arrow's own `to_numpy` imports pandas, which takes as long as reading a million rows."""
    import pyarrow as pa

    if column.type != pa.string() and not column.null_count:
        return np.concatenate([np.from_dlpack(chunk) for chunk in column.chunks])
    return (column.cast(pa.float64()) if column.type == pa.null() else column).to_numpy()


def _decimal_mark(layout: Layout) -> str:
    """Between commas, a decimal comma is quoted, and is read as text first."""
    return "." if layout.separator == "," else layout.decimal


def _described(layout: Layout, name: str, columns: list[Any]) -> Table:
    return Table(name, columns, layout.headings, None, layout.first_line, layout.decimal)
