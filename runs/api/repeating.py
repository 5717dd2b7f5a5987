"""The command that does what a call of `evaluate` did."""

import os
import shlex
from collections.abc import Mapping

from flockopt.runs.api.results import Winner
from flockopt.runs.parsing.arguments import given_flags, is_path, one_or_several, plain
from flockopt.runs.system.secrets import without_secrets

# These may be repeated. In any other option, commas join the values.
_REPEATED = ("set", "measure", "plugin")


class _OnlyInPythonError(Exception):
    pass


def evaluate_command(genome: object, options: Mapping[str, object]) -> str | None:
    """None if an argument is an object that no command can give."""
    try:
        words = ["flockopt", "evaluate", *(_words(genome) if genome is not None else [])]
        for name, value in given_flags(options).items():
            texts = _words(without_secrets(str(value)) if name == "tracking_uri" else value)
            for text in texts if name in _REPEATED else [",".join(texts)]:
                words.append(f"--{name.replace('_', '-')}={text}")
    except _OnlyInPythonError:
        return None
    return shlex.join(words)


def _words(value: object) -> list[str]:
    if isinstance(value, Winner) and value.run_dir and value._flock:
        if value._flock.target.plugins:
            raise _OnlyInPythonError
        return [value.run_dir]
    if isinstance(value, Mapping):
        return [f"{name}={_word(each)}" for name, each in value.items()]
    return [_word(each) for each in one_or_several(value)]


def _word(value: object) -> str:
    if is_path(value):
        return os.fspath(value)
    if not isinstance(plain(value), int | float):
        raise _OnlyInPythonError
    return str(plain(value))
