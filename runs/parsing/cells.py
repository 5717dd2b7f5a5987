"""The lines of a table of text, and their cells."""

import csv
import re

MISSING = ("", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-", "--", "?", ".")
COMMENT_MARKS = ("#", "%", "//", "```")

# The first may have marks between its thousands.
_NUMBER = re.compile(
    r"[-+\u2212]?(?:(?:\d[\d.,' \u00a0\u202f]*|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)", re.I
)
_PLAIN = re.compile(r"[-+\u2212]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)", re.I)
# Such as a spreadsheet's #DIV/0!, which is no comment.
_CELL_ERROR = re.compile("#(?:N/A|[A-Z/0]+[!?])")


def cells(line: str, separator: str) -> list[str]:
    """A space as the separator stands for any run of white space."""
    if separator == " ":
        line = " ".join(line.split())
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        quoted = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in quoted]


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"')


def is_comment(line: str) -> bool:
    start = line.lstrip(' \t"')
    return start.startswith(COMMENT_MARKS) and not _CELL_ERROR.match(start)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_plain_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell))
