"""Signs of life from work that takes long."""

import logging
import time
from collections.abc import Callable

log = logging.getLogger(__name__)

#: Often enough to show life, and seldom enough for a log file.
SECONDS_BETWEEN_LINES = 10


def progress_lines(what: str) -> Callable[[int], None]:
    """Takes the count so far, and now and then prints it in front of `what`."""
    last = time.monotonic()

    def report(done: int) -> None:
        nonlocal last
        if time.monotonic() - last > SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            log.info("  ... %s %s", f"{done:,}", what)

    return report
