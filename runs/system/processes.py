"""Helper processes that leave nothing behind."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
    for folder in Path(tempfile.gettempdir()).glob(f"{_scratch_prefix(leader)}*"):
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder. If this process is killed, `end_session` removes it."""
    prefix = _scratch_prefix(os.getsid(0))
    with tempfile.TemporaryDirectory(prefix=prefix, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def _scratch_prefix(session: int) -> str:
    """Hosts may share a temporary folder, and each has its own numbers for sessions."""
    return f"flock-scratch-{os.uname().nodename}-{session}-"


def wait_and_end(process: subprocess.Popen[bytes], limit: float | None) -> int:
    """Its exit code, or `TimeoutExpired`. It must lead a process group, which ends with it."""
    is_late = threading.Event()

    def end() -> None:
        with suppress(psutil.Error):  # Those of its children that have left the group.
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.Error):
                    child.kill()
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)

    def give_up() -> None:
        is_late.set()
        end()

    # Popen's own time limit would poll, and so delay every quick program.
    timer = threading.Timer(limit or threading.TIMEOUT_MAX, give_up)
    timer.daemon = True
    timer.start()
    try:
        process.wait()
    finally:
        timer.cancel()
        if process.returncode is None:
            end()
            process.wait()
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    if is_late.is_set():
        raise subprocess.TimeoutExpired(process.args, limit or 0)
    return process.returncode


def guarded(command: list[str]) -> list[str]:
    """Start this in a new session with a pipe as its input. All of it ends when that closes."""
    return [sys.executable, "-m", "flockopt.runs.system.processes", *command]


def _members(leader: int) -> list[psutil.Process]:
    members = []
    for pid in set(psutil.pids()) - {os.getpid(), 0}:
        with suppress(OSError, psutil.Error):
            if os.getsid(pid) == leader:
                process = psutil.Process(pid)
                if process.status() != psutil.STATUS_ZOMBIE:
                    members.append(process)
    return members


def _guard(command: list[str]) -> int:
    """Run a command until it ends or our standard input closes, as it does if our parent dies."""
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, close_fds=False)

    def watch() -> None:
        os.read(0, 1)
        process.kill()

    threading.Thread(target=watch, daemon=True).start()
    code = process.wait()
    end_session(os.getpid())
    return code


if __name__ == "__main__":
    os._exit(_guard(sys.argv[1:]) % 256)
