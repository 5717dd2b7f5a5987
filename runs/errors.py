"""The two errors that users see. Their messages name the cause and the cure."""

import traceback
from pathlib import Path

from flockopt.runs.secrets import redact

PLUGIN_MODULE = "flockopt_plugin_"


class FlockoptError(Exception):
    def __init__(self, message: str) -> None:
        super().__init__(redact(message))


class InputError(FlockoptError, ValueError):
    """A setting, file or address that cannot be used. Nothing was started or changed."""


class RunError(FlockoptError, RuntimeError):
    """Work that was properly asked for could not be done."""


def raised(error: BaseException) -> str:
    """What a trial raised, with the line if that was in a user's file."""
    places = [
        f", in {Path(frame.f_code.co_filename).name}, line {line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").startswith(PLUGIN_MODULE)
    ]
    return f"raised {type(error).__name__}: {brief(error)}{''.join(places[-1:])}"


def brief(error: BaseException) -> str:
    """Another library's error, on one short line."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    text = redact(" ".join(str(error).split())) or type(error).__name__
    return text if len(text) <= 300 else f"{text[:140]} ... {text[-140:]}"
