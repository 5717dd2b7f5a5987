"""A trial's random numbers."""

import numpy as np


def trial_random(seed: int) -> np.random.RandomState:
    """NumPy promises the same numbers in every release for `RandomState`, but not `Generator`."""
    return np.random.RandomState(np.random.PCG64(seed))
