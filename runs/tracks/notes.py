"""All that was guessed, changed or dropped while tracks were read."""

import logging
from dataclasses import dataclass, field
from typing import NamedTuple

from flockopt.models.trajectory import Reals
from flockopt.runs.tracks.rows import Bools, Rows

log = logging.getLogger(__name__)


class Dropped(NamedTuple):
    """Rows that were not used."""

    #: Completes "rows that ...".
    reason: str
    times: Reals


@dataclass
class Notes:
    lines: list[str] = field(default_factory=list)
    #: Those of the lines that cast doubt on the result.
    warnings: list[str] = field(default_factory=list)
    dropped: list[Dropped] = field(default_factory=list)

    def say(self, line: str) -> None:
        if line not in self.lines:
            self.lines.append(line)
            log.info("%s", line)

    def warn(self, line: str) -> None:
        if line not in self.lines:
            self.lines.append(line)
            self.warnings.append(line)
            log.warning("%s", line)

    def drop(self, rows: Rows, is_dropped: Bools, reason: str, more: str = "") -> Rows:
        """The other rows."""
        if not is_dropped.any():
            return rows
        self.say(f"Dropped {is_dropped.sum():,} of {len(rows):,} rows that {reason}{more}.")
        self.dropped.append(Dropped(reason, rows.times[is_dropped]))
        return rows.take(~is_dropped)
