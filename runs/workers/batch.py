"""Running trials one after another in this process, under a watchdog."""

import threading
import time
from collections.abc import Callable, Sequence

from flockopt.models import jit
from flockopt.optim.trials import Outcome, Request
from flockopt.runs.workers.failures import Failure, Triable, TrialFailedError, attempt, overdue

# How often the watchdog looks.
_WATCH_SECONDS = 0.2


def run_batch(
    target: Triable,
    requests: Sequence[Request],
    timeout: float,
    progress: Callable[[int], None] = lambda done: None,
) -> list[Outcome]:
    """The outcomes of all requests, in one list."""
    trials = [(request, seed) for request in requests for seed in request.seeds]
    worker = _TrialThread(target, trials, timeout)
    worker.start()
    seen, since = 0, time.monotonic()
    try:
        while worker.is_alive():
            worker.join(_WATCH_SECONDS)
            done = len(worker.outcomes)
            progress(done)
            if done > seen or done == len(trials) or jit.compiling.locked():
                seen, since = done, time.monotonic()
                continue
            request, _ = trials[done]
            limit = timeout * request.length
            if time.monotonic() - since > limit:
                raise TrialFailedError(done, overdue(limit))
    finally:
        worker.is_abandoned = True
    if worker.failure:
        raise TrialFailedError(len(worker.outcomes), worker.failure)
    return worker.outcomes


class _TrialThread(threading.Thread):
    """Runs trials until the first that fails. Its caller stays free to watch the time."""

    def __init__(
        self, target: Triable, trials: Sequence[tuple[Request, int]], timeout: float
    ) -> None:
        super().__init__(daemon=True)
        self._flown, self._trials, self._timeout = target, trials, timeout
        self.outcomes: list[Outcome] = []
        self.failure: Failure | None = None
        self.is_abandoned = False

    def run(self) -> None:
        for request, seed in self._trials:
            outcome = attempt(self._flown, request, seed, self._timeout)
            if isinstance(outcome, Failure):
                self.failure = outcome
            if isinstance(outcome, Failure) or self.is_abandoned:
                return
            self.outcomes.append(outcome)
