"""The words of a column's name, and its unit."""

import re

from flockopt.runs.tracks.units import METRES, SECONDS

AXES, VELOCITIES = ("x", "y", "z"), ("vx", "vy", "vz")

UNIT_WORDS = {
    **dict.fromkeys(("sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("centisec", "centiseconds", "csec"), "cs"),
    **dict.fromkeys(("msec", "millisec", "milliseconds", "millis"), "ms"),
    **dict.fromkeys(("usec", "microseconds", "micros"), "us"),
    **dict.fromkeys(("nanoseconds", "nanos"), "ns"),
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

_BETWEEN_CASES = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
# Names such as xpos and posx are written without a break.
_ROUND_AN_AXIS = re.compile("^(v?[xyz])?(?=splined|pos|cor$|coord)|(?<=^pos)(?=[xyz]$)")


def words_of(name: str) -> list[str]:
    """For example, birdX_2 (µm) has the words bird, x, 2 and um."""
    spaced = _BETWEEN_CASES.sub(" ", re.sub("[\u00b5\u03bc]", "u", name))
    runs = re.findall(r"[^\W\d_]+|\d+", spaced.lower())
    return [word for run in runs for word in _ROUND_AN_AXIS.split(run) if word]


def bare_words(name: str) -> list[str]:
    """Without what stands in brackets, and without a unit at the end."""
    words = words_of(re.sub(r"[(\[].*?[)\]]", " ", name)) or words_of(name)
    coordinates = (*AXES, *VELOCITIES)
    while len(words) > 1 and words[-1] in UNIT_WORDS and words[0] not in coordinates:
        if not (len(words) == 2 or words[-2] in coordinates or words[-2] in UNIT_WORDS):
            break
        words.pop()
    return words


def length_unit_of(name: str) -> str | None:
    units = (UNIT_WORDS.get(word) for word in reversed(words_of(name)[1:]))
    return next((unit for unit in units if unit in (*METRES, "px", "deg")), None)


def time_unit_of(name: str) -> str | None:
    """It may be the whole name, as in "seconds"."""
    words = words_of(name)
    if words[-1:] == ["frame"]:
        return "frame"
    units = (UNIT_WORDS.get(word) for word in reversed(words))
    return next((unit for unit in units if unit in (*SECONDS, "frame")), None)
