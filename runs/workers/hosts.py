"""A private Ray across several hosts. Its ports are free ones, and it contacts nothing else.

`python -m flockopt.runs.workers.hosts ADDRESS FOLDER` makes this host one of its nodes.
"""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from flockopt.runs.system.cores import usable_cores
from flockopt.runs.system.processes import end_session, guarded
from flockopt.runs.workers.addresses import endpoint
from flockopt.runs.workers.embedded import OBJECT_STORE_BYTES, confine_ray, start_head

# At 0 the system chooses. Ray's own defaults would clash with those of another job on the node.
_PORT_OPTIONS = ("--dashboard-agent-listen-port", "--min-worker-port", "--max-worker-port")
# A node that fails, say because another took its free port first, starts again.
_STARTS = 3


class Head(NamedTuple):
    address: str
    #: Ray makes this folder on every host.
    folder: str

    @property
    def node_command(self) -> list[str]:
        """It needs this process's environment, which holds the token."""
        return [sys.executable, "-m", "flockopt.runs.workers.hosts", *self]


def address_towards(host: str) -> str:
    """Ours, on the network that leads there. Connecting such a socket sends nothing."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((host, 1))
        return str(probe.getsockname()[0])


@contextmanager
def head_at(own_address: str) -> Iterator[Head]:
    """A head that runs no trials."""
    confine_ray(to_loopback=False)
    import ray

    # Ray keeps sockets there, whose paths must be short.
    with tempfile.TemporaryDirectory(
        prefix="flock-", dir="/tmp", ignore_cleanup_errors=True
    ) as tmp:
        handler = signal.getsignal(signal.SIGTERM)
        address = start_head(cores=0, folder=tmp, own_address=own_address)
        signal.signal(signal.SIGTERM, handler)  # Ray has replaced it.
        try:
            yield Head(address, tmp)
        finally:
            ray.shutdown()


def _be_a_node(head: Head) -> int:
    """Until this process is told to end, or Ray has failed too often."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    is_heads_host = Path(head.folder).exists()
    Path(head.folder).mkdir(mode=0o700, exist_ok=True)
    try:
        for _ in range(_STARTS):
            if not (code := _run_ray(head)):
                break
    finally:
        if not is_heads_host:
            shutil.rmtree(head.folder, ignore_errors=True)
    return code


def _run_ray(head: Head) -> int:
    # Hosts that share a temporary folder would otherwise choose the same names.
    sockets = f"{head.folder}/{uuid.uuid4().hex[:8]}"
    options = [
        f"--address={head.address}",
        f"--node-ip-address={address_towards(endpoint(head.address)[0])}",
        f"--num-cpus={usable_cores()}",
        "--num-gpus=0",
        f"--object-store-memory={OBJECT_STORE_BYTES}",
        f"--raylet-socket-name={sockets}-raylet",
        f"--plasma-store-socket-name={sockets}-store",
        *(f"{option}=0" for option in _PORT_OPTIONS),
    ]
    ray_start = [sys.executable, "-m", "flockopt.runs.workers.ray_start", "--block", *options]
    with subprocess.Popen(
        guarded(ray_start),
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        env=os.environ | {"RAY_TMPDIR": head.folder},
        start_new_session=True,
    ) as node:
        try:
            return node.wait()
        finally:
            end_session(node.pid)


if __name__ == "__main__":
    sys.exit(_be_a_node(Head(*sys.argv[1:])))
