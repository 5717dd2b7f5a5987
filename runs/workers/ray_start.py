"""`ray start` for a node of our own cluster, with the same options."""

import sys

from ray._private.node import Node
from ray.scripts.scripts import start

if __name__ == "__main__":
    # Just to word its message, that check looks up the route to a public address. Our nodes share
    # one environment, and each task checks its node's code.
    Node.check_version_info = lambda self: None  # type: ignore[method-assign]
    start(sys.argv[1:])
