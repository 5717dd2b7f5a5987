"""Where a report goes that belongs to no run."""

import os
from pathlib import Path
from typing import NamedTuple

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike, is_path
from flockopt.runs.storage.folder import FIGURES, HOME, REPORT, folder_name

_VECTOR_FORMATS = ("svg", "pdf")


class Page(NamedTuple):
    html: Path
    #: The folder for its figures.
    figures: Path
    #: The figures are saved in this format too, besides PNG.
    vector_format: str | None = None


def new_page(report: PathLike | bool | None, figures: str | None) -> Page | None:
    """Where the page and its figures go: beside each other, or in a new folder. None for no page.

    Asking for `figures` in some format asks for a page too.
    """
    ending = figures if figures is None else str(figures).strip().lower()
    if ending not in (None, "png", *_VECTOR_FORMATS):
        raise InputError(f"figures must be svg, pdf or png, not {figures!r:.40}.")
    if report is False or (report is None and figures is None):
        return None
    path = Path(report if report and is_path(report) else HOME / folder_name("report")).expanduser()
    if path.suffix.lower() == ".html":
        page = Page(path, path.with_name(f"{path.stem}-{FIGURES}"))
    else:
        page = Page(path / REPORT, path / FIGURES)
    in_the_way = [place for place in (page.html, page.figures) if os.path.lexists(place)]
    if in_the_way or os.path.isfile(path):  # noqa: PTH113  # Unlike pathlib's, this never raises.
        taken = in_the_way[0] if in_the_way else path
        raise InputError(f"{taken} exists, and is never overwritten. Choose another --report.")
    return page._replace(vector_format=ending if ending in _VECTOR_FORMATS else None)
