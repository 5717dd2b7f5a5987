"""Running trials one after another under a watchdog, here or on a Ray worker."""

import math
import pickle
import threading
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from flockopt.models import jit
from flockopt.optim.trials import Genome, Outcome, Request
from flockopt.runs.errors import RunError, raised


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
    outcomes: list[Outcome] = []
    failures: list[str] = []
    abandoned = threading.Event()

    def work() -> None:
        try:
            for request, seed in trials:
                outcome = target.trial(request, seed)
                if outcome.score is not None and not math.isfinite(outcome.score):
                    failures.append(f"returned {outcome.score} as its score.")
                if failures or abandoned.is_set():
                    return
                outcomes.append(outcome)
        except BaseException as error:
            failures.append(raised(error))

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    seen, since = 0, time.monotonic()
    try:
        while worker.is_alive() and not failures:
            worker.join(0.2)
            done = len(outcomes)
            progress(done)
            if done > seen or jit.compiling.locked():
                seen, since = done, time.monotonic()
            elif done < len(trials) and time.monotonic() - since > timeout * trials[done][0].length:
                what = (
                    f"did not end within {timeout * trials[done][0].length:g} s. If it is slow "
                    "rather than stuck, raise --trial-timeout."
                )
                raise trial_error(target, trials[done][0].genome, trials[done][1], what)
    finally:
        abandoned.set()
    if failures:
        request, seed = trials[len(outcomes)]
        raise trial_error(target, request.genome, seed, failures[0])
    return outcomes


def serve(target: bytes, timeout: float, requests: bytes) -> tuple[str, bytes | str, float]:
    """A Ray task's work: its verdict, its outcomes or error, and the seconds that it took."""
    start = time.perf_counter()
    try:
        outcomes = run_batch(pickle.loads(target), pickle.loads(requests), timeout)
    except RunError as error:
        return "error", str(error), 0.0
    # Plain tuples pickle several times faster than named ones.
    return "done", pickle.dumps([tuple(each) for each in outcomes]), time.perf_counter() - start
