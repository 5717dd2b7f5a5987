"""flockopt's Python interface. Each function does what the command of its name does.

These names are public; the modules are internal. They load on first
use, so that `flockopt --help` and Ray's workers import only what they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flockopt.runs.errors import FlockoptError, InputError, RunError

if TYPE_CHECKING:
    from flockopt.runs.evaluation import evaluate
    from flockopt.runs.listing import models
    from flockopt.runs.measuring import measure
    from flockopt.runs.reproduction import reproduce
    from flockopt.runs.search import optimize, resume
    from flockopt.runs.simulation import simulate
    from flockopt.runs.submission import submit
    from flockopt.runs.sweeping import sweep
    from flockopt.runs.tracking.server import ui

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

_HOMES = {
    "evaluate": "evaluation",
    "measure": "measuring",
    "models": "listing",
    "optimize": "search",
    "reproduce": "reproduction",
    "resume": "search",
    "simulate": "simulation",
    "submit": "submission",
    "sweep": "sweeping",
    "ui": "tracking.server",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
