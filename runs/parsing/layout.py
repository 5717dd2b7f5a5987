"""Working out how a table of text is laid out: its separator, decimal mark, header and rows."""

import re
from collections import Counter
from typing import NamedTuple

from flockopt.runs.errors import InputError, NoDataError
from flockopt.runs.parsing.cells import (
    cells,
    is_blank,
    is_comment,
    is_missing,
    is_number,
    is_plain_number,
)
from flockopt.runs.parsing.headings import SEPARATORS, Heading, find_headings

# The layout is judged from about this many lines, none from the first third, where a heading is.
_SAMPLE = 300
# These are never part of a number, so finding them settles the separator.
_SURE_SEPARATORS = "\t;|"


class Layout(NamedTuple):
    #: A space stands for any run of white space.
    separator: str
    decimal: str
    columns: int
    #: One for each column, or none at all.
    headings: list[Heading]
    #: The rows, and the line that each stands on.
    rows: list[str]
    lines: list[int]
    #: The line below the header. Blank lines may stand between it and the first row.
    first_line: int
    #: Lines among and below the rows that were taken for comments or a footer.
    skipped: int


def find_layout(text: str, name: str) -> Layout:
    lines = text.split("\n")
    filled = [n for n, line in enumerate(lines) if not is_blank(line) and not is_comment(line)]
    body = filled[len(filled) // 3 :]
    separator, sample = _split_sample([lines[n] for n in body[:: len(body) // _SAMPLE + 1]], name)
    columns = len(sample[0])

    start, stop = _span([lines[n] for n in filled], separator, sample)
    head = lines[: filled[start]]
    headings = find_headings(head, separator, columns, not any(row[-1] for row in sample))
    if not headings and cells(lines[filled[start]], separator) == list(map(str, range(columns))):
        head = lines[: filled[start] + 1]  # pandas numbers the columns that have no name.
        start += 1

    repeated_heads = {line.strip() for line in head}
    used = [n for n in filled[start:stop] if lines[n].strip() not in repeated_heads]
    if not used:
        raise NoDataError(f"{name} has no rows of numbers. Is it the right file?")
    while head and is_blank(head[-1]):
        head.pop()
    return Layout(
        separator,
        _decimal([cell for row in sample for cell in row if is_number(cell)], separator, name),
        max(columns, len(headings)),  # Rows may leave out empty cells at their end.
        headings,
        rows=[lines[n] for n in used],
        lines=[n + 1 for n in used],
        first_line=len(head) + 1,
        skipped=sum(not is_blank(line) for line in lines[used[0] :]) - len(used),
    )


def _split_sample(lines: list[str], name: str) -> tuple[str, list[list[str]]]:
    """The separator, and the cells of those lines that have the usual number."""
    separator = max(SEPARATORS, key=lambda separator: _fit(lines, separator))
    if not _fit(lines, separator):
        raise NoDataError(
            f"{name} holds no table of numbers. It needs two columns or more, with commas, "
            "semicolons, tabs or spaces between them."
        )
    rows = [cells(line, separator) for line in lines]
    columns = Counter(map(len, rows)).most_common(1)[0][0]
    return separator, [row for row in rows if len(row) == columns]


def _fit(lines: list[str], separator: str) -> float:
    """How well a separator cuts lines into equally many cells that hold numbers."""
    rows = [cells(line, separator) for line in lines]
    filled = [cell for row in rows for cell in row if not is_missing(cell)]
    if not filled:
        return 0.0
    columns, agreeing = Counter(map(len, rows)).most_common(1)[0]
    share_of_numbers = sum(map(is_plain_number, filled)) / len(filled)
    if columns < 2 or not share_of_numbers:
        return 0.0
    return agreeing / len(rows) * (share_of_numbers + (separator in _SURE_SEPARATORS))


def _span(lines: list[str], separator: str, sample: list[list[str]]) -> tuple[int, int]:
    """Where the rows start and stop, between any heading and footer."""
    columns = len(sample[0])
    counts = [sum(is_number(row[n]) for row in sample) for n in range(columns)]
    numeric = [n for n in range(columns) if 2 * counts[n] > len(sample)]
    numeric = numeric or [n for n in range(columns) if counts[n]]

    def share_of_numbers(place: int, fewest_cells: int) -> float:
        row = cells(lines[place], separator)
        found = [row[n] for n in numeric if n < len(row) and not is_missing(row[n])]
        return sum(map(is_number, found)) / len(found) if found and len(row) >= fewest_cells else 0

    def is_lost_fix(place: int) -> bool:
        """A row without its numbers. Unlike a title, it has no words but beside a time stamp."""
        row = cells(lines[place], separator)
        if len(row) != columns or not all(is_missing(row[n]) for n in numeric):
            return False
        return all(map(is_missing, row)) or any(re.search(r"\d:\d\d", cell) for cell in row)

    start, stop = 0, len(lines)
    while start < stop - 1 and share_of_numbers(start, columns // 2 + 1) < 1:
        start += 1
    # A row with a typing error is still a row, and is then refused with its line.
    while start and (share_of_numbers(start - 1, columns) >= 0.5 or is_lost_fix(start - 1)):
        start -= 1
    while stop > start + 1 and share_of_numbers(stop - 1, 2) < 0.5 and not is_lost_fix(stop - 1):
        stop -= 1
    return start, stop


def _decimal(numbers: list[str], separator: str, name: str) -> str:
    """A mark that three digits follow could also divide thousands, and so proves nothing."""
    if any(re.search(r"(?:^|\D)0\.\d|,.*\.|\.(?:\d\d?|\d{4,})$", number) for number in numbers):
        return "."
    with_comma = [number for number in numbers if number.count(",") == 1]
    if not with_comma:
        return "."
    could_be_thousands = all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", x) for x in with_comma)
    if could_be_thousands and separator != ";":
        raise InputError(
            f"In {name}, the comma of {with_comma[0]} could mark decimals or thousands. Save it "
            "with a decimal point, and no thousands separator."
        )
    return ","
