"""The command line's entry point: messages, signals and exit codes."""

import gc
import logging
import os
import signal
import sys
import time
from contextlib import suppress
from types import FrameType

import click

from flockopt.runs.cli.commands import flockopt
from flockopt.runs.errors import GO_ON, FlockoptError, InputError, brief, raised, redact, trace_of

# Exit codes. The last is what a shell gives for Ctrl-C.
_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130
# Cleaning up takes less than this, so an impatient second Ctrl-C must not cut it short.
_CLEAN_UP_SECONDS = 5


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        is_warning = record.levelno >= logging.WARNING
        _say(f"Warning: {record.getMessage()}" if is_warning else record.getMessage())


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A terminal that cannot show γ should not end a run.
            stream.reconfigure(errors="replace")
    logger = logging.getLogger("flockopt")
    logger.setLevel(logging.INFO)
    logger.addHandler(_Messages())
    logger.propagate = False
    _interrupt_on_signals()
    gc.set_threshold(100_000)  # Imports make so many objects that collecting costs a fifth of them.
    code = _run()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    # A stuck trial or MLflow call may still hold a thread, and would delay or crash a gentler exit.
    os._exit(code)


def _run() -> int:
    try:
        return int(flockopt.main(prog_name="flockopt", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        _say(error.format_message())
        return _BAD_INPUT
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "flockopt"
        _say(f"Error: {error.format_message()} See `{command} --help`.")
        return _BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        return _INTERRUPTED
    except Exception as error:
        if logging.getLogger("flockopt").isEnabledFor(logging.DEBUG):
            _say(trace_of(error))
        _say(f"Error: {_message(error)}")
        return _BAD_INPUT if isinstance(error, InputError) else _FAILED


def _message(error: Exception) -> str:
    if isinstance(error, FlockoptError):
        return str(error)
    if isinstance(error, OSError):
        message = f"{brief(error)}: {error.filename}." if error.filename else f"{brief(error)}."
    else:
        message = (
            f"flockopt {raised(error)}. That should not happen: run it again with --debug, and "
            "report what it shows."
        )
    ways_on = [note for note in getattr(error, "__notes__", ()) if note.startswith(GO_ON)]
    return " ".join([message, *ways_on])


def _say(message: str) -> None:
    with suppress(OSError):  # A closed terminal or a full disk must not stop the work.
        click.echo(redact(message), err=True)


def _interrupt_on_signals() -> None:
    last = -float("inf")

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal last
        if time.monotonic() - last > _CLEAN_UP_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
        signal.signal(signal.SIGHUP, interrupt)
