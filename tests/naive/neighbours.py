import numpy as np


def by_distance(positions, bird):
    """All other birds, nearest first, and of two equally near the lower number first."""
    order = np.argsort(((positions - positions[bird]) ** 2).sum(axis=1), kind="stable")
    return order[order != bird]
