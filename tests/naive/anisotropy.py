import numpy as np

from naive.neighbours import by_distance


def gamma(positions, velocities, order, border):
    """γ of one frame, and the number of birds behind it."""
    points = positions - positions.mean(axis=0)
    if border == "sphere":
        along_axes = points @ np.linalg.svd(points, full_matrices=False).Vh.T
        points = points[np.linalg.norm(points, axis=1) <= np.ptp(along_axes, axis=0).min() / 2]
    if len(points) < 6 or len(points) <= order:
        return np.nan, len(points)
    u = np.array([points[by_distance(points, i)[order - 1]] - p for i, p in enumerate(points)])
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    eigenvalues, eigenvectors = np.linalg.eigh(u.T @ u / len(u))
    if eigenvalues[0] < 1e-12:
        return np.nan, len(points)
    heading = velocities.mean(axis=0)
    return (eigenvectors[:, 0] @ heading / np.linalg.norm(heading)) ** 2, len(points)
