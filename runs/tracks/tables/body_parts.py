"""Whether the points in a row are animals or their body parts, and which part stands for each."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

from flockopt.runs.errors import InputError
from flockopt.runs.tracks.tables.columns import Point
from flockopt.runs.tracks.tables.shared_names import RECORDING_WORDS
from flockopt.runs.tracks.tables.words import words_of

Words: TypeAlias = tuple[str, ...]

#: The part that a file's unnamed position is, beside named ones.
CENTRE = "centre"
#: For `--body-part`: each point is an animal.
EVERY_PART = "all"

_BODY_WORDS = {
    *("head", "nose", "snout", "beak", "mouth", "eye", "ear", "antenna", "neck", "thorax"),
    *("abdomen", "body", "spine", "trunk", "mid", "middle", "midline", "tail", "tailbase", "fin"),
    *("dorsal", "caudal", "wing", "leg", "paw", "foot", "hip", "shoulder", "front", "back", "rear"),
    *("tip", "base", "anterior", "posterior", "kp", "keypoint", "pose", "node", "bodypart"),
}
_SIDES = {"left", "right", "l", "r"}
# Of the parts in a question, so many are shown.
_SHOWN = 12


def is_body_part(words: Words) -> bool:
    return bool(_BODY_WORDS & set(words))


def told_apart(named: Sequence[tuple[Words, Point]]) -> tuple[Point, ...]:
    """Each point with its animal, part and recording, from the words that its columns share."""
    names = [words for words, _ in named]
    points = [point for _, point in named]
    halves = _after_a_number(names) or _by_body_words(names)
    if halves is None:
        halves = [(words, ()) for words in names]
    elif set(halves[0][0]) & {*RECORDING_WORDS, "group"}:
        return tuple(
            point._replace(animal=" ".join(words), recording=first[-1])
            for point, words, (first, _) in zip(points, names, halves, strict=True)
        )
    elif is_body_part(halves[0][0]) and not any(is_body_part(rest) for _, rest in halves):
        halves = [(rest, first) for first, rest in halves]  # As kp1_fish2.

    # Where a name comes again, as in x,y,x,y, it is another animal's.
    seen: Counter[tuple[Words, Words]] = Counter()
    told = []
    for point, (animal, part) in zip(points, halves, strict=True):
        seen[animal, part] += 1
        copy = [] if halves.count((animal, part)) == 1 else [str(seen[animal, part])]
        told.append(point._replace(animal=" ".join([*animal, *copy]), part=" ".join(part)))
    return tuple(told)


def chosen_points(
    points: Sequence[Point], wanted: str | None, source: str, are_parts: bool
) -> list[Point]:
    """One for each animal. With `are_parts`, the file's tracker says that they are body parts."""
    parts = list(dict.fromkeys(point.part for point in points))
    if wanted == EVERY_PART:
        return [point._replace(animal=f"{point.animal} {point.part}".strip()) for point in points]
    if parts == [""]:
        return list(points)
    if not (wanted or are_parts or any(is_body_part(tuple(words_of(part))) for part in parts)):
        raise InputError(
            f"In {source}, {_listed(parts)} could be points on one animal, or animals of their "
            f"own. Give one of them as --body-part, or --body-part {EVERY_PART} for animals."
        )
    part = chosen_part([part or CENTRE for part in parts], wanted, source)
    return [point._replace(part=part) for point in points if (point.part or CENTRE) == part]


def chosen_part(parts: Sequence[str], wanted: str | None, source: str) -> str:
    """By default the first."""
    if wanted is None:
        return parts[0]
    for is_same in (str.__eq__, lambda part, name: words_of(part) == words_of(name)):
        if found := [part for part in parts if is_same(part, wanted)]:
            return found[0]
    raise InputError(f"{source} has no body part {wanted!r:.40}. It has: {_listed(parts)}.")


def _after_a_number(names: Sequence[Words]) -> list[tuple[Words, Words]] | None:
    """As fish0_front: each name's words up to its first number, and the rest."""
    halves = []
    for words in names:
        end = next((place + 1 for place, word in enumerate(words) if word.isdigit()), None)
        if end is None:
            return None
        halves.append((words[:end], words[end:]))
    firsts, rests = ({half[side] for half in halves} for side in (0, 1))
    is_grid = len(firsts) < len(set(halves)) and 1 < len(rests) < len(set(halves))
    is_grouped = len(firsts) > 1 and set(halves[0][0]) & RECORDING_WORDS and all(rests)
    return halves if is_grid or is_grouped else None


def _by_body_words(names: Sequence[Words]) -> list[tuple[Words, Words]] | None:
    """As head_ada: each name's other words, and those for a part of the body."""
    halves = []
    for words in names:
        part_words = (_BODY_WORDS | _SIDES) if is_body_part(words) else set()
        animal = tuple(word for word in words if word not in part_words)
        halves.append((animal, tuple(word for word in words if word in part_words)))
    has_several = len({animal for animal, _ in halves}) < len(set(halves))
    if not has_several:
        return None
    # A part that has no known name would look like an animal with no parts.
    with_parts = {animal for animal, part in halves if part}
    return [
        (animal, part) if animal in with_parts else ((), animal)  # It is then never the first's.
        for animal, part in halves
    ]


def _listed(parts: Sequence[str]) -> str:
    return f"{', '.join(part or CENTRE for part in parts[:_SHOWN]):.200}"
