"""Running trials one after another under a watchdog, here or on a Ray worker."""

import math
import pickle
import threading
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from flockopt.models import jit
from flockopt.optim.trials import Genome, Outcome, Request
from flockopt.runs.errors import RunError, notes_of, raised, trace_of, with_trace

# How often the watchdog looks.
_WATCH_SECONDS = 0.2


class Triable(Protocol):
    """What workers need of a target."""

    def trial(self, request: Request, seed: int) -> Outcome: ...

    def describe(self, genome: Genome) -> str: ...


def trial_error(target: Triable, genome: Genome, seed: int, what: str) -> RunError:
    return RunError(
        f"The trial of {target.describe(genome) or 'this flock'} with seed {seed} {what}"
    )


def run_batch(
    target: Triable,
    requests: Sequence[Request],
    timeout: float,
    progress: Callable[[int], None] = lambda done: None,
) -> list[Outcome]:
    """The outcomes of all requests, in one list.

    A trial that raises, hangs or scores NaN stops the work. Counting it as infeasible instead
    would let a full memory or a slow machine change a search's result.
    """
    trials = [(request, seed) for request in requests for seed in request.seeds]
    worker = _TrialThread(target, trials)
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
            request, seed = trials[done]
            limit = timeout * request.length
            if time.monotonic() - since > limit:
                what = (
                    f"did not end within {limit:g} s. If it is slow rather than stuck, raise "
                    "--trial-timeout."
                )
                raise trial_error(target, request.genome, seed, what)
    finally:
        worker.is_abandoned = True
    if worker.failure:
        request, seed = trials[len(worker.outcomes)]
        raise with_trace(trial_error(target, request.genome, seed, worker.failure), worker.trace)
    return worker.outcomes


class _TrialThread(threading.Thread):
    """Runs trials until the first that fails. Its caller stays free to watch the time."""

    def __init__(self, target: Triable, trials: Sequence[tuple[Request, int]]) -> None:
        super().__init__(daemon=True)
        self._flown, self._trials = target, trials
        self.outcomes: list[Outcome] = []
        self.failure = self.trace = ""
        self.is_abandoned = False

    def run(self) -> None:
        for request, seed in self._trials:
            try:
                outcome = self._flown.trial(request, seed)
            except BaseException as error:
                self.failure, self.trace = raised(error), trace_of(error)
                return
            if outcome.score is not None and not math.isfinite(outcome.score):
                self.failure = f"returned {outcome.score} as its score."
            if self.failure or self.is_abandoned:
                return
            self.outcomes.append(outcome)


def serve(target: bytes, timeout: float, requests: bytes) -> tuple[str, bytes | str, float | str]:
    """A Ray task's work: "done", outcomes and seconds; or "error", a message and a traceback."""
    start = time.perf_counter()
    try:
        outcomes = run_batch(pickle.loads(target), pickle.loads(requests), timeout)
    except RunError as error:
        return "error", str(error), notes_of(error)
    # Plain tuples pickle several times faster than named ones.
    return "done", pickle.dumps([tuple(each) for each in outcomes]), time.perf_counter() - start
