"""Flocks on the hill, for tests of one part of a search."""

from flockopt.runs.config.flock import find_flock
from flockopt.runs.targets.plugins import users_code

from support.hill import HILL


def flock_on(model=HILL, **changes):
    """With its genes at their defaults, and these changes as from `--set`."""
    return find_flock(None, users_code((), model), None).changed(changes)
