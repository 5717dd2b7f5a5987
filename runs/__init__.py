"""flockopt's Python interface. Each function does what the command of its name does.

These names are public; the modules are internal. They load on first
use, so that `flockopt --help` and Ray's workers import only what they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flockopt.runs.errors import FlockoptError, InputError, RunError

if TYPE_CHECKING:
    from flockopt.runs.api.evaluate import evaluate
    from flockopt.runs.api.measure import measure
    from flockopt.runs.api.models import models
    from flockopt.runs.api.reproduce import reproduce
    from flockopt.runs.api.searching import optimize, resume
    from flockopt.runs.api.simulate import simulate
    from flockopt.runs.api.submit import submit
    from flockopt.runs.api.sweep import sweep
    from flockopt.runs.api.ui import ui

__all__ = [
    "FlockoptError",
    "InputError",
    "RunError",
    "evaluate",
    "measure",
    "models",
    "optimize",
    "reproduce",
    "resume",
    "simulate",
    "submit",
    "sweep",
    "ui",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "searching" if name in ("optimize", "resume") else name
    return getattr(import_module(f"{__name__}.api.{home}"), name)
