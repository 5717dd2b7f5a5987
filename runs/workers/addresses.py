"""Cluster addresses, and whether anything answers at them."""

import socket
from urllib.parse import urlsplit

from flockopt.runs.errors import InputError, RunError, brief
from flockopt.runs.system.secrets import WEB_SCHEMES, scheme_of, without_secrets

_USUAL_PORTS = {"ray": 10001, "http": 80, "https": 443}


def cluster_address(given: str | None) -> str | None:
    """A checked address to join, or None for an embedded Ray."""
    address = (given or "").strip()
    if address in ("", "local"):  # Left to Ray, "local" would start one that is not on loopback.
        return None
    shown = without_secrets(address)
    if scheme_of(address) in WEB_SCHEMES:
        raise InputError(
            f"{shown} is a Jobs address, which is for `flockopt submit`. To run from here, give "
            "ray://HOST:10001, or HOST:6379 on a node of the cluster."
        )
    if address != "auto":
        endpoint(address)
    return address


def endpoint(address: str) -> tuple[str, int]:
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        port = parts.port or _USUAL_PORTS.get(parts.scheme)
        if parts.hostname and port and parts.scheme in ("", *_USUAL_PORTS):
            return parts.hostname, port
    except ValueError:
        pass
    raise InputError(
        f"'{without_secrets(address)}' is not a Ray address. Give HOST:6379 or auto on a node of "
        "the cluster, ray://HOST:10001 from elsewhere, or http://HOST:8265 to submit a job."
    )


def check_reachable(address: str) -> None:
    """Fail now, where Ray would keep trying for twelve minutes."""
    try:
        socket.create_connection(endpoint(address), timeout=5).close()
    except (OSError, UnicodeError) as error:
        raise RunError(
            f"Cannot reach Ray at {without_secrets(address)}: {brief(error)}. Check the address, "
            "and that the cluster is up."
        ) from None
