"""The roles that a table's columns can have."""

from collections.abc import Mapping
from typing import NamedTuple

from flockopt.runs.tracks.tables.words import AXES, VELOCITIES

ADVICE = (
    "Give --columns with a role for each column, as time,id,x,y,z with _ to skip one; or by name, "
    "as time=T,id=BIRD,x=EAST,y=NORTH."
)

#: Roles that hold for a whole row, and those that each point in it has a column for.
SHARED_ROLES = ("time", "frame", "date", "id", "recording", "part")
BOX_ROLES = ("left", "top", "right", "bottom", "width", "height")
POINT_ROLES = (*AXES, "lon", "lat", *VELOCITIES, "speed", "confidence", *BOX_ROLES)

_WHOLE_POSITIONS = (
    {"x", "y"},
    {"lon", "lat"},
    {"left", "top", "width", "height"},
    {"left", "top", "right", "bottom"},
)


class Point(NamedTuple):
    """The columns of one position in a row, by role. A wide table has several."""

    roles: dict[str, int]
    animal: str = ""
    part: str = ""
    recording: str = ""

    @property
    def is_whole(self) -> bool:
        return any(needed <= self.roles.keys() for needed in _WHOLE_POSITIONS)


class Columns(NamedTuple):
    """What is known of a table, from its tracker or from the user. The rest is guessed."""

    #: None for a role that no column has.
    shared: Mapping[str, int | None] = {}
    points: tuple[Point, ...] = ()
    #: By the column that marks false rows: its value for them.
    flags: Mapping[int, bool] | None = None
