"""Joining a user's cluster, on the cluster's own terms."""

import os
import re
import threading
import time
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

from flockopt.runs.errors import RunError, brief
from flockopt.runs.system.secrets import scheme_of, without_secrets
from flockopt.runs.workers.addresses import check_reachable

TOKEN_ADVICE = "Set RAY_AUTH_TOKEN to the cluster's token, which `ray get-auth-token` prints there."
_SILENT_SECONDS = 14
# A head that has answered starts a process for us, which takes a while if it is busy.
_ANSWERED_SECONDS = 90
# About one time in ten that process dies as it starts, which the head reports in one of these ways.
_DIED = re.compile("client server failed|in start_specific_server|Proxy failed to Connect")
_ATTEMPTS = 6
_JOIN_ADVICE = (
    "HOST:6379 and auto work only on a node of the cluster; elsewhere use ray://HOST:10001. "
    "Ray and Python must be the cluster's versions, and RAY_AUTH_TOKEN its token."
)


def require_cluster_extra(purpose: str) -> None:
    if not (find_spec("grpc") and find_spec("aiohttp_cors")):
        raise RunError(
            f"{purpose} needs flockopt's cluster extra. In the checkout, run: "
            "pip install '.[cluster]'"
        )


def is_about_token(error: BaseException) -> bool:
    return bool(re.search(r"authenticat|auth.?token|\b40[13]\b", repr(error), re.IGNORECASE))


def join(address: str, give_up: Callable[[str], None]) -> None:
    """Connect. Ray cannot be interrupted, so if it stays silent, a thread tells `give_up`."""
    import ray

    if scheme_of(address) == "ray":
        require_cluster_extra("A ray:// address")
    if address != "auto":
        check_reachable(address)
    if os.environ.get("RAY_ADDRESS") == "local":  # With that, "auto" would start a new Ray.
        del os.environ["RAY_ADDRESS"]
    shown = without_secrets(address)
    for retries_left in reversed(range(_ATTEMPTS)):
        over = threading.Event()
        threading.Thread(target=_watch, args=(address, over, give_up), daemon=True).start()
        try:
            ray.init(address=address, log_to_driver=False)
            return
        except Exception as error:
            if is_about_token(error):
                raise RunError(f"Ray at {shown} did not accept our token. {TOKEN_ADVICE}") from None
            if not (retries_left and _DIED.search(str(error))):
                raise RunError(
                    f"Cannot join Ray at {shown}: {brief(error)} {_JOIN_ADVICE}"
                ) from None
        finally:
            over.set()


def _watch(address: str, over: threading.Event, give_up: Callable[[str], None]) -> None:
    """Bound one attempt to connect, and cut it short once it has failed."""
    start = time.monotonic()
    while not over.wait(0.1):
        link = _client_link()
        # Ray would keep the error back for 40 s, while it waits for the failed link's log to end.
        if link and link.closed and (channel := link.channel):
            channel.close()
        if time.monotonic() - start > (limit := _ANSWERED_SECONDS if link else _SILENT_SECONDS):
            give_up(
                f"Ray at {without_secrets(address)} did not answer in {limit} s. {_JOIN_ADVICE}"
            )
            return


def _client_link() -> Any:
    """Ray's end of a ray:// link, which exists once the head has answered and taken our token."""
    from ray.util.client import ray as client

    return client.get_context().client_worker  # type: ignore[no-untyped-call]
