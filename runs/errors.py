"""The two errors that users see. Their messages name the cause and the cure."""

from flockopt.runs.secrets import redact


class FlockoptError(Exception):
    def __init__(self, message: str) -> None:
        super().__init__(redact(message))


class InputError(FlockoptError, ValueError):
    """A setting, file or address that cannot be used. Nothing was started or changed."""


class RunError(FlockoptError, RuntimeError):
    """Work that was properly asked for could not be done."""


def brief(error: BaseException) -> str:
    """Another library's error, on one short line."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    text = redact(" ".join(str(error).split())) or type(error).__name__
    return text if len(text) <= 300 else f"{text[:140]} ... {text[-140:]}"
