"""The two errors that users see. Their messages name the cause and the cure."""

import os
import re
import traceback
from pathlib import Path
from urllib.parse import unquote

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


_SECRET_NAME = r"[\w.-]*(?:token|password|passwd|pwd|secret|key|signature|credential)[\w.-]*"


# A password may itself hold '@' or '/', so the user part runs to the last '@' of the address.
_USER = re.compile(r"(\b(?!sqlite:|file:)[a-z][a-z0-9+.-]*://)(\S*)@", re.IGNORECASE)


_QUERY = re.compile(rf"[?&;]{_SECRET_NAME}=([^&;\s'\"]*)", re.IGNORECASE)


_VARIABLES = ("MLFLOW_TRACKING_PASSWORD", "MLFLOW_TRACKING_TOKEN", "RAY_AUTH_TOKEN")


# Replacing anything shorter would garble ordinary words and numbers.
_SHORTEST = 6


_seen: set[str] = set()


def without_secrets(address: str) -> str:
    """An address fit to print or save. From now on `redact` also hides what was taken out."""
    if user := _USER.search(address):
        secret = user[2].partition(":")[2] or user[2]
        _seen.update((secret, unquote(secret)))
        address = address.replace(user[0], user[1])
    for match in _QUERY.finditer(address):
        _seen.update((match[1], unquote(match[1])))
    bare = _QUERY.sub("", address)
    return bare.replace("&", "?", 1) if "?" in address and "?" not in bare else bare


def redact(text: str) -> str:
    text = _USER.sub(r"\1", text)
    text = _QUERY.sub(lambda match: match[0].partition("=")[0] + "=***", text)
    secrets = _seen | {os.environ.get(name, "") for name in _VARIABLES}
    for secret in sorted(secrets, key=len, reverse=True):
        if len(secret) >= _SHORTEST:
            text = text.replace(secret, "***")
    return text
