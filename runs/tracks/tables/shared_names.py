"""Guessing from their names the columns that hold for a whole row: times, ids and flags."""

import numpy as np

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.table import Table
from flockopt.runs.tracks.tables.columns import ADVICE
from flockopt.runs.tracks.tables.words import UNIT_WORDS, bare_words

# Each role's names, without their spaces, best first.
_NAMES = {
    "time": "time t timestamp times datetime zeit temps positiont utctime gpstime timeutc "
    "datetimeutc timestamputc utcdatetime utctimestamp timeofday localtime elapsedtime elapsed "
    "seconds secs sec milliseconds millis msec minutes hours",
    "frame": "frame frames frameid framenumber framenum framenr frameno frameindex frameidx step "
    "timestep ticks tick",
    "date": "date utcdate dateutc gpsdate localdate datum day",
    "part": "bodypart bodyparts keypoint keypoints node nodename landmark",
}
_IDS = (
    "trackid animalid birdid fishid individualid objectid id track individual animal bird fish "
    "object particle agent agentid identity boid tag tagid individuallocalidentifier name label "
    "individuals ind who trackerid trajectory trajectoryid tracklet trackletid"
)
#: A moment may be spread over these columns.
DATE_PARTS, TIME_PARTS = ("year", "month", "day"), ("hour", "minute", "second")
_PART_NAMES = {
    "year": "year yr yyyy",
    "month": "month mon",
    "day": "day dd",
    "hour": "hour hours hr hh",
    "minute": "minute minutes min mm",
    "second": "second seconds sec secs ss",
    "millisecond": "millisecond milliseconds millis msec ms",
}
# The first always part separate recordings. The second may also name classes within one flock.
RECORDING_WORDS = {
    *("arena", "trial", "session", "recording", "video", "movie", "experiment", "run", "replicate"),
    *("tank", "well", "dish", "flight", "day", "date"),
}
_CLASS_WORDS = {"group", "flock", "school", "shoal", "file", "filename", "condition", "treatment"}
_NUMBERING_WORDS = {"id", "name", "number", "no", "nr", "num", "idx", "index", "path"}
# By its name, the value with which a column marks a false row.
_FLAGS = {
    **dict.fromkeys(("visible", "valid", "isvalid", "detected"), False),
    **dict.fromkeys(("missing", "lost", "outlier", "isoutlier", "invalid"), True),
}


def guess_shared(table: Table, wanted: set[str]) -> dict[str, int]:
    """The columns of these roles, where there are any, and of a moment's parts."""
    shared = {}
    if "time" in wanted and _named(table, "time timestamp datetime t") is None:
        shared = _moment_in_parts(table)
    for role, names in _NAMES.items():
        is_open = role in wanted and not (role == "time" and "second" in shared)
        if is_open and (column := _named(table, names)) not in (None, *shared.values()):
            shared[role] = column
    return {role: column for role, column in shared.items() if column is not None}


def guess_ids(table: Table) -> list[int]:
    """The columns that may name the animals, the likeliest first."""
    columns = (_named(table, name) for name in _IDS.split())
    return [column for column in columns if column is not None]


def guess_groupings(table: Table) -> tuple[list[int], list[int]]:
    """The columns that name recordings, and those that name classes of animals."""
    recordings, classes = [], []
    for column, name in enumerate(table.names):
        words = [word for word in bare_words(name) if word not in _NUMBERING_WORDS]
        if len(words) == 1 and words[0] in RECORDING_WORDS:
            recordings.append(column)
        elif len(words) == 1 and words[0] in _CLASS_WORDS:
            classes.append(column)
    return recordings, classes


def guess_flags(table: Table) -> dict[int, bool]:
    joined = map(_joined, table.names)
    return {column: _FLAGS[name] for column, name in enumerate(joined) if name in _FLAGS}


def unused_clock(table: Table) -> int | None:
    """A column that may hold times, under a name that is not known."""
    for column, name in enumerate(table.names):
        words = set(bare_words(name))
        if words & {"time", "timestamp", "frame", "clock", "epoch", "index"} and not words & {
            "rate"
        }:
            return column
    return None


def _moment_in_parts(table: Table) -> dict[str, int | None]:
    found = {part: _named(table, names) for part, names in _PART_NAMES.items()}
    if None in map(found.get, TIME_PARTS[1:]):
        return {}
    if None in map(found.get, DATE_PARTS):
        found |= dict.fromkeys(DATE_PARTS)
    return {part: column for part, column in found.items() if column is not None}


def _named(table: Table, names: str) -> int | None:
    """The column with the first of these names. Several must be copies, or differ in unit."""
    joined = list(map(_joined, table.names))
    if not set(names.split()) & set(joined):  # The lines above a name may only group it.
        joined = list(map(_joined, _last_lines(table)))
    best = next((name for name in names.split() if name in joined), None)
    if best is None:
        return None
    first, *others = (column for column, name in enumerate(joined) if name == best)
    for other in others:
        are_copies = np.array_equal(table.distinct(first)[0], table.distinct(other)[0])
        if not are_copies:
            raise InputError(f"{table.name} has several columns named {best}. {ADVICE}")
    return first


def _last_lines(table: Table) -> list[str]:
    """Of each heading, unless that is a unit, or does not tell its column from another."""
    lines = [heading[-1] for heading in table.headings]
    return ["" if line.startswith("(") or lines.count(line) > 1 else line for line in lines]


def _joined(name: str) -> str:
    words = bare_words(name)
    if len(words) > 2 and words[-1] in UNIT_WORDS:
        words.pop()
    return "".join(words)
