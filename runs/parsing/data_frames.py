"""Tables from a pandas DataFrame, and from Parquet."""

from typing import Any

import numpy as np

from flockopt.runs.errors import InputError, brief
from flockopt.runs.parsing.headings import Heading
from flockopt.runs.parsing.packed import check_size
from flockopt.runs.parsing.table import Table

_CLOCK_NAMES = {"time", "t", "timestamp", "frame"}


def frame_table(frame: Any, name: str) -> Table:
    """An index counts as a column if it has a name, or plainly holds the times."""
    import pandas as pd

    if frame.empty:
        raise InputError(f"{name} is empty. Check how it was filtered.")
    headings = list(map(_heading, frame.columns))
    columns = [_cells(frame.iloc[:, place]) for place in range(len(headings))]
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        heading = _heading_of_index(index, frame.columns)
        if heading and heading not in headings:
            headings.insert(0, heading)
            columns.insert(0, _cells(pd.Series(index)))
    is_numbered = all(isinstance(column, int) for column in frame.columns)
    return Table(name, columns, [] if is_numbered and len(columns) == frame.shape[1] else headings)


def parquet_table(raw: bytes, name: str) -> tuple[Table, dict[str, Any]]:
    """With the text that the file has about itself."""
    import pyarrow as pa
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(raw))
        about = file.metadata
        groups = map(about.row_group, range(about.num_row_groups))
        encoded = sum(group.total_byte_size for group in groups)
        check_size(max(encoded, about.num_rows * about.num_columns * 8), name)
        frame = file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"Cannot read {name}: {brief(error)}. Check the file.") from None
    notes = {key.decode(errors="replace"): text for key, text in (about.metadata or {}).items()}
    return frame_table(frame, name), notes


def _heading(column: object) -> Heading:
    return tuple(str(part).strip() for part in (column if isinstance(column, tuple) else [column]))


def _heading_of_index(index: Any, columns: Any) -> Heading | None:
    if index.name is not None:
        return _heading(index.name)
    if columns.nlevels > 1 and all(columns.names):  # As DeepLabCut's CSV names its frames.
        return _heading(tuple(columns.names))
    has_clock = any(" ".join(_heading(name)).strip().lower() in _CLOCK_NAMES for name in columns)
    return ("time",) if index.dtype.kind in "fmM" and not has_clock else None


def _cells(column: Any) -> Any:
    import pandas as pd

    if column.dtype.kind == "M":
        return pd.to_datetime(column, utc=True).dt.tz_localize(None).to_numpy("datetime64[ns]")
    if column.dtype.kind == "m":
        return column.to_numpy("timedelta64[ns]")
    if column.dtype.kind in "iu" and not column.hasnans:
        return column.to_numpy(np.int64)
    if column.dtype.kind in "iuf":
        return column.to_numpy(np.float64, na_value=np.nan)
    return column.astype(object).to_numpy()
