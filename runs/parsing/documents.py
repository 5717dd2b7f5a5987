"""Reading TOML and JSON as people save them: the one place where files are decoded and tidied."""

import codecs
import json
import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

from flockopt.runs.errors import InputError, brief

Place: TypeAlias = Sequence[str | int]

# A genome with weights per bird holds several copies of them.
MOST_BYTES = {"toml": 4 * 2**20, "json": 64 * 2**20}
MOST_NESTING = 32

# UTF-32's marks come first, because its little-endian one starts like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Strings and comments, whose insides are not syntax. An unclosed one runs to the end.
_LITERAL = re.compile(
    r'("""(?:[^\\]|\\.)*?(?:"{3,5}|\Z)|\'\'\'.*?(?:\'{3,5}|\Z)'
    r'|"(?:[^"\\\n]|\\.)*+"?|\'[^\'\n]*+\'?|#[^\n]*)',
    re.DOTALL,
)
_ODD_SPACE = re.compile(r"[^\S\n]")
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")


@dataclass(frozen=True)
class Document:
    """A file's contents, with its keys in lower case and its strings trimmed."""

    name: str
    text: str
    data: dict[str, Any]

    def where(self, place: Place, occurrence: int = 1) -> str:
        """The file's name, with the line of a key if it can be found."""
        text = _LITERAL.sub(lambda part: "" if part[0][0] == "#" else part[0], self.text)
        keys = [key for key in place if isinstance(key, str)]
        position = 0
        for key in keys + keys[-1:] * (occurrence - 1):
            pattern = re.compile(rf"(?<![\w-]){re.escape(key)}[\s\"']*+[=:.\]]", re.IGNORECASE)
            if found := pattern.search(text, position):
                position = found.end()
        line = text.count("\n", 0, position) + 1
        return f"{self.name}, line {line}" if position else self.name

    def error(self, place: Place, message: str) -> InputError:
        return InputError(f"{self.where(place)}: {message}")

    def check_version(self, newest: int) -> None:
        """Refuse a format from a later flockopt, before anything else in it can confuse."""
        version = self.data.get("format_version")
        if isinstance(version, int | float) and version > newest:
            raise self.error(
                ["format_version"],
                f"this file has format version {version}, from a newer flockopt; this one reads "
                f"up to version {newest}. Upgrade flockopt to open it.",
            )


def read_document(path: Path, syntax: Literal["toml", "json"], name: str | None = None) -> Document:
    name = name or str(path)
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES[syntax] + 1)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {brief(error)}. Check the path.") from None
    if len(raw) > MOST_BYTES[syntax]:
        raise InputError(
            f"{name} is over the limit of {MOST_BYTES[syntax] >> 20} MB. Is it the right file?"
        )
    text = _tidy(decode(raw, name))
    if not text.strip():
        raise InputError(f"{name} is empty. Save it again, or check that it is the right file.")
    _check_nesting(text, name)
    source = Document(name, text, {})
    data = _clean(_parse(source, syntax), source, ())
    if not isinstance(data, dict):
        raise InputError(f"{name} must hold a JSON object, in braces. Is it the right file?")
    return Document(name, text, data)


def decode(raw: bytes, name: str, otherwise: str = "utf-8") -> str:
    """Bytes that are not UTF-8 are read as `otherwise`. What still fails becomes U+FFFD."""
    encoding = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and raw.count(0) > len(raw) / 4:  # UTF-16 without its mark.
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding).rstrip("\0")
    except UnicodeError:
        text = raw.decode(otherwise if encoding == "utf-8" else encoding, "replace").rstrip("\0")
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Is it the right file?")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _tidy(text: str) -> str:
    """Outside strings and comments, lower the case and make every kind of space a plain one."""
    parts = _LITERAL.split(text)
    parts[::2] = (_ODD_SPACE.sub(" ", _INVISIBLE.sub("", part)).lower() for part in parts[::2])
    return "".join(parts)


def _syntax_lines(text: str) -> Iterator[tuple[int, str]]:
    bare = _LITERAL.sub(lambda literal: "\n" * literal[0].count("\n"), text)
    return enumerate(bare.split("\n"), start=1)


def _check_nesting(text: str, name: str) -> None:
    depth = 0
    for number, line in _syntax_lines(text):
        deepest = depth
        for bracket in re.findall(r"[\[\]{}]", line):
            depth += 1 if bracket in "[{" else -1
            deepest = max(deepest, depth)
        dots = max((run.count(".") for run in re.split(r"[=,]", line)), default=0)
        if max(deepest, dots) > MOST_NESTING:
            raise InputError(
                f"{name}, line {number}: nested deeper than the limit of {MOST_NESTING} levels. "
                "Is it the right file?"
            )


class _Pairs(list[tuple[str, Any]]):
    """A JSON object before its keys are checked: a dict would drop a repeated one silently."""


def _parse(source: Document, syntax: str) -> Any:
    try:
        if syntax == "toml":
            return tomllib.loads(source.text)
        return json.loads(source.text, object_pairs_hook=_Pairs)
    except json.JSONDecodeError as error:
        number, cause = error.lineno, error.msg.removesuffix(" at")
    except tomllib.TOMLDecodeError as error:
        cause, _, position = str(error).rpartition(" (at ")
        found = re.match(r"line (\d+)", position)
        number = int(found[1]) if found else source.text.rstrip().count("\n") + 1
    except ValueError:
        raise InputError(f"{source.name} holds a number with too many digits.") from None
    line = source.text.split("\n")[number - 1].strip()
    raise InputError(
        f"{source.name}, line {number}: not valid {syntax.upper()} ({cause}) in {line[:80]!r}. "
        + _advice(line, cause, syntax)
    )


def _advice(line: str, cause: str, syntax: str) -> str:
    if "\ufffd" in line:
        return "Save the file as UTF-8."
    if re.search("[“”‘’„]", line):  # noqa: RUF001
        return 'Use plain quotes (").'
    if re.search(r"\d,\d", line):
        return "Write numbers with a decimal point, and no thousands separator."
    if re.search("overwrite|twice|Duplicate", cause):
        return "It is set twice, and letter case does not tell keys apart: keep one."
    if syntax == "json":
        return "The file may be cut short, or not be a genome file."
    return 'Each line should read name = value, with text in quotes: model = "metric".'


def _clean(value: Any, source: Document, place: tuple[str | int, ...]) -> Any:
    if isinstance(value, dict | _Pairs):
        table: dict[str, Any] = {}
        for written, item in value.items() if isinstance(value, dict) else value:
            key = _clean(written, source, place).lower()
            if key in table:
                where = source.where((*place, key), occurrence=2)
                raise InputError(f"{where}: '{key}' is set twice. Keep one.")
            table[key] = _clean(item, source, (*place, key))
        return table
    if isinstance(value, list):
        return [_clean(item, source, (*place, n)) for n, item in enumerate(value)]
    if isinstance(value, str):
        if re.search("[\0\ufffd\ud800-\udfff]", value):
            raise source.error(
                place, "this text is in an unknown encoding. Save the file as UTF-8."
            )
        return value.strip()
    return value
