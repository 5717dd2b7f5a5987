"""Guessing from their names the columns that hold positions, and what belongs to each."""

import re
from collections import defaultdict
from collections.abc import Collection

from flockopt.runs.errors import NoDataError
from flockopt.runs.tracks.tables.body_parts import CENTRE, Words, is_body_part, told_apart
from flockopt.runs.tracks.tables.columns import ADVICE, Point
from flockopt.runs.tracks.tables.words import AXES, UNIT_WORDS, VELOCITIES, bare_words, words_of

#: Names of a confidence that is a probability. A score or the like may have any scale.
LIKELIHOOD_WORDS = {"likelihood", "confidence", "conf"}
HEIGHT_WORDS = {"z", "alt", "altitude", "height", "elevation"}

# In the order in which they are looked for.
_NAMES = {
    **{role: {role} for role in VELOCITIES},
    "lon": {"lon", "long", "lng", "longitude", "locationlong"},
    "lat": {"lat", "latitude", "locationlat"},
    "x": {"x", "east", "easting", "cx", "xc"},
    "y": {"y", "north", "northing", "cy", "yc"},
    "z": HEIGHT_WORDS,
    "confidence": {*LIKELIHOOD_WORDS, "score", "probability", "prob"},
    "speed": {"speed", "groundspeed"},
}
_BOX_NAMES = {
    "left": ("left", "xmin", "xtl", "tlx", "x1"),
    "top": ("top", "ymin", "ytl", "tly", "y1"),
    "right": ("right", "xmax", "xbr", "brx", "x2"),
    "bottom": ("bottom", "ymax", "ybr", "bry", "y2"),
    "width": ("width", "w"),
    "height": ("height", "h"),
}
_BOX_WORDS = {"bb", "bbox", "box"}
_FILLERS = {
    "pos",
    "position",
    "cor",
    "coord",
    "coordinate",
    "centroid",
    "center",
    "centre",
    "splined",
}
_MOTION_WORDS = {"v", "vel", "velocity", "speed"}
_NOT_POSITIONS = {"acc", "accel", "acceleration", "dt", "err", "error", "sd", "std", "heading"}


def guess_points(
    names: list[str], taken: Collection[int | None], has_ids: bool, source: str
) -> tuple[Point, ...]:
    """`taken` are the columns that have other roles. With ids, a row has only one animal."""
    free = {column: name for column, name in enumerate(names) if column not in taken}
    box = _box(free, has_ids)
    if any({"width", "w"} & set(words_of(name)) for name in names):  # That height is a box's.
        free = {column: name for column, name in free.items() if "height" not in words_of(name)}
    groups = _grouped(free, has_ids)
    whole = [(words, Point(roles)) for words, roles in groups if Point(roles).is_whole]
    whole = [(words, point) for words, point in whole if not set(words) & _NOT_POSITIONS]
    plain = [point for words, point in whole if not words]
    named = [(words, point) for words, point in whole if words]

    is_numbered = all(words[-1].isdigit() for words, _ in named)
    if len(plain) == 1 and (has_ids or not named or not is_numbered):
        parts = [
            point._replace(part=" ".join(words)) for words, point in named if is_body_part(words)
        ]
        sizes = {role: box.roles[role] for role in ("width", "height") if role in box.roles}
        return Point(plain[0].roles | sizes, part=CENTRE if parts else ""), *parts
    if box.is_whole:
        confidences = [roles["confidence"] for _, roles in groups if "confidence" in roles]
        return (Point(box.roles | ({"confidence": confidences[0]} if confidences else {})),)
    points = told_apart(whole) if whole else ()
    if not points or (has_ids and len({point.animal for point in points}) > 1):
        raise NoDataError(
            f"Cannot tell which columns of {source} hold the positions: {', '.join(names):.300}. "
            f"{ADVICE}"
        )
    return points


def _box(names: dict[int, str], has_ids: bool) -> Point:
    """Without ids, x1 and x2 are two animals, and not two corners."""
    columns = {}
    for column, name in names.items():
        words = [word for word in bare_words(name) if word not in _BOX_WORDS]
        if has_ids or not any(map(str.isdigit, words)):
            columns["".join(words)] = column
    if "x3" in columns:
        return Point({})
    roles = {}
    for role, known in _BOX_NAMES.items():
        if found := [columns[name] for name in known if name in columns]:
            roles[role] = found[0]
    return Point(roles)


def _grouped(names: dict[int, str], has_ids: bool) -> list[tuple[Words, dict[str, int]]]:
    """Columns belong together if their other words are the same, until a role comes again."""
    found = {column: told for column, name in names.items() if (told := _role_of(name))}
    # In a long table, "x m" is x in metres. In a wide one it may be the x of bird M.
    is_long = has_ids or len({words for role, words in found.values() if role == "x"}) == 1
    copies: dict[Words, list[dict[str, int]]] = defaultdict(lambda: [{}])
    for column, (role, words) in found.items():
        own = copies[tuple(word for word in words if not (is_long and word in UNIT_WORDS))]
        if role in own[-1]:
            own.append({})
        own[-1][role] = column
    return [(words, roles) for words, own in copies.items() for roles in own]


def _role_of(name: str) -> tuple[str, Words] | None:
    """With the words that are left, which name an animal or a body part."""
    words = [word for word in bare_words(name) if word not in _FILLERS]
    if derivative := re.fullmatch("d ?([xyz]) dt", " ".join(words)):
        return f"v{derivative[1]}", ()
    for role, known in _NAMES.items():
        if "".join(words) in known:
            return role, ()
        if found := next((word for word in words if word in known), None):
            words.remove(found)
            if role in AXES and _MOTION_WORDS & set(words):
                return f"v{role}", tuple(word for word in words if word not in _MOTION_WORDS)
            return role, tuple(words)
    return None
