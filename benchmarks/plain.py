"""The yardstick: both models and γ as plain float64 numba loops over all pairs.

This is what a careful first implementation looks like. It allocates nothing inside a step and
takes no square root that it does not need, so that the comparison is a fair one.
"""

import math

import numpy as np
from numba import njit

STEP_TIME, SETTLE, PER_FRAME, FRAMES, INERTIA = 1 / 200, 400, 20, 80, 2.0


@njit
def scaled(length, x, y, z):
    norm = math.sqrt(x * x + y * y + z * z)
    factor = length / norm if norm > 0 else 0.0
    return x * factor, y * factor, z * factor


@njit
def turn(new, i, old, x, y, z, speed):
    x, y, z = scaled(1.0, x, y, z)
    hx, hy, hz = scaled(INERTIA, old[i, 0], old[i, 1], old[i, 2])
    new[i, 0], new[i, 1], new[i, 2] = scaled(speed, x + hx, y + hy, z + hz)
    new[i, 3] = speed


@njit
def metric_step(p, v, new, weights):
    closest = np.inf
    for i in range(len(p)):
        cx = cy = cz = ax = ay = az = speed = 0.0
        mates, nearest, least = 0, 0, np.inf
        for j in range(len(p)):
            dx, dy, dz = p[j, 0] - p[i, 0], p[j, 1] - p[i, 1], p[j, 2] - p[i, 2]
            squared = dx * dx + dy * dy + dz * dz
            if squared < 3.27**2:
                cx, cy, cz = cx + dx, cy + dy, cz + dz
                ax, ay, az = ax + v[j, 0], ay + v[j, 1], az + v[j, 2]
                speed += v[j, 3]
                mates += 1
            if squared < least and j != i:
                nearest, least = j, squared
        closest = min(closest, least)
        cx, cy, cz = scaled(weights[0], cx, cy, cz)
        ax, ay, az = scaled(weights[1], ax, ay, az)
        push = weights[2] if least < 1.09**2 else 0.0
        q = p[nearest]
        sx, sy, sz = scaled(push, p[i, 0] - q[0], p[i, 1] - q[1], p[i, 2] - q[2])
        turn(new, i, v, cx + ax + sx, cy + ay + sy, cz + az + sz, speed / mates)
    return closest


@njit
def topological_step(p, v, new, weights, mates, squares, growth):
    closest, k = np.inf, len(mates)
    mx, my, mz = p[:, 0].mean(), p[:, 1].mean(), p[:, 2].mean()
    for i in range(len(p)):
        squares[:] = np.inf
        for j in range(len(p)):
            dx, dy, dz = p[j, 0] - p[i, 0], p[j, 1] - p[i, 1], p[j, 2] - p[i, 2]
            squared = dx * dx + dy * dy + dz * dz
            if squared < squares[k - 1] and j != i:
                n = k - 1
                while n > 0 and squared < squares[n - 1]:
                    squares[n], mates[n] = squares[n - 1], mates[n - 1]
                    n -= 1
                squares[n], mates[n] = squared, j
        closest = min(closest, squares[0])
        r0 = np.random.normal(0.73, 1.0)
        cx = cy = cz = ax = ay = az = sx = sy = sz = speed = 0.0
        close = 0
        for n in range(k):
            j = mates[n]
            dx, dy, dz = p[j, 0] - p[i, 0], p[j, 1] - p[i, 1], p[j, 2] - p[i, 2]
            cx, cy, cz = cx + dx, cy + dy, cz + dz
            ax, ay, az = ax + v[j, 0], ay + v[j, 1], az + v[j, 2]
            if squares[n] < r0 * r0 * growth[n]:
                sx, sy, sz = sx - dx, sy - dy, sz - dz
                speed += v[j, 3]
                close += 1
        cx, cy, cz = scaled(weights[0], cx, cy, cz)
        ax, ay, az = scaled(weights[1], ax, ay, az)
        sx, sy, sz = scaled(weights[2], sx, sy, sz)
        gx, gy, gz = scaled(weights[3], mx - p[i, 0], my - p[i, 1], mz - p[i, 2])
        speed = speed / close if close else v[i, 3]
        turn(new, i, v, cx + ax + sx + gx, cy + ay + sy + gy, cz + az + sz + gz, speed)
    return closest


@njit
def gamma(p, v):
    centred = p - p.sum(axis=0) / len(p)
    along = centred @ np.linalg.eigh(centred.T @ centred)[1]
    radius = min([along[:, a].max() - along[:, a].min() for a in range(3)]) / 2
    p = centred[(centred**2).sum(axis=1) <= radius**2]
    if len(p) < 6:
        return np.nan
    u = np.empty_like(p)
    for i in range(len(p)):
        least = np.inf
        for j in range(len(p)):
            dx, dy, dz = p[j, 0] - p[i, 0], p[j, 1] - p[i, 1], p[j, 2] - p[i, 2]
            if dx * dx + dy * dy + dz * dz < least and j != i:
                least = dx * dx + dy * dy + dz * dz
                u[i, 0], u[i, 1], u[i, 2] = dx, dy, dz
        u[i] /= math.sqrt(least)
    heading = v[:, :3].sum(axis=0)
    return (np.linalg.eigh(u.T @ u)[1][:, 0] * heading).sum() ** 2 / (heading**2).sum()


@njit
def trial(weights, birds, seed):
    """γ, the closest approach and the farthest stray. Four weights mean the topological model."""
    np.random.seed(seed)
    topological = len(weights) == 4
    density, mean_speed = (0.54, 11.10) if topological else (0.13, 10.10)
    radius = (3 * birds / (4 * math.pi * density)) ** (1 / 3)
    p, v, new = np.empty((birds, 3)), np.empty((birds, 4)), np.empty((birds, 4))
    hx, hy, hz = np.random.normal(), np.random.normal(), np.random.normal()
    for i in range(birds):
        p[i] = np.random.uniform(-radius, radius, 3)
        while (p[i] ** 2).sum() > radius**2 or (((p[:i] - p[i]) ** 2).sum(axis=1) < 0.16).any():
            p[i] = np.random.uniform(-radius, radius, 3)
        v[i, 3] = abs(np.random.normal(mean_speed, math.sqrt((mean_speed - 1) / 3)))
        v[i, 0], v[i, 1], v[i, 2] = scaled(v[i, 3], hx, hy, hz)

    mates, squares, growth = np.empty(6, np.int64), np.empty(6), np.arange(1, 7) ** (2 / 3)
    gammas, closest, farthest = np.empty(FRAMES), np.inf, 0.0
    for step in range(1, SETTLE + PER_FRAME * FRAMES + 1):
        if topological:
            least = topological_step(p, v, new, weights, mates, squares, growth)
        else:
            least = metric_step(p, v, new, weights)
        v, new = new, v
        for i in range(birds):
            for axis in range(3):
                p[i, axis] += v[i, axis] * STEP_TIME
        if step > SETTLE:
            closest = min(closest, least)
            if (step - SETTLE) % PER_FRAME == 0:
                gammas[(step - SETTLE) // PER_FRAME - 1] = gamma(p, v)
                farthest = max(farthest, ((p - p.sum(axis=0) / birds) ** 2).sum(axis=1).max())
    return np.nanmean(gammas), math.sqrt(closest), math.sqrt(farthest)
