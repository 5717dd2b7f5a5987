"""Helper processes that leave nothing behind."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil


def python_environment() -> dict[str, str]:
    """This process's environment, for a Python that will run in another folder."""
    environment = dict(os.environ)
    if entries := environment.get("PYTHONPATH"):
        absolute = (str(Path(entry).absolute()) for entry in entries.split(os.pathsep))
        environment["PYTHONPATH"] = os.pathsep.join(absolute)
    return environment


def end_session(leader: int) -> None:
    """Kill what is left of the session that a helper led, except for the calling process.

    A session, unlike a process group or a tree, still holds Ray's workers and any orphans.
    """
    deadline = time.monotonic() + 5
    while (members := _members(leader)) and time.monotonic() < deadline:
        for process in members:
            with suppress(psutil.Error):
                process.kill()
        time.sleep(0.02)


def _members(leader: int) -> list[psutil.Process]:
    members = []
    for pid in set(psutil.pids()) - {os.getpid(), 0}:
        with suppress(OSError, psutil.Error):
            if os.getsid(pid) == leader:
                process = psutil.Process(pid)
                if process.status() != psutil.STATUS_ZOMBIE:
                    members.append(process)
    return members


def _guard(command: list[str]) -> None:
    """Run a command until it ends or our standard input closes, as it does if our parent dies."""
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL)

    def watch() -> None:
        os.read(0, 1)
        process.kill()

    threading.Thread(target=watch, daemon=True).start()
    process.wait()
    end_session(os.getpid())


if __name__ == "__main__":
    _guard(sys.argv[1:])
