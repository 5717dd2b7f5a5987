"""Which column of a table is what: from its header, or from `--columns`."""

import re
from collections import defaultdict
from typing import NamedTuple

from flockopt.runs.errors import InputError

AXES, VELOCITIES = ("x", "y", "z"), ("vx", "vy", "vz")
ADVICE = (
    "Give --columns with a role for each column, as time,id,x,y,z with _ to skip one; or by name, "
    "as time=T,id=BIRD,x=EAST,y=NORTH."
)
SECONDS = {"s": 1.0, "cs": 0.01, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
METRES = {"m": 1.0, "cm": 0.01, "mm": 1e-3, "um": 1e-6, "km": 1e3, "ft": 0.3048}

_UNIT_WORDS = {
    **dict.fromkeys(("sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("centisec", "centiseconds", "csec"), "cs"),
    **dict.fromkeys(("msec", "millisec", "milliseconds", "millis"), "ms"),
    **dict.fromkeys(("usec", "microseconds"), "us"),
    **dict.fromkeys(("meter", "meters", "metre", "metres"), "m"),
    **dict.fromkeys(("pixel", "pixels", "px"), "px"),
    **dict.fromkeys(("deg", "degrees"), "deg"),
    **dict.fromkeys(("micron", "microns"), "um"),
    "feet": "ft",
    "minutes": "min",
    "hours": "h",
    "frames": "frame",
    **{unit: unit for unit in (*SECONDS, *METRES)},
}
# Each role's names, best first.
_NAMES = {
    "time": "time t timestamp times datetime zeit temps positiont",
    "frame": "frame frames frameid framenumber frameno frameindex frameidx step timestep coords",
    "id": "trackid animalid birdid fishid individualid objectid id track individual animal bird "
    "fish object particle agent agentid identity boid tag tagid individuallocalidentifier name "
    "label",
    "x": "x east easting",
    "y": "y north northing",
    "z": "z alt altitude height elevation",
    "lon": "lon long lng longitude locationlong",
    "lat": "lat latitude locationlat",
}
_ROLES = (*_NAMES, *VELOCITIES)
_FILLERS = {"pos", "position", "coord", "coordinate", "centroid", "center", "centre", "splined"}
_BODY_PARTS = {"head", "nose", "snout", "beak", "neck", "thorax", "abdomen", "body", "tail"}
_NOT_POSITIONS = {"acc", "accel", "acceleration", "dt", "err", "error", "sd", "std", "heading"}


class Columns(NamedTuple):
    #: Columns by role, and for a wide table one such mapping for each animal.
    shared: dict[str, int]
    animals: list[dict[str, int]]


def words_of(name: str) -> list[str]:
    """ "birdX_2 (µm)" has the words bird, x, 2 and um."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name.replace("µ", "u"))
    found = re.findall(r"[^\W\d_]+|\d+", spaced.lower())
    return [
        part
        for word in found
        for part in re.split("^(v?[xyz])?(?=splined|pos)|(?<=^pos)(?=[xyz]$)", word)
        if part
    ]


def unit_of(name: str) -> str | None:
    return next((_UNIT_WORDS[word] for word in words_of(name)[:0:-1] if word in _UNIT_WORDS), None)


def _bare(name: str) -> list[str]:
    """The words without units."""
    words = words_of(re.sub(r"[(\[].*?[)\]]", " ", name))
    while len(words) > 1 and words[-1] in _UNIT_WORDS and words[0] not in (*AXES, *VELOCITIES):
        if words[-2] in (*AXES, *VELOCITIES) or len(words) == 2 or words[-2] in _UNIT_WORDS:
            words.pop()
        else:
            break
    return words


def _coordinate(name: str) -> tuple[str, tuple[str, ...]] | None:
    """The role of a position or velocity, and the words that are left to name its animal."""
    words = [word for word in _bare(name) if word not in _FILLERS]
    if re.fullmatch("d ?([xyz]) dt", " ".join(words)):
        return f"v{''.join(words)[1]}", ()
    for role in (*VELOCITIES, "lon", "lat", *AXES):
        names = _NAMES.get(role, role).split()
        if "".join(words) in names:
            return role, ()
        if found := next((word for word in words if word in names), None):
            words.remove(found)
            moving = {"v", "vel", "velocity", "speed"} & {*words} if role in AXES else set()
            return "v" * bool(moving) + role, tuple(w for w in words if w not in moving)
    return None


def by_header(names: list[str], source: str) -> Columns:
    shared = {}
    joined = ["".join(_bare(name)) for name in names]
    for role in ("time", "frame", "id"):
        best = next((word for word in _NAMES[role].split() if word in joined), None)
        if best and joined.count(best) > 1:
            raise InputError(f"{source} has several columns named {best}. {ADVICE}")
        if best:
            shared[role] = joined.index(best)
    if joined[0].endswith("coords"):  # DeepLabCut's column of frames.
        shared["frame"] = 0
    groups: dict[tuple[str, ...], list[dict[str, int]]] = defaultdict(lambda: [{}])
    found = [
        (n, each)
        for n, name in enumerate(names)
        if n not in shared.values() and (each := _coordinate(name))
    ]
    if {"width", "w"} & {word for name in names for word in words_of(name)}:  # A bounding box.
        found = [(n, each) for n, each in found if "height" not in words_of(names[n])]
    # In a long table, "x m" is x in metres. In a wide one it may be the x of bird M.
    is_long = "id" in shared or len({rest for _, (role, rest) in found if role == "x"}) == 1
    for column, (role, rest) in found:
        copies = groups[tuple(w for w in rest if not (is_long and w in _UNIT_WORDS))]
        if role in copies[-1]:
            copies.append({})
        copies[-1][role] = column
    whole = {key: [c for c in copies if _is_whole(c)] for key, copies in groups.items()}
    animals = [
        each for key, copies in whole.items() for each in copies if not {*key} & _NOT_POSITIONS
    ]
    plain = whole.get((), [])
    is_numbered = all(key[-1].isdigit() for key, copies in whole.items() if key and copies)
    if len(plain) == 1 and ("id" in shared or not is_numbered):
        animals = plain
    elif "bodyparts" in names[0]:  # DeepLabCut has several points on an animal. Take its first.
        parts = [names[each["x"]].split()[-2] for each in animals]
        animals = [each for each, part in zip(animals, parts, strict=True) if part == parts[0]]
    elif len({word for key in whole for word in key} & _BODY_PARTS) > 1:
        animals = []
    if not animals or ("id" in shared and len(animals) > 1):
        raise InputError(
            f"Cannot tell which columns of {source} hold the positions: {', '.join(names):.300}. "
            f"{ADVICE}"
        )
    return Columns(shared, animals)


def by_option(text: str, names: list[str], count: int, source: str) -> Columns:
    items = [item.strip() for item in text.split(",")]
    lowered = [name.strip().lower() for name in names]
    roles = [{"t": "time"}.get(item.lower(), item.lower()) for item in items]
    if all("=" in item for item in items):
        pairs = [
            (role.strip().lower(), name.strip()) for role, name in (i.split("=", 1) for i in items)
        ]
    elif all(role in (*_ROLES, "_", "-", "", "...") for role in roles):
        if roles[-1] == "..." and "x" in roles:  # The last animal's columns, over and over.
            cycle = roles[len(roles) - 1 - roles[::-1].index("x") : -1]
            roles = roles[:-1] + cycle * ((count - len(roles) + 1) // len(cycle))
        is_by_name = all(role in lowered for role in roles) and len({*roles}) == len(roles)
        pairs = [
            (role, role if is_by_name else str(n))
            for n, role in enumerate(roles, 1)
            if role in _ROLES
        ]
    else:
        pairs = list(zip(("time", "id", *AXES, *VELOCITIES), items, strict=False))
    shared: dict[str, int] = {}
    animals: list[dict[str, int]] = [{}]
    for role, name in pairs:
        if role not in _ROLES:
            raise InputError(
                f"In --columns, {role!r:.40} is no role. Choose from: {', '.join(_ROLES)}."
            )
        if name.lower() in lowered:
            column = lowered.index(name.lower())
        elif (tops := [each.partition(" ")[0] for each in lowered]).count(name.lower()) == 1:
            column = tops.index(name.lower())  # The top line of a name that has several.
        elif not (name.isdecimal() and 0 <= (column := int(name) - 1) < count):
            known = ", ".join(names) or f"1 to {count}"
            raise InputError(f"{source} has no column {name!r:.60}. It has: {known:.300}. {ADVICE}")
        if role in ("time", "frame", "id"):
            shared[role] = column
            continue
        if role in animals[-1]:
            animals.append({})
        animals[-1][role] = column
    if not all(map(_is_whole, animals)) or ("id" in shared and len(animals) > 1):
        raise InputError(
            f"--columns must name x and y, or lon and lat, once for each animal. {ADVICE}"
        )
    return Columns(shared, animals)


def _is_whole(roles: dict[str, int]) -> bool:
    return {"x", "y"} <= roles.keys() or {"lon", "lat"} <= roles.keys()
