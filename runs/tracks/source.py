"""A tracking file, opened far enough to tell which tracker wrote it."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.archives import read_archive
from flockopt.runs.parsing.data_frames import parquet_table
from flockopt.runs.parsing.packed import PACKED_ENDINGS, read_bytes
from flockopt.runs.parsing.pandas_hdf5 import pandas_table
from flockopt.runs.parsing.table import Table
from flockopt.runs.parsing.text_table import text_table


@dataclass
class Source:
    """It holds text, or a table, or arrays."""

    path: Path
    text: bytes | None = None
    stored_table: Table | None = None
    arrays: dict[str, Any] = field(default_factory=dict)
    #: What an HDF5 or Parquet file says about itself.
    attributes: dict[str, Any] = field(default_factory=dict)

    @property
    def has_table(self) -> bool:
        return self.text is not None or self.stored_table is not None

    @cached_property
    def table(self) -> Table:
        if self.stored_table is not None:
            return self.stored_table
        if self.text is None:
            raise InputError(f"{self.path} holds arrays, and no table. Check --format.")
        return text_table(self.text, str(self.path))

    def has_columns(self, *names: str) -> bool:
        return self.has_table and all(self.table.find(name) is not None for name in names)

    def has_arrays(self, *names: str) -> bool:
        return all(name in self.arrays for name in names)


def open_source(path: Path, variable: str | None) -> Source:
    """What no library claims, by its first bytes or its ending, is taken for text."""
    raw = read_bytes(path)
    if raw.startswith(b"PAR1") or unpacked_name(path).suffix.lower() == ".parquet":
        table, attributes = parquet_table(raw, str(path))
        return Source(path, stored_table=table, attributes=attributes)
    archive = read_archive(raw, path)
    if archive is None:
        return Source(path, text=raw)
    stored = pandas_table(archive, str(path), variable)
    if stored is not None:
        return Source(path, stored_table=stored)
    return Source(path, arrays=archive.arrays, attributes=archive.attributes)


def unpacked_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in PACKED_ENDINGS else path
