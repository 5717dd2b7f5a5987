"""Where a report goes that belongs to no run."""

import os
from pathlib import Path
from typing import NamedTuple

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike, is_path
from flockopt.runs.storage.folder import FIGURES, HOME, REPORT, folder_name


class Page(NamedTuple):
    html: Path
    #: The folder for its figures.
    figures: Path


def new_page(report: PathLike | bool) -> Page:
    """Where the page and its figures go: beside each other, or in a new folder."""
    path = Path(report if is_path(report) and report else HOME / folder_name("report")).expanduser()
    if path.suffix.lower() == ".html":
        page = Page(path, path.with_name(f"{path.stem}-{FIGURES}"))
    else:
        page = Page(path / REPORT, path / FIGURES)
    in_the_way = [place for place in page if os.path.lexists(place)]
    if in_the_way or os.path.isfile(path):  # noqa: PTH113  # Unlike pathlib's, this never raises.
        taken = in_the_way[0] if in_the_way else path
        raise InputError(f"{taken} exists, and is never overwritten. Choose another --report.")
    return page
