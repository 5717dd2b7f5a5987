"""What workers need of a target, and what they say when one of its trials goes wrong."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

from flockopt.optim.trials import Genome, Outcome, Request
from flockopt.runs.errors import (
    FlockoptError,
    ProgramMissingError,
    RunError,
    raised,
    trace_of,
    with_trace,
)
from flockopt.runs.system.deadline import trial_seconds

if TYPE_CHECKING:  # The dispatcher must not import numba.
    from flockopt.runs.targets.plugins import Plugin

#: What a new process may need to start, import and compile, on top of a trial's time limit.
START_SECONDS = 60


class Triable(Protocol):
    @property
    def plugins(self) -> Sequence["Plugin"]: ...

    def trial(self, request: Request, seed: int) -> Outcome: ...

    def describe(self, genome: Genome) -> str: ...


class Failure(NamedTuple):
    #: The end of a sentence that starts with the trial.
    what: str
    trace: str = ""
    #: A process that died, or a machine that lacks something, need not be the trial's fault.
    kind: Literal["failed", "died", "lacking"] = "failed"

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        link: BaseException | None = error
        while link and not isinstance(link, ImportError | ProgramMissingError):
            link = link.__context__
        what = f"failed: {error}" if isinstance(error, FlockoptError) and link else raised(error)
        return cls(what, trace_of(error), "lacking" if link else "failed")


class TrialFailedError(Exception):
    def __init__(self, place: int, failure: Failure) -> None:
        #: Among all trials of the requests.
        self.place = place
        self.failure = failure


def trial_at(requests: Sequence[Request], place: int) -> tuple[Genome, int]:
    return [(request.genome, seed) for request in requests for seed in request.seeds][place]


def overdue(limit: float) -> Failure:
    return Failure(
        f"did not end within {limit:g} s. If it is slow rather than stuck, raise --trial-timeout."
    )


def attempt(target: Triable, request: Request, seed: int, timeout: float) -> Outcome | Failure:
    """A trial that raises, hangs or scores NaN stops the work.

    Counting it as infeasible instead would let a full memory or a slow machine change a result.
    """
    trial_seconds.set(timeout * request.length)
    try:
        outcome = target.trial(request, seed)
    except BaseException as error:
        return Failure.of(error)
    if outcome.score is not None and not math.isfinite(outcome.score):
        return Failure(f"returned {outcome.score} as its score.")
    return outcome


def trial_error(target: Triable, genome: Genome, seed: int, what: str, trace: str = "") -> RunError:
    trial = f"The trial of {target.describe(genome) or 'this flock'} with seed {seed}"
    return with_trace(RunError(f"{trial} {what}"), trace)
