"""A private Ray that listens on loopback only and contacts nothing.

A default Ray listens on every interface, and its API server probes cloud metadata addresses even
with usage statistics and the dashboard off. No supported switch stops the probe.
"""

import logging
import os
import secrets
import sys
from typing import Any

from flockopt.runs.system.cores import usable_cores

# Results are small enough to travel inline, so the store holds little but the target.
OBJECT_STORE_BYTES = 80 * 2**20


def confine_ray(to_loopback: bool = True) -> None:
    """Set this process up so that any Ray it starts is private, and contacts only its own nodes."""
    if "ray" in sys.modules:
        raise RuntimeError("Ray reads its settings on import, and has already been imported")
    os.environ.pop("RAY_ADDRESS", None)
    os.environ.update(
        # Despite its name, "0" binds to loopback on Linux too.
        RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0" if to_loopback else "1",
        RAY_USAGE_STATS_ENABLED="0",
        RAY_ENABLE_UV_RUN_RUNTIME_ENV="0",
        RAY_AUTH_MODE="token",  # Other users of this machine share its loopback.
        RAY_AUTH_TOKEN=secrets.token_hex(32),
    )
    from ray._private.node import Node

    # A private name of Ray's. If it moves, fail rather than probe.
    if not callable(getattr(Node, "start_api_server", None)):
        raise RuntimeError("this version of Ray cannot be kept off the network; install ray 2.61")
    Node.start_api_server = lambda self, **options: None  # type: ignore[method-assign]


def start_embedded(workers: int | None, folder: str) -> None:
    confine_ray()
    _leave_out_idlers()
    start_head(workers or _own_limit(), folder)


def _leave_out_idlers() -> None:
    """One node needs no autoscaler, no relay of logs and no metrics, which take seconds to start.

    These are private names of Ray's too, but if they move, it only starts more slowly.
    """
    from ray._private.node import Node

    for name in ("start_monitor", "start_log_monitor"):
        setattr(Node, name, lambda self: None)
    # Ray then behaves as it does where its optional packages are not installed.
    sys.modules["ray.dashboard.optional_deps"] = None  # type: ignore[assignment]


def start_head(cores: int | None, folder: str, own_address: str | None = None) -> str:
    """Only after `confine_ray`. Return its address."""
    import ray

    on_network: dict[str, Any] = {"_node_ip_address": own_address} if own_address else {}
    ray.init(
        address="local",
        num_cpus=cores,
        num_gpus=0,
        include_dashboard=False,
        object_store_memory=OBJECT_STORE_BYTES,
        log_to_driver=False,
        logging_level=logging.ERROR,
        _temp_dir=folder,
        **on_network,
    )
    return str(ray.get_runtime_context().gcs_address)


def _own_limit() -> int | None:
    """None leaves the count to Ray, which knows a container's quota but nothing else."""
    return usable_cores() if usable_cores() < (os.cpu_count() or 1) else None
