"""A Ray task's work. `Scheduler._fetch` lists its answers."""

import pickle
import sys
import time
from functools import cache
from importlib import metadata
from typing import Any

from threadpoolctl import threadpool_limits

from flockopt.optim.trials import Outcome, Request
from flockopt.runs.workers.briefing import COMPARED_PACKAGES, Orders
from flockopt.runs.workers.failures import TrialFailedError
from flockopt.runs.workers.isolated import Isolated

# A worker serves one driver, and so one target.
_isolated: Isolated | None = None


def serve(orders: Orders, target: bytes, packed: bytes) -> tuple[str, Any, Any]:
    _use_one_thread()
    start = time.perf_counter()
    try:
        outcomes = _run(orders, target, pickle.loads(packed))
    except TrialFailedError as error:
        return "failed", error.place, tuple(error.failure)
    # Plain tuples pickle several times faster than named ones.
    plain = pickle.dumps([tuple(each) for each in outcomes])
    return "done", plain, (time.perf_counter() - start, _versions())


def _run(orders: Orders, target: bytes, requests: list[Request]) -> list[Outcome]:
    global _isolated
    if not orders.has_users_code:
        from flockopt.runs.workers.batch import run_batch  # It imports numba.

        return run_batch(pickle.loads(target), requests, orders.trial_timeout)
    if _isolated is None or _isolated.is_closed:
        _isolated = Isolated(target, orders.trial_timeout)
    return _isolated.run(requests)


@cache
def _use_one_thread() -> None:
    """For the libraries that Ray had loaded before the task could set their variables."""
    threadpool_limits(1)


@cache
def _versions() -> dict[str, str]:
    return {
        name: getattr(sys.modules.get(name), "__version__", None) or metadata.version(name)
        for name in COMPARED_PACKAGES
    }
