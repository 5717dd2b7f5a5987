"""Sentences and tables that can be shown in a terminal, or as HTML in a notebook."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import TypeAlias


@dataclass(frozen=True)
class TextTable:
    header: Sequence[str] | None
    rows: Sequence[Sequence[str]]


class Command(str):
    """Text to be typed, which a page sets apart."""


#: A list is one paragraph of several lines. An empty string is left out.
Paragraph: TypeAlias = str | TextTable | list[str | TextTable]


def as_text(paragraphs: Iterable[Paragraph]) -> str:
    texts = []
    for paragraph in filter(None, paragraphs):
        lines = [part if isinstance(part, str) else _aligned(part) for part in _parts(paragraph)]
        texts.append("\n".join(lines))
    return "\n\n".join(texts)


def as_html(paragraphs: Iterable[Paragraph]) -> str:
    """All text is escaped, because names and units may be a user's."""
    return "\n".join(_element(part) for paragraph in paragraphs for part in _parts(paragraph))


def _parts(paragraph: Paragraph) -> list[str | TextTable]:
    return list(filter(None, paragraph if isinstance(paragraph, list) else [paragraph]))


def _aligned(table: TextTable) -> str:
    rows = [table.header, *table.rows] if table.header else table.rows
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["   ".join(map(str.ljust, row, widths)) for row in rows]
    return "\n".join(line.rstrip() for line in lines)


def _element(part: str | TextTable) -> str:
    if isinstance(part, TextTable):
        return f'<div class="table">{_html(part)}</div>'
    tag = "pre" if isinstance(part, Command) else "p"
    return f"<{tag}>{_escaped(part)}</{tag}>"


def _html(table: TextTable) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        inner = "".join(
            f'<{tag} style="text-align:left">{_escaped(cell)}</{tag}>' for cell in cells
        )
        return f"<tr>{inner}</tr>"

    head = f"<thead>{row(table.header, 'th')}</thead>" if table.header else ""
    body = "".join(row(cells, "td") for cells in table.rows)
    return f'<table style="margin:0.7em 0">{head}<tbody>{body}</tbody></table>'


def _escaped(text: str) -> str:
    """In Jupyter, two dollar signs in one element would make a formula."""
    return escape(text.strip()).replace("$", "<span>$</span>")
