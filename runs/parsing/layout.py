"""Working out how a table of text is laid out: its separator, decimal mark, header and rows."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from flockopt.runs.errors import InputError

MISSING = ("", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-", "--", "?", ".")
_NUMBER = re.compile(
    r"[-+\u2212]?(?:(?:\d[\d.,' \u00a0\u202f]*|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)", re.I
)
_PLAIN = re.compile(r"[-+\u2212]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)", re.I)
_CELL_ERROR = re.compile("#(?:N/A|[A-Z/0]+[!?])")
_COMMENT = ("#", "%", "//", "```")
_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE = 300


class Layout(NamedTuple):
    #: A space stands for any run of white space.
    separator: str
    decimal: str
    columns: int
    #: One name for each column, or none at all.
    names: list[str]
    #: The rows, and the line that each stands on.
    rows: list[str]
    lines: list[int]
    #: Lines among and below the rows that were taken for comments or a footer.
    skipped: int = 0


def cells(line: str, separator: str) -> list[str]:
    line = " ".join(line.split()) if separator == " " else line
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        return [
            c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:
        return [line]


def find_layout(text: str, name: str) -> Layout:
    every = text.split("\n")
    kept = [n for n, line in enumerate(every) if not _is_blank(line) and not _is_comment(line)]
    body = kept[len(kept) // 3 :]
    sample = [every[n] for n in body[:: len(body) // _SAMPLE + 1]]
    separator = max(_SEPARATORS, key=lambda separator: _fit(sample, separator))
    if not _fit(sample, separator):
        raise InputError(
            f"{name} holds no table of numbers. It needs two columns or more, with commas, "
            "semicolons, tabs or spaces between them."
        )
    split = [cells(line, separator) for line in sample]
    columns = Counter(map(len, split)).most_common(1)[0][0]
    split = [row for row in split if len(row) == columns]
    start, stop = _span([every[n] for n in kept], separator, split)
    head = every[: kept[start]]
    names = _names(head, separator, columns, not any(row[-1] for row in split))
    if not names and cells(every[kept[start]], separator) == list(map(str, range(columns))):
        start += 1  # pandas numbers the columns that have no name.
    repeated = {line.strip() for line in head}
    used = [n for n in kept[start:stop] if every[n].strip() not in repeated]
    if not used:
        raise InputError(f"{name} has no rows of numbers. Is it the right file?")
    return Layout(
        separator,
        _decimal([cell for row in split for cell in row if _is_number(cell)], separator, name),
        max(columns, len(names)),  # Rows may leave out empty cells at their end.
        names,
        [every[n] for n in used],
        [n + 1 for n in used],
        sum(not _is_blank(line) for line in every[used[0] :]) - len(used),
    )


def _span(lines: list[str], separator: str, sample: list[list[str]]) -> tuple[int, int]:
    """Where the rows start and stop, between any heading and footer."""
    columns = len(sample[0])
    counts = [sum(_is_number(row[n]) for row in sample) for n in range(columns)]
    numeric = [n for n in range(columns) if 2 * counts[n] > len(sample)]
    numeric = numeric or [n for n in range(columns) if counts[n]]

    def share_of_numbers(place: int, fewest_cells: int) -> float:
        row = cells(lines[place], separator)
        found = [row[n] for n in numeric if n < len(row) and row[n].lower() not in MISSING]
        return sum(map(_is_number, found)) / len(found) if found and len(row) >= fewest_cells else 0

    start, stop = 0, len(lines)
    while start < stop - 1 and share_of_numbers(start, columns // 2 + 1) < 1:
        start += 1
    # A row with a typing error is still a row, and is then refused with its line.
    while start and share_of_numbers(start - 1, columns) >= 0.5:
        start -= 1
    while stop > start + 1 and share_of_numbers(stop - 1, 2) < 0.5:
        stop -= 1
    return start, stop


def _decimal(numbers: list[str], separator: str, name: str) -> str:
    """A mark that three digits follow could also divide thousands, and so proves nothing."""
    if any(re.search(r"(?:^|\D)0\.\d|,.*\.|\.(?:\d\d?|\d{4,})$", each) for each in numbers):
        return "."
    commas = [each for each in numbers if each.count(",") == 1]
    if (
        commas
        and separator != ";"
        and all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", x) for x in commas)
    ):
        raise InputError(
            f"In {name}, the comma of {commas[0]} could mark decimals or thousands. Save it with a "
            "decimal point, and no thousands separator."
        )
    return "," if commas else "."


def _is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"')


def _is_comment(line: str) -> bool:
    start = line.lstrip(' \t"')
    return start.startswith(_COMMENT) and not _CELL_ERROR.match(start)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _fit(sample: list[str], separator: str) -> float:
    """How well a separator cuts lines into equally many cells that hold numbers."""
    split = [cells(line, separator) for line in sample]
    if not split:
        return 0.0
    columns, agreeing = Counter(map(len, split)).most_common(1)[0]
    filled = [cell for row in split for cell in row if cell.lower() not in MISSING]
    if columns < 2 or not filled:
        return 0.0
    plain = sum(bool(_PLAIN.fullmatch(cell)) for cell in filled) / len(filled)
    # Tabs, semicolons and bars are never part of a number, so finding them settles it.
    return plain and agreeing / len(split) * (plain + (separator in "\t;|"))


def _names(head: list[str], separator: str, columns: int, ends_empty: bool) -> list[str]:
    """From the lines above the rows. Names over several lines, such as units, are joined."""
    found: list[list[str]] = []
    for line in reversed([line for line in head if not _is_blank(line)]):
        bare = line.lstrip(" #%/") if _is_comment(line) else line
        row = cells(bare, separator)
        if _is_comment(line):
            if found:
                break
            # Names in a comment often have separators of their own.
            tries = [
                row,
                cells(bare.strip(), separator),
                *(cells(bare.strip(), s) for s in _SEPARATORS),
            ]
            if row := next((each for each in tries if len(each) == columns), []):
                return row
            continue
        while len(row) > columns and not row[-1]:
            row.pop()
        if (
            len(row) < columns - 1
            or sum(map(bool, row)) < 2
            or (found and len(row) != len(found[0]))
        ):
            if found:
                break
            continue
        found.insert(0, row)
    if not found:
        return []
    for row in found[:-1]:  # A name that spans several columns is written once.
        for n in range(1, len(row)):
            row[n] = row[n] or row[n - 1]
    names = [" ".join(filter(None, parts)) for parts in zip(*found, strict=True)]
    if len(names) == columns - 1:
        # R leaves out the name of its first column. A row that ends in a separator has one extra.
        return [*names, ""] if ends_empty else ["", *names]
    return names
