"""Running flockopt as a user does."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

FLOCKOPT = str(Path(sys.executable).with_name("flockopt"))
TESTS = Path(__file__).parents[1]
#: Not a claim about speed: only the point at which a test is stuck.
PATIENCE = 300


def require(*tools):
    """Skip a test whose tools are missing, except in CI, which installs them all."""
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        unavailable(f"needs {', '.join(missing)}")


def unavailable(reason):
    (pytest.fail if os.environ.get("FLOCKOPT_REQUIRE_TOOLS") else pytest.skip)(reason)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


class Command:
    """A running flockopt. All its descendants carry a mark, by which they can be found."""

    def __init__(self, *arguments, env=None, prefix=(), cwd=None):
        self.mark = uuid.uuid4().hex
        self._out, self._err = (Path(f"{self.mark}.{end}").absolute() for end in ("out", "err"))
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(
                [*prefix, FLOCKOPT, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                cwd=cwd,
                env=os.environ | (env or {}) | {"FLOCKOPT_TEST_MARK": self.mark},
            )

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in self.family():
            with suppress(psutil.Error):
                process.kill()
        self.process.wait()

    @property
    def out(self):
        return self._out.read_text()

    @property
    def err(self):
        return self._err.read_text()

    @property
    def json(self):
        return json.loads(self.out)

    def said_or_ended(self, text):
        wait_for(lambda: text in self.out + self.err or self.process.poll() is not None)

    def said(self, text):
        self.said_or_ended(text)
        assert text in self.out + self.err, self.err

    @contextmanager
    def paused(self):
        """Hold the driver still, so that a short search cannot outrun a test."""
        self.process.send_signal(signal.SIGSTOP)
        yield
        self.process.send_signal(signal.SIGCONT)

    def ended(self, code=0):
        assert self.process.wait(PATIENCE) == code, self.err
        assert "Traceback" not in self.err
        return self

    def family(self):
        found = {}
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("FLOCKOPT_TEST_MARK") == self.mark:
                    # Ray's workers overwrite their environment with their title.
                    found |= dict.fromkeys([process, *process.children(recursive=True)])
        return list(found)


def flockopt(*arguments, code=0, **options):
    with Command(*arguments, **options) as command:
        return command.ended(code)


def all_gone(processes):
    def lives(process):
        with suppress(psutil.Error):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return wait_for(lambda: not any(map(lives, processes)))
