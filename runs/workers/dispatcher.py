"""The process that holds the Ray connection. `link.py` starts it, and says why it exists.

It receives a `Briefing`, answers "ready", and then receives one wave of requests at a time. It
ends, with all that it started, as soon as the pipe closes: also when the search was killed.
"""

import os
import shutil
import sys
import threading
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from flockopt.optim.trials import Request
from flockopt.runs.errors import FlockoptError, brief, notes_of, trace_of
from flockopt.runs.system.processes import end_session
from flockopt.runs.workers.briefing import Briefing
from flockopt.runs.workers.embedded import start_embedded
from flockopt.runs.workers.joining import join


def main(pipe: Connection) -> None:
    os.set_inheritable(pipe.fileno(), False)
    briefing: Briefing = pipe.recv()
    waves: SimpleQueue[Any] = SimpleQueue()
    listener = threading.Thread(target=_listen, args=(pipe, briefing, waves))
    listener.start()
    try:
        if briefing.address is None:
            start_embedded(briefing.workers, briefing.folder)
        else:
            join(briefing.address, lambda message: pipe.send(("error", message, "")))
        from flockopt.runs.workers.scheduler import Scheduler  # Imports Ray, so not any earlier.

        scheduler = Scheduler(briefing, pipe.send)
        pipe.send(("ready", scheduler.inspect_cluster(), scheduler.cores))
        while True:
            scheduler.run([Request(*request) for request in waves.get()])
    except FlockoptError as error:
        pipe.send(("error", str(error), notes_of(error)))
    except Exception as error:
        message = f"Ray failed with {type(error).__name__}: {brief(error)}"
        pipe.send(("error", message, trace_of(error)))
    finally:
        listener.join()


def _listen(pipe: Connection, briefing: Briefing, waves: SimpleQueue[Any]) -> None:
    try:
        while True:
            waves.put(pipe.recv())
    except (EOFError, OSError):
        pass
    if briefing.address and (shutdown := getattr(sys.modules.get("ray"), "shutdown", None)):
        leaving = threading.Thread(target=shutdown)
        leaving.start()
        leaving.join(1.5)
    end_session(os.getpid())
    shutil.rmtree(briefing.folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main(Connection(int(sys.argv[1])))
