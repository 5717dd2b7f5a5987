"""Running trials of users' code in a process of their own, which can always be ended.

Compiled code that holds the GIL cannot be stopped from inside its process, or even be reported.
"""

import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any

from flockopt.optim.trials import Outcome, Request
from flockopt.runs.system.processes import end_session, guarded, python_environment
from flockopt.runs.workers.failures import (
    START_SECONDS,
    Failure,
    TrialFailedError,
    attempt,
    overdue,
)

# A trial that watches its own time gets this long to say more than we could.
_GRACE_SECONDS = 1
# How often the process says that it is compiling one of our kernels, which is no trial's fault.
_COMPILING_SECONDS = 0.3


class Isolated:
    def __init__(self, target: bytes, timeout: float) -> None:
        self._timeout = timeout
        self._pipe, theirs = Pipe()
        command = [sys.executable, "-m", "flockopt.runs.workers.isolated", str(theirs.fileno())]
        with theirs:
            self._guard = subprocess.Popen(
                guarded(command),
                stdin=subprocess.PIPE,
                env=python_environment(),
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        self._opening: Any = (sys.path, target, timeout)
        self.is_closed = False

    def run(
        self, requests: Sequence[Request], progress: Callable[[int], None] = lambda done: None
    ) -> list[Outcome]:
        """With no requests, this only loads the target. A failure closes the process."""
        outcomes: list[Outcome] = []
        try:
            if self._opening:
                self._send(self._opening)
                self._opening = None
                self._receive(0, self._timeout + START_SECONDS)
            self._send(list(requests))
            for request in requests:
                for _ in request.seeds:
                    outcomes.append(self._receive(len(outcomes), self._timeout * request.length))
                    progress(len(outcomes))
        except BaseException:
            self.close()
            raise
        return outcomes

    def close(self) -> None:
        if not self.is_closed:
            self.is_closed = True
            self._pipe.close()
            end_session(self._guard.pid)
            self._guard.communicate()

    def _send(self, message: object) -> None:
        with suppress(OSError):  # The next receive says why.
            self._pipe.send(message)

    def _receive(self, place: int, limit: float) -> Any:
        try:
            while self._pipe.poll(limit + _GRACE_SECONDS):
                answer = self._pipe.recv()
                if isinstance(answer, Failure):
                    raise TrialFailedError(place, answer)
                if answer != "compiling":
                    return answer
        except (EOFError, OSError):
            what = "ended its process. It has crashed, or run out of memory."
            raise TrialFailedError(place, Failure(what, kind="died")) from None
        raise TrialFailedError(place, overdue(limit))


def _main(pipe: Connection) -> None:
    sending = threading.Lock()

    def send(message: object) -> None:
        for stream in (sys.stdout, sys.stderr):  # This process is killed at the end.
            with suppress(OSError, ValueError):
                stream.flush()
        with sending:
            pipe.send(message)

    def say_when_compiling(compiling: "threading.Lock") -> None:
        while True:
            time.sleep(_COMPILING_SECONDS)
            if compiling.locked():
                send("compiling")

    sys.path[:], packed, timeout = pipe.recv()
    try:
        from flockopt.models.jit import compiling  # A node may lack numba, and must say so.

        threading.Thread(target=say_when_compiling, args=[compiling], daemon=True).start()
        target = pickle.loads(packed)
        for plugin in target.plugins:
            plugin.contents()
    except BaseException as error:
        send(Failure.of(error))
        return
    send("ready")
    while True:
        for request in pipe.recv():
            for seed in request.seeds:
                send(attempt(target, request, seed, timeout))


if __name__ == "__main__":
    with suppress(EOFError, OSError):
        _main(Connection(int(sys.argv[1])))
