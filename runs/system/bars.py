"""Drawing the stages of `progress.py` with Rich. No text is read as markup."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import TYPE_CHECKING

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from flockopt.runs.system.progress import Stage

_REDRAW_SECONDS = 0.25
# With a name and the figures beside it, a bar of this width fits in 80 columns.
_BAR_WIDTH = 20


class Bars:
    def __init__(self) -> None:
        self._stages: list[Stage] = []
        self._drawn_at = 0.0
        #: A terminal needs none, since Rich redraws it from a thread.
        self.redraw: Callable[[], object] = lambda: None

    @contextmanager
    def showing(self, stage: "Stage") -> Iterator[None]:
        self._stages.append(stage)
        self.redraw()
        try:
            yield
        finally:
            if not stage.has_begun:
                self._stages.remove(stage)
            self.redraw()

    def changed(self) -> None:
        if time.monotonic() - self._drawn_at > _REDRAW_SECONDS:
            self._drawn_at = time.monotonic()
            self.redraw()

    def picture(self) -> Group:
        return Group(*map(_bar, list(self._stages)))


def _bar(stage: "Stage") -> Group:
    figures = f"{stage.count}, {stage.pace}" if stage.has_begun else stage.pace
    row = Table.grid(padding=(0, 1))
    row.add_row(
        ProgressBar(stage.total or None, stage.done, _BAR_WIDTH), Text(figures, overflow="ellipsis")
    )
    title = Text.assemble((stage.name, "bold"), f": {stage.note}" if stage.note else "")
    return Group(title, row)


@contextmanager
def open_bars(in_notebook: bool) -> Iterator[Bars]:
    bars = Bars()
    if in_notebook:
        # Rich's own live display would need ipywidgets there.
        display = import_module("IPython.display").display
        output = display({"text/plain": ""}, raw=True, display_id=True)
        bars.redraw = lambda: output.update(_in_grid(bars.picture()))
        yield bars
        return
    live = Live(
        get_renderable=bars.picture,
        # Messages pass through it, and a command among them must stay on one line.
        console=Console(stderr=True, soft_wrap=True, markup=False, highlight=False),
        refresh_per_second=1 / _REDRAW_SECONDS,
        redirect_stdout=sys.stdout.isatty(),
    )
    with suppress(OSError):  # A closed terminal must not stop the work.
        live.start(refresh=True)
    try:
        yield bars
    finally:
        live.transient = not bars.picture().renderables
        with suppress(OSError):
            live.stop()


def _in_grid(picture: Group) -> Table:
    """Unlike a group, a table knows how to show itself in Jupyter."""
    grid = Table.grid()
    grid.add_row(picture)
    return grid
