"""The pool of workers that a search or an evaluation sends its trials to."""

import logging
import os
import pickle
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import accumulate, islice

from flockopt.optim.matching import pooled
from flockopt.optim.trials import Outcome, Request
from flockopt.runs.settings.config import Placement
from flockopt.runs.system.cores import usable_cores
from flockopt.runs.system.progress import current_stage, stage
from flockopt.runs.targets.source_plugins import SourcePlugin
from flockopt.runs.workers.addresses import cluster_address
from flockopt.runs.workers.batch import run_batch
from flockopt.runs.workers.failures import Triable, TrialFailedError, trial_at, trial_error
from flockopt.runs.workers.isolated import Isolated
from flockopt.runs.workers.link import RayLink

log = logging.getLogger(__name__)

# About what it takes an embedded Ray to start, and its workers to load the kernels.
_RAY_SECONDS = 5
# The first trial also loads the kernels, so the second is the one whose time counts.
_TIMED_TRIALS = 2


class Pool:
    def __init__(self, target: Triable, timeout: float, link: RayLink | None) -> None:
        self._target, self._timeout, self._link = target, timeout, link
        self._isolated: Isolated | None = None
        self._has_flown = False

    def wait_until_ready(self) -> str:
        """Say where trials will run, once they can."""
        if self._link and not self._link.description:
            with stage("Starting Ray"):
                self._link.wait_until_ready()
        if self._link:
            return self._link.description
        return "one at a time" if self._isolates else "in this process"

    @property
    def other_versions(self) -> dict[str, str]:
        """Those of the nodes that have flown trials so far, where they differ from ours."""
        return self._link.other_versions if self._link else {}

    @property
    def is_elsewhere(self) -> bool:
        """Whether trials run on Ray, so that this process is free to fly flocks meanwhile."""
        return self._link is not None

    def close(self) -> None:
        if self._isolated:
            self._isolated.close()

    @property
    def cores(self) -> int:
        self.wait_until_ready()
        return self._link.cores if self._link else 1

    def run(self, requests: Sequence[Request]) -> list[list[Outcome]]:
        """A match's score needs all the trials of a request, wherever they ran."""
        return list(map(pooled, self._fly(requests)))

    def _fly(self, requests: Sequence[Request]) -> list[list[Outcome]]:
        self.wait_until_ready()
        lengths = [request.length for request in requests for _ in request.seeds]
        work = [0, *accumulate(lengths)]  # By the number of trials done, as if in their order.
        ours, told = current_stage(), 0
        ours.expect(work[-1])
        with ExitStack() as first_trial:
            if lengths and not self._has_flown:
                first_trial.enter_context(stage("Compiling the model, or loading it"))

            def progress(done: int) -> None:
                nonlocal told
                if done:
                    self._has_flown = True
                    first_trial.close()
                    ours.add_trials(work[done] - told)
                    told = work[done]

            fly = self._link.run if self._link else self._fly_serially
            outcomes = iter(fly(requests, progress))
            progress(len(lengths))
        return [list(islice(outcomes, len(request.seeds))) for request in requests]

    def _fly_serially(
        self, requests: Sequence[Request], progress: Callable[[int], None]
    ) -> list[Outcome]:
        if not any(request.seeds for request in requests):
            return []
        try:
            if not self._isolates:
                return run_batch(self._target, requests, self._timeout, progress)
            if self._isolated is None or self._isolated.is_closed:
                self._isolated = Isolated(pickle.dumps(self._target), self._timeout)
            return self._isolated.run(requests, progress)
        except TrialFailedError as error:
            (genome, seed), (what, trace, _) = trial_at(requests, error.place), error.failure
            raise trial_error(self._target, genome, seed, what, trace) from None

    @property
    def _isolates(self) -> bool:
        """A notebook's objects stay in its process, and so does anything under a debugger."""
        is_debugged = sys.gettrace() is not None or log.isEnabledFor(logging.DEBUG)
        has_files = any(isinstance(plugin, SourcePlugin) for plugin in self._target.plugins)
        return has_files and not is_debugged


@contextmanager
def open_pool(target: Triable, placement: Placement, may_be_small: bool = False) -> Iterator[Pool]:
    """Ray starts in the background, so the caller can do other work until it needs trials.

    Work that `may_be_small` goes without Ray if it is, unless the user has said where to run it.
    """
    timeout = placement.trial_timeout
    if placement.serial:
        with closing(Pool(target, timeout, None)) as pool:
            yield pool
        return
    address = cluster_address(placement.address or os.environ.get("RAY_ADDRESS"))
    with ExitStack() as links:

        def start_ray() -> RayLink:
            return links.enter_context(
                closing(RayLink(target, address, placement.workers, timeout))
            )

        if may_be_small and not (address or placement.workers):
            yield links.enter_context(closing(_SerialUntilLarge(target, timeout, start_ray)))
        else:
            yield Pool(target, timeout, start_ray())


class _SerialUntilLarge(Pool):
    """Runs trials in this process, until a wave comes that would repay starting Ray."""

    def __init__(self, target: Triable, timeout: float, start_ray: Callable[[], RayLink]) -> None:
        super().__init__(target, timeout, None)
        self._start_ray = start_ray
        self._timed = 0
        self._trial_seconds = 0.0

    def _fly(self, requests: Sequence[Request]) -> list[list[Outcome]]:
        outcomes: list[list[Outcome]] = [[] for _ in requests]
        rest = list(requests)
        while self._link is None and self._timed < _TIMED_TRIALS:
            waiting = [place for place, request in enumerate(rest) if request.seeds]
            if not waiting:
                break
            place = min(waiting, key=lambda place: rest[place].length)
            request = rest[place]
            start = time.perf_counter()
            outcomes[place] += super()._fly([request._replace(seeds=request.seeds[:1])])[0]
            self._trial_seconds = (time.perf_counter() - start) / request.length
            self._timed += 1
            rest[place] = request._replace(seeds=request.seeds[1:])

        work = sum(len(request.seeds) * request.length for request in rest)
        seconds = self._trial_seconds * work
        saved_by_ray = seconds * (1 - 1 / usable_cores())
        if self._link is None and saved_by_ray > _RAY_SECONDS:
            self._link = self._start_ray()
            where = self.wait_until_ready()
            log.info("That would take about %.0f s, so the rest will run %s.", seconds, where)
        return [done + new for done, new in zip(outcomes, super()._fly(rest), strict=True)]
