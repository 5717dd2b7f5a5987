"""Movebank's CSV: a row for each fix. GPS heights are poor, so they are used only on request."""

from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.source import Source
from flockopt.runs.tracks.tables.columns import Columns, Point
from flockopt.runs.tracks.tables.reading import table_rows
from flockopt.runs.tracks.tables.words import words_of

_POINT = {"lon": "location long", "lat": "location lat", "speed": "ground speed"}
_IDS = ("individual local identifier", "individual id", "tag local identifier", "tag id")
_OUTLIERS = ("algorithm marked outlier", "manually marked outlier", "import marked outlier")


def is_in(source: Source) -> bool:
    return source.has_table and {"timestamp", _POINT["lon"], _POINT["lat"]} <= {*_names(source)}


def read(source: Source, asked: DataSettings) -> Rows:
    table, names = source.table, _names(source)
    shared = {"time": names.index("timestamp")}
    for name in reversed(_IDS):
        if name in names and not table.is_empty(names.index(name)):
            shared["id"] = names.index(name)
    point = Point({role: names.index(name) for role, name in _POINT.items() if name in names})
    if "visible" in names:  # It sums up the other marks, and those that overrule them.
        flags = {names.index("visible"): False}
    else:
        flags = {names.index(name): True for name in _OUTLIERS if name in names}
    return table_rows(table, asked, Columns(shared, (point,), flags))


def _names(source: Source) -> list[str]:
    """The website joins their words with -, the API with _, and R with a dot."""
    return [" ".join(words_of(name)) for name in source.table.names]
