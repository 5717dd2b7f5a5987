"""A private Ray across several hosts. Its ports are free ones, and it contacts nothing else.

`python -m flockopt.runs.workers.hosts ADDRESS` makes this host one of its nodes.
"""

import os
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from flockopt.runs.system.cores import usable_cores
from flockopt.runs.system.processes import end_session, guarded
from flockopt.runs.workers.addresses import endpoint
from flockopt.runs.workers.embedded import OBJECT_STORE_BYTES, confine_ray, start_head

# At 0 the system chooses. Ray's own defaults would clash with those of another job on the node.
_PORT_OPTIONS = ("--dashboard-agent-listen-port", "--min-worker-port", "--max-worker-port")
# A node that fails, say because another took its free port first, starts again.
_STARTS = 3


def node_command(head: str) -> list[str]:
    """It needs the environment of the head's process, which holds the token."""
    return [sys.executable, "-m", "flockopt.runs.workers.hosts", head]


def address_towards(host: str) -> str:
    """Ours, on the network that leads there. Connecting such a socket sends nothing."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((host, 1))
        return str(probe.getsockname()[0])


@contextmanager
def head_at(own_address: str) -> Iterator[str]:
    """Start a head that runs no trials, and give its address."""
    confine_ray(to_loopback=False)
    import ray

    with _folder_for_sockets() as folder:
        handler = signal.getsignal(signal.SIGTERM)
        address = start_head(cores=0, folder=folder, own_address=own_address)
        signal.signal(signal.SIGTERM, handler)  # Ray has replaced it.
        try:
            yield address
        finally:
            ray.shutdown()


def _folder_for_sockets() -> tempfile.TemporaryDirectory[str]:
    """Their paths must be short. Nodes that shared a folder would choose the same names."""
    return tempfile.TemporaryDirectory(prefix="flock-", dir="/tmp", ignore_cleanup_errors=True)


def _be_a_node(head: str) -> int:
    """Until this process is told to end, or Ray has failed too often."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    for _ in range(_STARTS):
        with _folder_for_sockets() as folder:
            code = _run_ray(head, folder)
        if code == 0:
            break
    return code


def _run_ray(head: str, folder: str) -> int:
    options = [
        f"--address={head}",
        f"--node-ip-address={address_towards(endpoint(head)[0])}",
        f"--num-cpus={usable_cores()}",
        "--num-gpus=0",
        f"--object-store-memory={OBJECT_STORE_BYTES}",
        f"--temp-dir={folder}",
        *(f"{option}=0" for option in _PORT_OPTIONS),
    ]
    ray_start = [sys.executable, "-m", "flockopt.runs.workers.ray_start", "--block", *options]
    with subprocess.Popen(
        guarded(ray_start),
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        env=os.environ | {"RAY_TMPDIR": folder},
        start_new_session=True,
    ) as node:
        try:
            return node.wait()
        finally:
            end_session(node.pid)


if __name__ == "__main__":
    sys.exit(_be_a_node(sys.argv[1]))
