"""flockopt's Python interface. Each function but `load` does what the command of its name does.

    from flockopt import runs

    best = runs.optimize(model="metric", algorithm="race")
    larger = runs.evaluate(best, set={"birds": 400})
    flight = runs.simulate(best).trajectory

The names in `__all__` are public; the modules are internal. The functions load on first use, so
that `flockopt --help` and Ray's workers import only what they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from flockopt.runs.errors import FlockoptError, InputError, RunError

__all__ = [
    "FlockoptError",
    "InputError",
    "RunError",
    "evaluate",
    "load",
    "measure",
    "models",
    "optimize",
    "reproduce",
    "resume",
    "runs",
    "simulate",
    "submit",
    "sweep",
    "ui",
]

if TYPE_CHECKING:
    from flockopt.runs.api.evaluate import evaluate
    from flockopt.runs.api.load import load
    from flockopt.runs.api.measure import measure
    from flockopt.runs.api.models import models
    from flockopt.runs.api.optimize import optimize
    from flockopt.runs.api.reproduce import reproduce
    from flockopt.runs.api.resume import resume
    from flockopt.runs.api.runs import runs
    from flockopt.runs.api.simulate import simulate
    from flockopt.runs.api.submit import submit
    from flockopt.runs.api.sweep import sweep
    from flockopt.runs.api.ui import ui
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.api.{name}"), name)


def __dir__() -> list[str]:
    return __all__
