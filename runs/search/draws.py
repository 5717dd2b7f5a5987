"""Watching a first generation fill, which takes hours if slow trials reject nearly every draw."""

import logging
import math

from flockopt.optim.strategy import Draws
from flockopt.runs.search.messages import HopelessError, cure, rejections
from flockopt.runs.system.progress import SECONDS_BETWEEN_LINES
from flockopt.runs.targets.target import Target

log = logging.getLogger(__name__)

# Fewer draws than this say too little about the share that passes.
_FEWEST_DRAWS = 30


class DrawWatch:
    """It can end a search, but never changes what a search finds."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._said_at = 0.0

    def check(self, draws: Draws, seconds: float) -> None:
        """Say what rejects the draws, and give up if they are both slow and in vain."""
        drawn = len(draws.evaluations)
        passed = sum(tried.verdict == "accepted" for tried in draws.evaluations)
        so_far = f"has {passed} of its {draws.wanted} genomes. {rejections(draws.evaluations)}"

        is_in_vain = drawn >= _FEWEST_DRAWS and passed / drawn * draws.attempts < draws.wanted
        seconds_for_all = seconds / drawn * draws.attempts
        if is_in_vain and seconds_for_all > draws.patience:
            minutes = math.ceil(seconds_for_all / 60)
            raise HopelessError(
                f"Generation 0 {so_far} At this rate {draws.attempts:,} draws would take "
                f"{minutes:,} min and not fill it. Use --algorithm race, which needs no feasible "
                f"start. {cure(draws.evaluations, self._target)} To draw on anyway, start again "
                f"with --set patience={2 * minutes}."
            )
        if seconds - self._said_at > SECONDS_BETWEEN_LINES:
            self._said_at = seconds
            log.info("Generation 0 %s", so_far)
