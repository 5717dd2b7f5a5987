"""What the dispatcher is told when it starts."""

from typing import NamedTuple


class Briefing(NamedTuple):
    #: None for an embedded Ray.
    address: str | None
    workers: int | None
    trial_timeout: float
    #: A temporary folder, which is removed afterwards.
    folder: str
    #: The digest of the code that every node must have.
    code: str
    #: The pickled target. Only workers open it, so the dispatcher never imports numba.
    target: bytes
