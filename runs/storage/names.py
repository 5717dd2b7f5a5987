"""Keeping users' names apart from ours, in a table's columns and in MLflow's entries."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

T = TypeVar("T")


def apart(wanted: Iterable[str], taken: Iterable[str], kind: str) -> list[str]:
    """The names to use. One that is taken gets its kind in front, so `mean` becomes `gene_mean`."""
    wanted, taken = list(wanted), set(taken)
    unavailable = taken | set(wanted)
    names = []
    for name in wanted:
        if name in taken:
            while name in unavailable:
                name = f"{kind}_{name}"
            unavailable.add(name)
        names.append(name)
    return names


def keyed_apart(entries: Mapping[str, T], taken: Iterable[str], kind: str) -> dict[str, T]:
    """The same for the keys of some entries."""
    return dict(zip(apart(entries, taken, kind), entries.values(), strict=True))
