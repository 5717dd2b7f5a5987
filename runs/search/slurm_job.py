"""What a Slurm job runs: Ray on its nodes, and one flockopt command on that.

    python -m flockopt.runs.search.slurm_job RUN_FOLDER COMMAND [ARGUMENT ...]

When Slurm warns of the time limit, the command is stopped and the job goes back in the queue.
"""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from flockopt.runs.storage.folder import CHECKPOINTS, GENOME
from flockopt.runs.workers.hosts import address_towards, head_at, node_command

Process = subprocess.Popen[bytes]

# How long the search waits for its first node, and then for the others. Later ones still get work.
_FIRST_NODE_SECONDS, _OTHER_NODES_SECONDS = 300, 10
# How long a process gets to end by itself.
_END_SECONDS = 10
_LOOK_SECONDS = 0.2


def main(folder: Path, command: list[str]) -> int:
    out_of_time, told_to_end = threading.Event(), threading.Event()

    def warned(*_: object) -> None:
        out_of_time.set()
        told_to_end.set()

    signal.signal(signal.SIGUSR1, warned)
    signal.signal(signal.SIGTERM, lambda *_: told_to_end.set())
    before = _saved_work(folder)
    with _ray(told_to_end) as address:
        flockopt = [sys.executable, "-m", "flockopt.runs", *command, f"--address={address}"]
        with _running(flockopt, subprocess.Popen.terminate) as search:
            while search.poll() is None and not told_to_end.is_set():
                time.sleep(_LOOK_SECONDS)
    if search.returncode == 0 or not out_of_time.is_set():
        return search.returncode
    if _saved_work(folder) == before:
        _say("Error: The time limit came before any work was saved. Submit with a longer --time.")
        return 1
    _say("The time limit is near, so the job goes back in the queue.")
    if subprocess.run(["scontrol", "requeue", os.environ["SLURM_JOB_ID"]], check=False).returncode:
        _say(f"Error: Slurm did not requeue it. Run: flockopt submit --slurm --resume {folder}")
    return 1


def _saved_work(folder: Path) -> set[Path]:
    return {*folder.glob(f"{CHECKPOINTS}/*.json"), *folder.glob(GENOME)}


@contextmanager
def _ray(told_to_end: threading.Event) -> Iterator[str]:
    """Its address. On one node, the command's embedded Ray will do."""
    hosts = _scontrol("show", "hostnames", os.environ["SLURM_JOB_NODELIST"]).split()
    others = [host for host in hosts if host != os.environ["SLURMD_NODENAME"]]
    if not others:
        yield "local"
        return
    noted = re.search(r"NodeAddr=(\S+)", _scontrol("show", "node", others[0]))
    with head_at(address_towards(noted[1] if noted else others[0])) as head:
        # A node that fails must not take the others with it.
        srun = ["srun", "--export=ALL", "--cpu-bind=none", "--no-kill", "--kill-on-bad-exit=0"]
        srun += ["--wait=0", f"--nodes={len(hosts)}", "--ntasks-per-node=1", "--quiet"]
        if cores := os.environ.get("SLURM_CPUS_PER_TASK"):
            srun.append(f"--cpus-per-task={cores}")
        with _running([*srun, *node_command(head)], _end_the_nodes):
            _wait_for_nodes(1, _FIRST_NODE_SECONDS, told_to_end)
            _wait_for_nodes(len(hosts), _OTHER_NODES_SECONDS, told_to_end)
            yield head


def _wait_for_nodes(count: int, seconds: float, told_to_end: threading.Event) -> None:
    from flockopt.runs.workers.nodes import working_nodes

    deadline = time.monotonic() + seconds
    while len(working_nodes()) < count and time.monotonic() < deadline:
        if told_to_end.is_set():
            return
        time.sleep(_LOOK_SECONDS)


def _end_the_nodes(srun: Process) -> None:
    """This reaches the job's steps but not its script. Ending srun would kill them uncleaned."""
    subprocess.run(["scancel", "--signal=TERM", os.environ["SLURM_JOB_ID"]], check=False)


@contextmanager
def _running(command: list[str], ask_to_end: Callable[[Process], None]) -> Iterator[Process]:
    with subprocess.Popen(command, stdin=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            ask_to_end(process)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_END_SECONDS)
            process.kill()


def _scontrol(*words: str) -> str:
    return subprocess.run(["scontrol", *words], capture_output=True, text=True, check=True).stdout


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
