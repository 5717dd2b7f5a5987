"""The errors that users see. Their messages name the cause and the cure, and show no secret."""

import logging
import os
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

log = logging.getLogger(__name__)

#: How the name of a module starts that was loaded from a plugin file.
PLUGIN_MODULE = "flockopt_plugin_"
#: How the note starts that says how to resume after an unexpected error.
GO_ON = "Go on with:"
#: Matches the name of a query's parameter that holds a secret.
SECRET_NAME = r"[\w.-]*(?:token|password|passwd|pwd|secret|key|signature|credential)[\w.-]*"

# A password may itself hold '@' or '/', so it runs to the last '@' of the address.
_PASSWORD = re.compile(r"(\b(?!sqlite:|file:)[a-z][\w+.-]*://)[^\s/:]*:\S*@", re.IGNORECASE)
_TOKEN_AS_USER = re.compile(r"(\bhttps?://)[^\s/@]+@", re.IGNORECASE)
_IN_QUERY = re.compile(rf"([?&;]{SECRET_NAME}=)[^&;\s'\"]*", re.IGNORECASE)
_SECRET_VARIABLES = ("MLFLOW_TRACKING_PASSWORD", "MLFLOW_TRACKING_TOKEN", "RAY_AUTH_TOKEN")
# Replacing anything shorter would garble ordinary words and numbers.
_SHORTEST_SECRET = 6
# Of another library's message, keep this many characters at each end.
_KEPT_END = 140

_known_secrets: set[str] = set()


class FlockoptError(Exception):
    """The base of `InputError` and `RunError`."""

    def __init__(self, message: str) -> None:
        super().__init__(redact(message))


class InputError(FlockoptError, ValueError):
    """A setting, file or address that cannot be used. Nothing was started or changed."""


class NoDataError(InputError):
    """A file that holds none of the data that were looked for. Among others, it may be skipped."""


class RunError(FlockoptError, RuntimeError):
    """Work that was properly asked for could not be done."""


class ProgramError(Exception):
    """A user's external program failed. The message is for users, and follows a trial's name."""


class ProgramMissingError(ProgramError):
    """It could not even be started."""


def keep_secret(secret: str) -> None:
    """From now on, hide this wherever another library's message repeats it."""
    _known_secrets.add(secret)


def redact(text: str) -> str:
    """Any text, with the passwords and tokens taken out of its addresses."""
    text = _PASSWORD.sub(r"\1", text)
    text = _TOKEN_AS_USER.sub(r"\1", text)
    return _IN_QUERY.sub(r"\1***", text)


def redact_foreign(text: str) -> str:
    """Another program's text, in which a secret may also stand by itself.

    Our own text is never searched for secrets. A password that is also a word, or a folder's name,
    would garble it, and the gaps would give the password away.
    """
    text = redact(text)
    secrets = _known_secrets | {os.environ.get(name, "") for name in _SECRET_VARIABLES}
    for secret in sorted(secrets, key=len, reverse=True):
        if len(secret) >= _SHORTEST_SECRET:
            text = text.replace(secret, "***")
    return text


def brief(error: BaseException | str) -> str:
    """Another library's error, on one short line."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    text = redact_foreign(" ".join(str(error).split())) or type(error).__name__
    shortened = f"{text[:_KEPT_END]} ... {text[-_KEPT_END:]}"
    return min(text, shortened, key=len)


def raised(error: BaseException) -> str:
    """What was raised, with the line if that was in a user's file or notebook."""
    if isinstance(error, ProgramError):
        return f"failed: {redact_foreign(str(error))}"
    where, plugins_folder = "", None
    for frame, line in traceback.walk_tb(error.__traceback__):
        module, file = frame.f_globals.get("__name__", ""), Path(frame.f_code.co_filename)
        if module.startswith(PLUGIN_MODULE):
            plugins_folder = file.parent
        if plugins_folder and file.is_relative_to(plugins_folder):
            where = f", in {file.name}, line {line}"
        elif module == "__main__":
            where = f", in {frame.f_code.co_name}, line {line}"
    return f"raised {type(error).__name__}: {brief(error)}{where}"


def trace_of(error: BaseException) -> str:
    """The whole traceback, with the errors that a short message has replaced."""
    link: BaseException | None = error
    while link is not None:
        link.__suppress_context__ = False
        link = link.__context__
    return redact_foreign("".join(traceback.format_exception(error)))


def with_trace(error: RunError, trace: str) -> RunError:
    """Attach a traceback from another thread or process. Python shows it, and so does --debug."""
    if trace:
        error.add_note(trace)
    return error


def notes_of(error: BaseException) -> str:
    """The tracebacks that `with_trace` has attached."""
    return "\n".join(getattr(error, "__notes__", ()))


@contextmanager
def optional(what: str) -> Iterator[None]:
    """Work whose failure must not cost the result. It becomes a warning that `what` is left out."""
    try:
        yield
    except Exception as error:
        cause = str(error) if isinstance(error, FlockoptError) else f"It {raised(error)}"
        log.warning("%s is left out. %s", what, cause)
        log.debug("%s", trace_of(error))
