"""Checking the options that commands without a config share: where to run, and the seed."""

from flockopt.runs.parsing.arguments import blame_caller, given_flags, plain
from flockopt.runs.parsing.schema import Blame, validate
from flockopt.runs.settings.config import Placement, Settings


def load_placement(**flags: object) -> Placement:
    placement = validate(Placement, given_flags(flags), blame_caller)
    check_placement(placement, blame_caller)
    return placement


def checked_seed(seed: int | None) -> int:
    return validate(Settings, {"seed": plain(seed) or 0}, blame_caller).seed


def check_placement(placement: Placement, blame: Blame) -> None:
    if placement.serial and (placement.workers or placement.address):
        raise blame(["run", "serial"], "serial uses no Ray, so leave out workers and address.")
