"""Our end of the pipe to the dispatcher, the separate process that holds the Ray connection.

Ray wants its environment set before it is imported, takes over SIGTERM, records its driver's
command line, and ends its driver without notice when the head is lost. In a process of its own,
none of that touches the search or the notebook that called it.
"""

import logging
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import metadata
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

from flockopt.optim.trials import Outcome, Request
from flockopt.runs.errors import RunError, brief, redact, with_trace
from flockopt.runs.system.processes import end_session, python_environment
from flockopt.runs.system.provenance import NODE_KEY, code_digest
from flockopt.runs.workers.briefing import Briefing, Orders
from flockopt.runs.workers.failures import Triable, trial_error

log = logging.getLogger(__name__)

# Ray keeps sockets under its folder, and a socket's path is limited to about a hundred bytes.
_LONGEST_PARENT = 28


class RayLink:
    def __init__(
        self, target: Triable, address: str | None, workers: int | None, timeout: float
    ) -> None:
        self._target, self._address = target, address
        #: Where trials run. Empty until they can.
        self.description = ""
        self._has_failed = False
        #: Those that it had when it became ready.
        self.cores = 0
        #: Those of nodes that differ from ours, under names like "node.HOST.numpy".
        self.other_versions: dict[str, str] = {}
        self._pipe, theirs = Pipe()
        parent = tempfile.gettempdir()
        try:
            short = len(parent.encode()) <= _LONGEST_PARENT
            self._folder = Path(tempfile.mkdtemp(prefix="flock-", dir=parent if short else "/tmp"))
            with theirs, (self._folder / "output").open("wb") as output:
                self._process = subprocess.Popen(
                    [
                        sys.executable,
                        "-m",
                        "flockopt.runs.workers.dispatcher",
                        str(theirs.fileno()),
                    ],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    cwd=self._folder,
                    env=python_environment(),
                    pass_fds=[theirs.fileno()],
                    start_new_session=True,
                )
        except OSError as error:
            raise RunError(
                f"Cannot start Ray: {brief(error)}. Check {parent}, or use --serial."
            ) from None
        orders = Orders(code_digest(), timeout, has_users_code=bool(target.plugins))
        self._send(Briefing(address, workers, str(self._folder), orders, pickle.dumps(target)))

    def wait_until_ready(self) -> None:
        if not self.description:
            self.description, self.cores = self._receive()

    def run(self, requests: Sequence[Request], progress: Callable[[int], None]) -> list[Outcome]:
        if self._has_failed:  # The dispatcher takes no more waves, so we would wait for ever.
            raise RunError("Ray's workers have stopped after the earlier error.")
        self.wait_until_ready()
        self._send([tuple(request) for request in requests])
        parts: dict[int, list[Outcome]] = {}
        done, total = 0, sum(len(request.seeds) for request in requests)
        while done < total:
            for offset, packed in self._receive():
                parts[offset] = list(map(Outcome._make, pickle.loads(packed)))
                done += len(parts[offset])
            progress(done)
        return [outcome for offset in sorted(parts) for outcome in parts[offset]]

    def close(self) -> None:
        self._pipe.close()
        if self._address:  # Let it take leave of the cluster.
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(2)
        end_session(self._process.pid)
        self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _send(self, message: object) -> None:
        with suppress(OSError):  # The next receive says why.
            self._pipe.send(message)

    def _receive(self) -> Any:
        """The contents of the next message that is no warning and no error."""
        while True:
            try:
                kind, *contents = self._pipe.recv()
            except (EOFError, OSError):
                self._has_failed = True
                raise self._lost() from None
            if kind == "warning":
                log.warning("%s", redact(contents[0]))
                continue
            if kind == "versions":
                self._note_versions(*contents)
                continue
            self._has_failed = kind in ("error", "trial")
            if kind == "error":
                message, trace = contents
                raise with_trace(RunError(message), trace)
            if kind == "trial":
                raise trial_error(self._target, *contents)
            return contents

    def _note_versions(self, node: str, versions: dict[str, str]) -> None:
        for name, version in versions.items():
            log.warning(
                "Node %s has %s %s, and the driver %s. Its trials may not repeat bit for bit.",
                *(node, name, version, metadata.version(name)),
            )
            key = f"{NODE_KEY}{node.split()[0]}.{name}"
            seen = {*self.other_versions.get(key, version).split(", "), version}
            self.other_versions[key] = ", ".join(sorted(seen))

    def _lost(self) -> RunError:
        # A scheduler that stops a job signals all its processes, and ours may come second.
        time.sleep(0.5)
        lines = []
        with suppress(OSError):
            lines = (self._folder / "output").read_text(errors="replace").splitlines()
        telling = [line for line in lines if "rror" in line or "ailed" in line][-1:]
        said = "".join(f" It said: {brief(line)}" for line in telling)
        return RunError(
            f"Ray stopped: its head was lost, or one of its processes was killed.{said}"
        )
