"""The formats of tracking files, in the order in which they are tried."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from flockopt.models.trajectory import Trajectory
from flockopt.runs.errors import InputError, brief
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks import saved_flights
from flockopt.runs.tracks.formats import (
    animalta,
    arrays,
    ctrax,
    deeplabcut,
    idtracker,
    mot,
    movebank,
    netlogo,
    sleap,
    trackmate,
    trex,
)
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.source import Source
from flockopt.runs.tracks.tables.reading import table_rows


class Format(NamedTuple):
    #: For `--format`.
    name: str
    #: Empty for the last resorts.
    tracker: str
    #: Whether a file has its marks.
    is_in: Callable[[Source], bool]
    #: Gives rows, which still have to be put on one clock; or a whole flight.
    read: Callable[[Source, DataSettings], Rows | Trajectory]


FORMATS = (
    Format("flockopt", "flockopt", saved_flights.is_in, saved_flights.read),
    # Its exported world is no table, and so must be found before anything looks for one.
    Format("netlogo", "NetLogo", netlogo.is_in, netlogo.read),
    Format("deeplabcut", "DeepLabCut", deeplabcut.is_in, deeplabcut.read),
    Format("sleap", "SLEAP", sleap.is_in, sleap.read),
    Format("idtracker", "idtracker.ai", idtracker.is_in, idtracker.read),
    Format("trex", "TRex", trex.is_in, trex.read),
    Format("trackmate", "TrackMate", trackmate.is_in, trackmate.read),
    Format("animalta", "AnimalTA", animalta.is_in, animalta.read),
    Format("ctrax", "Ctrax", ctrax.is_in, ctrax.read),
    Format("trx", "trx", ctrax.is_trx, ctrax.read_trx),
    Format("movebank", "Movebank", movebank.is_in, movebank.read),
    Format("mot", "MOT", mot.is_in, mot.read),
    Format(
        "table", "", lambda source: source.has_table, lambda s, asked: table_rows(s.table, asked)
    ),
    Format("array", "", lambda source: True, arrays.read),
)


def format_of(source: Source, asked: DataSettings) -> Format:
    if asked.format is None:
        return next(candidate for candidate in FORMATS if candidate.is_in(source))
    for candidate in FORMATS:
        if asked.format in (candidate.name, candidate.tracker.lower()):
            return candidate
    names = ", ".join(candidate.name for candidate in FORMATS)
    raise InputError(f"Unknown format {asked.format!r:.40}. Choose from: {names}.")


def read_as(chosen: Format, source: Source, asked: DataSettings) -> Rows | Trajectory:
    try:
        content = chosen.read(source, asked)
    except InputError:
        raise
    except (LookupError, ValueError, TypeError) as error:
        if not chosen.tracker:
            raise
        raise InputError(
            f"{source.path} is not a whole {chosen.tracker} file ({brief(error)}). Export it "
            "again, or give another --format."
        ) from None
    if isinstance(content, Trajectory) or not chosen.tracker:
        return content
    return replace(content, how=f"{chosen.tracker}'s {content.how}")
