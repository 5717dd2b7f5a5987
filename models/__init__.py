"""Flocking models: parameters and a seed in, a trajectory out.

The names here are public, for users' own models. The modules are internal.
"""

from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, ParameterError
from flockopt.models.trajectory import Space, Trajectory

__all__ = ["Model", "Parameter", "ParameterError", "Space", "Trajectory"]
