"""Measures: trajectories in, numbers out.

`Measure` is public, for users' own measures. The modules are internal.
"""

from flockopt.metrics.measure import Measure

__all__ = ["Measure"]
