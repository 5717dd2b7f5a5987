"""The process that holds the Ray connection. `link.py` starts it, and says why it exists.

It receives its orders, answers "ready", and then receives one wave of requests at a time. It ends,
with everything that it started, as soon as the pipe closes: also when the search was killed.
"""

import os
import shutil
import sys
import threading
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from flockopt.optim.trials import Request
from flockopt.runs.errors import FlockoptError, brief
from flockopt.runs.processes import end_session
from flockopt.runs.secrets import without_secrets
from flockopt.runs.workers.embedded import start_embedded
from flockopt.runs.workers.joining import JOIN_ADVICE, join
from flockopt.runs.workers.orders import Orders

_JOIN_SECONDS = 14


def main(pipe: Connection) -> None:
    os.set_inheritable(pipe.fileno(), False)
    orders: Orders = pipe.recv()
    waves: SimpleQueue[Any] = SimpleQueue()
    listener = threading.Thread(target=_listen, args=(pipe, orders, waves))
    listener.start()
    try:
        _connect(pipe, orders)
        from flockopt.runs.workers.scheduler import Scheduler  # Imports Ray, so not any earlier.

        scheduler = Scheduler(orders, pipe.send)
        pipe.send(("ready", scheduler.inspect_cluster()))
        while True:
            scheduler.run([Request(*request) for request in waves.get()])
    except FlockoptError as error:
        pipe.send(("error", str(error)))
    except Exception as error:
        pipe.send(("error", f"Ray failed with {type(error).__name__}: {brief(error)}"))
    finally:
        listener.join()


def _connect(pipe: Connection, orders: Orders) -> None:
    if orders.address is None:
        start_embedded(orders.workers, orders.folder)
        return
    import ray  # noqa: F401  # A slow import from a shared disk is not the cluster's fault.

    silent = f"Ray at {without_secrets(orders.address)} did not answer in {_JOIN_SECONDS} s."
    alarm = threading.Timer(_JOIN_SECONDS, pipe.send, [("error", f"{silent} {JOIN_ADVICE}")])
    alarm.start()
    try:
        join(orders.address)
    finally:
        alarm.cancel()


def _listen(pipe: Connection, orders: Orders, waves: SimpleQueue[Any]) -> None:
    try:
        while True:
            waves.put(pipe.recv())
    except (EOFError, OSError):
        pass
    if orders.address and (shutdown := getattr(sys.modules.get("ray"), "shutdown", None)):
        leaving = threading.Thread(target=shutdown)
        leaving.start()
        leaving.join(1.5)
    end_session(os.getpid())
    shutil.rmtree(orders.folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main(Connection(int(sys.argv[1])))
