"""The pool of workers that a search or an evaluation sends its trials to."""

import logging
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice

from flockopt.optim.trials import Outcome, Request
from flockopt.runs.settings import Placement
from flockopt.runs.workers.addresses import cluster_address
from flockopt.runs.workers.batch import Trials, run_batch
from flockopt.runs.workers.link import RayLink

log = logging.getLogger(__name__)

_PROGRESS_SECONDS = 10


class Pool:
    def __init__(self, target: Trials, timeout: float, link: RayLink | None) -> None:
        self._target, self._timeout, self._link = target, timeout, link

    def wait_until_ready(self) -> str:
        """Say where trials will run, once they can."""
        return self._link.wait_until_ready() if self._link else "in this process"

    def run(self, requests: Sequence[Request]) -> list[list[Outcome]]:
        progress = _progress(sum(len(request.seeds) for request in requests))
        if self._link:
            outcomes = iter(self._link.run(requests, progress))
        else:
            outcomes = iter(run_batch(self._target, requests, self._timeout, progress))
        return [list(islice(outcomes, len(request.seeds))) for request in requests]


@contextmanager
def open_pool(target: Trials, placement: Placement) -> Iterator[Pool]:
    """Ray starts in the background, so the caller can do other work until it needs trials."""
    timeout = placement.trial_timeout
    if placement.serial:
        yield Pool(target, timeout, None)
        return
    address = cluster_address(placement.address or os.environ.get("RAY_ADDRESS"))
    with closing(RayLink(target, address, placement.workers, timeout)) as link:
        yield Pool(target, timeout, link)


def _progress(total: int) -> Callable[[int], None]:
    last = time.monotonic()

    def report(done: int) -> None:
        nonlocal last
        if time.monotonic() - last > _PROGRESS_SECONDS:
            last = time.monotonic()
            log.info("  ... %s of %s trials", f"{done:,}", f"{total:,}")

    return report
