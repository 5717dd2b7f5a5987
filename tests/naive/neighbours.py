import numpy as np


def offsets_from(positions, bird, box=None):
    offsets = positions - positions[bird]
    return offsets - box * np.round(offsets / box) if box else offsets


def by_distance(positions, bird, box=None):
    """All other birds, nearest first, and of two equally near the lower number first."""
    order = np.argsort((offsets_from(positions, bird, box) ** 2).sum(axis=1), kind="stable")
    return order[order != bird]
