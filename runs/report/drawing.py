"""Turning a page's figures into pictures and files. One that fails costs only itself."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from flockopt.runs.errors import optional
from flockopt.runs.report.figures.style import rendered
from flockopt.runs.report.page import Section
from flockopt.runs.system.atomic import replacing


class Drawing(NamedTuple):
    """A section whose figure is yet to be drawn."""

    name: str
    title: str
    caption: str
    draw: Callable[[], Figure]


def drawn(drawings: Iterable[Drawing], vector_format: str | None = None) -> list[Section]:
    formats = ["png", vector_format] if vector_format else ["png"]
    sections = []
    for name, title, caption, draw in drawings:
        with optional(f"The figure '{title}'"):
            figure = draw()
            files = {ending: rendered(figure, ending) for ending in formats}
            sections.append(Section(name, title, caption, files))
    return sections


def save_figures(folder: Path, sections: Iterable[Section]) -> None:
    for section in sections:
        for ending, content in section.files.items():
            with replacing(folder / f"{section.name}.{ending}") as draft:
                draft.write_bytes(content)
