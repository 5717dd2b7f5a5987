"""Joining a user's cluster, on the cluster's own terms."""

import os
import re
import threading
from collections.abc import Callable
from importlib.util import find_spec

from flockopt.runs.errors import RunError, brief
from flockopt.runs.secrets import without_secrets
from flockopt.runs.workers.addresses import check_reachable

TOKEN_ADVICE = "Set RAY_AUTH_TOKEN to the cluster's token, which `ray get-auth-token` prints there."
_JOIN_SECONDS = 14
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

    if address.startswith("ray://"):
        require_cluster_extra("A ray:// address")
    if address != "auto":
        check_reachable(address)
    if os.environ.get("RAY_ADDRESS") == "local":  # With that, "auto" would start a new Ray.
        del os.environ["RAY_ADDRESS"]
    # The head now and then fails to start its end of a ray:// link, and says so only after this.
    os.environ.setdefault("RAY_CLIENT_RECONNECT_GRACE_PERIOD", "5")
    shown = without_secrets(address)
    silent = f"Ray at {shown} did not answer in {_JOIN_SECONDS} s. {_JOIN_ADVICE}"
    for retries_left in (2, 1, 0):
        alarm = threading.Timer(_JOIN_SECONDS, give_up, [silent])
        alarm.start()
        try:
            ray.init(address=address, log_to_driver=False)
            return
        except Exception as error:
            if is_about_token(error):
                raise RunError(f"Ray at {shown} did not accept our token. {TOKEN_ADVICE}") from None
            if not (retries_left and "Starting Ray client server failed" in str(error)):
                raise RunError(
                    f"Cannot join Ray at {shown}: {brief(error)} {_JOIN_ADVICE}"
                ) from None
        finally:
            alarm.cancel()
