"""Signs of life from work that takes long: bars in a terminal or a notebook, and else plain lines.

    with stage("Scoring the winner", total=800):
        pool.run(requests)    # The pool tells the innermost stage what it has flown.

Setting the "flockopt" logger's level above INFO, as --quiet does, silences both.
"""

import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from datetime import timedelta
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flockopt.runs.system.bars import Bars

log = logging.getLogger(__name__)

#: Often enough to show life, and seldom enough for a log file.
SECONDS_BETWEEN_LINES = 10
TRIALS = "trials"


class Stage:
    """One part of a command. Where the unit is trials, a long one counts by its length."""

    def __init__(self, name: str, total: int | None, unit: str, bars: "Bars | None") -> None:
        self.name, self.total, self.unit, self.bars = name, total, unit, bars
        self.done = self.trials = 0
        #: Such as the best score so far.
        self.note = ""
        self.started = self._said_at = time.monotonic()
        self.ended: float | None = None
        # The time and the counts at the first step, since what comes before it is mostly starting.
        self._first: tuple[float, int, int] | None = None

    def expect(self, trials: int) -> None:
        """A wave of this many is about to run, which may be more than was foreseen."""
        if self.unit == TRIALS:
            self.total = max(self.total or 0, self.done + trials)

    def add_trials(self, trials: int) -> None:
        self.trials += trials
        self.advance(trials if self.unit == TRIALS else 0)

    def advance(self, steps: int = 1) -> None:
        self.done += steps
        now = time.monotonic()
        self._first = self._first or (now, self.done, self.trials)
        if self.bars:
            self.bars.changed()
        elif now - self._said_at > SECONDS_BETWEEN_LINES:
            self.say(f"  ... {self.count}; {self.pace}")

    def say(self, line: str) -> None:
        """Details that a bar makes needless."""
        self._said_at = time.monotonic()
        if not self.bars:
            log.info("%s", line)

    @property
    def has_begun(self) -> bool:
        return bool(self.done or self.trials)

    @property
    def count(self) -> str:
        out_of = f" of {self.total:,}" if self.total else ""
        return f"{self.done:,}{out_of} {self.unit}"

    @property
    def pace(self) -> str:
        """Such as "160 trials/s, 0:00:12 left". With no end in sight, the time spent."""
        now = self.ended or time.monotonic()
        since, done_before, trials_before = self._first or (now, self.done, self.trials)
        seconds, steps, trials = now - since, self.done - done_before, self.trials - trials_before
        speed = f"{_rounded(trials / seconds)} trials/s, " if trials and seconds else ""
        if self.total and steps > 0 and not self.ended:
            return f"{speed}{_clock(seconds * max(0, self.total - self.done) / steps)} left"
        return f"{speed}{_clock(now - self.started)} spent"


_innermost: ContextVar[Stage | None] = ContextVar("stage", default=None)


def current_stage() -> Stage:
    """Outside any, one that has no bar."""
    return _innermost.get() or Stage("", None, TRIALS, None)


@contextmanager
def stage(name: str, total: int | None = None, unit: str = TRIALS) -> Iterator[Stage]:
    """One that never advances is a mere wait, and leaves no bar behind."""
    outer = _innermost.get()
    with ExitStack() as stack:
        bars = outer.bars if outer else None
        if outer is None and _can_show_bars():
            from flockopt.runs.system.bars import open_bars  # Rich is slow to import.

            bars = stack.enter_context(open_bars(in_notebook=_is_notebook()))
        ours = Stage(name, total, unit, bars)
        ours.say(f"{name}.")
        if bars:
            stack.enter_context(bars.showing(ours))
        stack.callback(_innermost.reset, _innermost.set(ours))
        try:
            yield ours
            ours.total = ours.done  # It may have needed less than was foreseen.
        finally:
            ours.ended = time.monotonic()


def _can_show_bars() -> bool:
    if logging.getLogger("flockopt").level > logging.INFO:
        return False
    is_terminal = bool(sys.stderr) and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    return is_terminal or _is_notebook()


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return bool(ipython and hasattr(ipython.get_ipython(), "kernel"))


def _rounded(speed: float) -> str:
    return f"{speed:,.0f}" if speed >= 10 else f"{speed:.2g}"


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
