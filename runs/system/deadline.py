"""Giving up on a call whose library has no time limit, or a long one."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

# A server that is up answers a simple question well within this.
_ANSWER_SECONDS = 10

#: The time limit of the trial that this thread is running, for a trial that can watch it itself.
trial_seconds: ContextVar[float | None] = ContextVar("trial_seconds", default=None)


def in_background(call: Callable[[], T]) -> Future[T]:
    """Unlike an executor's, its thread does not keep Python from ending."""
    answer: Future[T] = Future()

    def work() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return answer


def in_time(call: Callable[[], T]) -> T:
    """Raises `TimeoutError` if the call takes too long, and leaves it to end by itself."""
    answer = in_background(call)
    if not wait([answer], _ANSWER_SECONDS).done:
        raise TimeoutError(f"no answer in {_ANSWER_SECONDS} s")
    return answer.result()
