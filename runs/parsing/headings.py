"""The names of a table's columns, from the lines above its rows."""

from typing import TypeAlias

from flockopt.runs.parsing.cells import cells, is_blank, is_comment

#: A column's name, with one part for each line of the header.
Heading: TypeAlias = tuple[str, ...]

SEPARATORS = ("\t", ";", ",", "|", " ")


def find_headings(head: list[str], separator: str, columns: int, ends_empty: bool) -> list[Heading]:
    """One for each column, or none at all. With `ends_empty`, no row fills its last cell."""
    header = _header(head, separator, columns)
    for row in header[:-1]:  # A name that spans several columns is written once.
        for column in range(1, len(row)):
            row[column] = row[column] or row[column - 1]
    headings = list(zip(*header, strict=True))
    if headings and len(headings) == columns - 1:
        # R leaves out the name of its first column. A row that ends in a separator has one extra.
        nameless = ("",) * len(header)
        return [*headings, nameless] if ends_empty else [nameless, *headings]
    return headings


def _header(head: list[str], separator: str, columns: int) -> list[list[str]]:
    """The last run of lines that have a cell for each column; or else a comment that has."""
    header: list[list[str]] = []
    for line in reversed(head):
        if is_blank(line):
            continue
        if is_comment(line):
            if header:
                break
            if names := _names_in_comment(line, separator, columns):
                return [names]
            continue
        row = cells(line, separator)
        while len(row) > columns and not row[-1]:
            row.pop()
        is_full = len(row) >= columns - 1 and sum(map(bool, row)) >= 2
        if is_full and (not header or len(row) == len(header[0])):
            header.insert(0, row)
        elif header:
            break
    return header


def _names_in_comment(line: str, separator: str, columns: int) -> list[str]:
    """They often have separators of their own."""
    bare = line.lstrip(" #%/")
    attempts = [cells(bare, separator)]
    attempts += [cells(bare.strip(), other) for other in (separator, *SEPARATORS)]
    return next((names for names in attempts if len(names) == columns), [])
