"""A DataFrame that pandas saved as HDF5, in its format "table" or "fixed".

pandas' own reader unpickles the attributes, which could run code. Here they are only looked at.
"""

import pickletools
from collections.abc import Iterator
from typing import Any

import numpy as np

from flockopt.runs.errors import InputError, brief
from flockopt.runs.parsing.archives import Archive
from flockopt.runs.parsing.table import Table

_VALUES = {"UNICODE", "BINUNICODE", "SHORT_BINUNICODE", "STRING", "INT", "LONG", "BININT1", "FLOAT"}


def pandas_table(archive: Archive, name: str, variable: str | None) -> Table | None:
    """None if the archive has no DataFrame."""
    kinds = {
        key.removesuffix("@pandas_type"): _text(kind)
        for key, kind in archive.attributes.items()
        if key.endswith("@pandas_type")
    }
    groups = [group for group, kind in kinds.items() if kind in ("frame", "frame_table")]
    if not groups:
        return None
    chosen = [group for group in groups if variable in (None, group)]
    if len(chosen) != 1:
        raise InputError(
            f"Give one of the tables of {name} as --variable: {', '.join(groups):.200}."
        )
    group = chosen[0]
    try:
        columns = list((_fixed if kinds[group] == "frame" else _appendable)(archive, group))
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(
            f"Cannot read {name} without unpickling it, which could run code ({brief(error)}). "
            "Save it as CSV or Parquet."
        ) from None
    headings = [tuple(map(_text, key if isinstance(key, tuple) else [key])) for key, _ in columns]
    return Table(name, [cells for _, cells in columns], headings)


def _appendable(archive: Archive, group: str) -> Iterator[tuple[Any, Any]]:
    """One array of records. Each field is a block of columns, whose names are an attribute."""
    records = archive.arrays[f"{group}/table"]
    kind = archive.attributes[f"{group}/table@index_kind"]
    yield _index(records["index"], kind)
    for field in records.dtype.names[1:]:
        names = _plain_data(archive.attributes[f"{group}/table@{field}_kind"])
        kind = archive.attributes[f"{group}/table@{field}_dtype"]
        block = _cells(records[field], kind).reshape(len(records), -1)
        yield from zip(names, block.T, strict=True)


def _fixed(archive: Archive, group: str) -> Iterator[tuple[Any, Any]]:
    """An array for each block of columns, and one for their names or for each level of them."""
    arrays, attributes = archive
    yield _index(arrays[f"{group}/axis1"], attributes[f"{group}/axis1@kind"])
    for number in range(attributes[f"{group}@nblocks"]):
        block = f"{group}/block{number}"
        if arrays[f"{block}_values"].dtype.kind == "O":
            raise ValueError("a column of text is pickled")
        levels = [
            arrays[f"{block}_items_level{n}"][arrays[f"{block}_items_label{n}"]]
            for n in range(attributes.get(f"{group}@block{number}_items_nlevels", 0))
        ]
        names = list(zip(*levels, strict=True)) if levels else arrays[f"{block}_items"]
        cells = _cells(arrays[f"{block}_values"], attributes.get(f"{block}_values@value_type", ""))
        yield from zip(names, cells.T, strict=True)


def _index(values: Any, kind: Any) -> tuple[str, Any]:
    cells = _cells(values, kind)
    return "time" if cells.dtype.kind in "fmM" else "index", cells


def _cells(values: Any, kind: Any) -> Any:
    """Dates and durations are stored as whole numbers, and text as bytes."""
    kind = _text(kind)
    if kind.startswith(("datetime64", "timedelta64")):
        return values.astype(kind.split(",")[0].rstrip("]") + "]" if "[" in kind else f"{kind}[ns]")
    return (
        np.char.decode(values, errors="replace").astype(object)
        if values.dtype.kind == "S"
        else values
    )


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _plain_data(pickled: bytes) -> Any:
    """The lists and tuples of text and numbers that a pickle spells out. It may hold no more."""
    stack: list[Any] = []
    marks: list[int] = []
    remembered = {}
    for operation, argument, _ in pickletools.genops(bytes(pickled)):
        match operation.name:
            case name if name in _VALUES:
                stack.append(argument)
            case "MARK":
                marks.append(len(stack))
            case "LIST" | "TUPLE":
                first = marks.pop()
                stack[first:] = [stack[first:] if operation.name == "LIST" else (*stack[first:],)]
            case "APPEND":
                stack[-2].append(stack.pop())
            case "PUT":
                remembered[argument] = stack[-1]
            case "GET":
                stack.append(remembered[argument])
            case name if name != "STOP":
                raise ValueError("its columns' names are objects")
    return stack[-1]
