"""A private Ray that listens on loopback only and contacts nothing.

A default Ray listens on every interface, and its API server probes cloud metadata addresses even
with usage statistics and the dashboard off. No supported switch stops the probe.
"""

import os
import secrets
import sys


def confine_ray() -> None:
    """Set this process up so that any Ray it starts stays on this machine."""
    if "ray" in sys.modules:
        raise RuntimeError("Ray reads its settings on import, and has already been imported")
    os.environ.pop("RAY_ADDRESS", None)
    os.environ.update(
        RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",  # Despite its name, binds to loopback on Linux too.
        RAY_USAGE_STATS_ENABLED="0",
        RAY_ENABLE_UV_RUN_RUNTIME_ENV="0",
        RAY_AUTH_MODE="token",  # Other users of this machine share its loopback.
        RAY_AUTH_TOKEN=secrets.token_hex(32),
    )
    from ray._private.node import Node

    # The only private name of Ray's that we use. If it moves, fail rather than probe.
    if not callable(getattr(Node, "start_api_server", None)):
        raise RuntimeError("this version of Ray cannot be kept off the network; install ray 2.61")
    Node.start_api_server = lambda self, **options: None  # type: ignore[method-assign]


def start_embedded(workers: int | None, folder: str) -> None:
    confine_ray()
    import ray

    ray.init(
        address="local",
        num_cpus=workers,
        num_gpus=0,
        include_dashboard=False,
        object_store_memory=80 * 2**20,  # Results are small enough to travel inline.
        log_to_driver=False,
        _temp_dir=folder,
    )
