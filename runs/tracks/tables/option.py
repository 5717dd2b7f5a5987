"""The roles that `--columns` gives."""

from typing import NamedTuple

from flockopt.runs.errors import InputError, NoDataError
from flockopt.runs.tracks.tables.columns import ADVICE, POINT_ROLES, SHARED_ROLES, Point
from flockopt.runs.tracks.tables.words import AXES, VELOCITIES

_ROLES = (*SHARED_ROLES, *POINT_ROLES)
_SKIP = ("_", "-", "")
_AND_SO_ON = "..."
# What a list of bare column names stands for.
_USUAL_ORDER = ("time", "id", *AXES, *VELOCITIES)


class Given(NamedTuple):
    #: A role that was given no column has None.
    shared: dict[str, int | None]
    #: Whole positions; or else single roles, to be added to a position that is guessed.
    points: tuple[Point, ...]
    further: dict[str, int | None]


def given_roles(text: str | None, names: list[str], count: int, source: str) -> Given:
    if not text:
        return Given({}, (), {})
    pairs, is_complete = _pairs(text, names, count)
    shared: dict[str, int | None] = dict.fromkeys(("time", "frame", "id") if is_complete else ())
    unused: dict[str, int | None] = {}
    points = [Point({})]
    for role, name in pairs:
        if role not in _ROLES:
            choices = ", ".join(_ROLES)
            raise InputError(f"In --columns, {role!r:.40} is no role. Choose from: {choices}.")
        column = None if name in _SKIP else _column(name, names, count, source)
        if role in SHARED_ROLES:
            shared[role] = column
        elif column is None:
            unused[role] = None
        elif role in points[-1].roles:
            points.append(Point({role: column}))
        else:
            points[-1].roles[role] = column

    if all(point.is_whole for point in points) and (len(points) == 1 or shared.get("id") is None):
        return Given(shared, tuple(points), unused)
    if is_complete or len(points) > 1 or {"x", "y", "lon", "lat"} & points[0].roles.keys():
        raise InputError(
            f"--columns must name x and y, or lon and lat, once for each animal. {ADVICE}"
        )
    return Given(shared, (), {**unused, **points[0].roles})


def _pairs(text: str, names: list[str], count: int) -> tuple[list[tuple[str, str]], bool]:
    """Each role with its column's name or number; and whether they describe the whole row."""
    items = [item.strip() for item in text.split(",")]
    if all("=" in item for item in items):
        halves = (item.split("=", 1) for item in items)
        return [(role.strip().lower(), name.strip()) for role, name in halves], False

    roles = ["time" if item.lower() == "t" else item.lower() for item in items]
    if not all(role in (*_ROLES, *_SKIP, _AND_SO_ON) for role in roles):
        return list(zip(_USUAL_ORDER, items, strict=False)), True
    if roles[-1] == _AND_SO_ON and "x" in roles:  # The last animal's columns, over and over.
        last_x = len(roles) - 1 - roles[::-1].index("x")
        cycle = roles[last_x:-1]
        roles = roles[:-1] + cycle * ((count - len(roles) + 1) // len(cycle))
    lowered = [name.strip().lower() for name in names]
    if len(set(roles)) == len(roles) and all(role in lowered for role in roles):
        return [(role, role) for role in roles if role in _ROLES], False
    return [(role, str(number)) for number, role in enumerate(roles, 1) if role in _ROLES], True


def _column(name: str, names: list[str], count: int, source: str) -> int:
    lowered = [each.strip().lower() for each in names]
    if name.lower() in lowered:
        return lowered.index(name.lower())
    tops = [each.partition(" ")[0] for each in lowered]  # Of names that have several lines.
    if tops.count(name.lower()) == 1:
        return tops.index(name.lower())
    if name.isdecimal() and 1 <= int(name) <= count:
        return int(name) - 1
    known = ", ".join(names) or f"1 to {count}"
    raise NoDataError(f"{source} has no column {name!r:.60}. It has: {known:.300}. {ADVICE}")
