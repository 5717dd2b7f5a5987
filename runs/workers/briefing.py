"""What the dispatcher is told when it starts, and what it tells each task."""

from typing import NamedTuple

#: Other versions of these may round in another way, or draw other random numbers.
COMPARED_PACKAGES = ("numpy", "numba", "scipy")


class Orders(NamedTuple):
    #: The digest of the code that every node must have.
    code: str
    trial_timeout: float
    has_users_code: bool


class Briefing(NamedTuple):
    #: None for an embedded Ray.
    address: str | None
    workers: int | None
    #: A temporary folder, which is removed afterwards.
    folder: str
    orders: Orders
    #: The pickled target. Only workers open it, so the dispatcher never imports numba.
    target: bytes
