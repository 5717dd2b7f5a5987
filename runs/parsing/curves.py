"""A parameter that is a table, such as the pigeon's curves, from its CSV file."""

import math
import re
from pathlib import Path

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.packed import read_bytes
from flockopt.runs.parsing.text_table import text_table

_MOST_ROWS = 10_000


def read_table_parameter(path: Path, columns: tuple[str, ...]) -> str:
    table = text_table(read_bytes(path.expanduser()), str(path))
    wanted = ", ".join(columns)
    if len(table) > _MOST_ROWS:
        raise InputError(f"{path} is over the limit of {_MOST_ROWS:,} rows. Thin it out.")
    if names := table.names:
        # "Change of separation (m)" is the change, so a name's first known word decides.
        words = [re.findall("|".join(columns), name.lower())[:1] for name in names]
        if any(words.count([column]) != 1 for column in columns):
            raise InputError(
                f"{path} needs one column each named {wanted}, but has: {', '.join(names):.200}."
            )
        places = [words.index([column]) for column in columns]
    else:
        places = [n for n in range(len(table.columns)) if not table.is_empty(n)]
        if len(places) != len(columns):
            raise InputError(
                f"{path} has {len(places)} columns and no header. Name them: {wanted}."
            )
    rows = zip(*(table.numbers(place).tolist() for place in places), strict=True)
    return "; ".join(",".join("" if math.isnan(x) else f"{x:.15g}" for x in row) for row in rows)
