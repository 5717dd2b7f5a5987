"""Which code made a result."""

import hashlib
import platform
from functools import cache
from importlib import metadata, util
from pathlib import Path

#: How a name starts, among the versions, that tells of a node which differs from the driver.
NODE_KEY = "node."
_PACKAGES = ("flockopt", "numba", "numpy", "scipy", "deap", "ray", "mlflow")


@cache
def code_digest() -> str:
    """A hash of flockopt's source, the same wherever and however it is installed."""
    digest = hashlib.sha256()
    for package in ("metrics", "models", "optim", "runs"):
        spec = util.find_spec(f"flockopt.{package}")
        if spec is None or spec.origin is None:
            raise ImportError(f"flockopt.{package} is not installed")
        for source in sorted(Path(spec.origin).parent.rglob("*.py")):
            digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def versions() -> dict[str, str]:
    found = {name: metadata.version(name) for name in _PACKAGES}
    return {**found, "python": platform.python_version(), "code": code_digest()}
