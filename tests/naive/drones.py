"""The drones and their order parameters, one drone and one pair at a time."""

import math
from itertools import combinations

import numpy as np
from numpy.linalg import norm
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist, squareform

from naive.boids import unit, xoshiro128


def gaussian_pairs(state):
    numbers = (((word >> 9) + 0.5) / 2**23 for word in xoshiro128(state))
    while True:
        radius, angle = math.sqrt(-2 * math.log(next(numbers))), 2 * math.pi * next(numbers)
        yield radius * np.array([math.cos(angle), math.sin(angle)])


def braking(r, a, p):
    if r <= 0:
        return 0
    return r * p if r <= a / p**2 else math.sqrt(2 * a * r - a**2 / p**2)


def excess(w, allowed):
    return unit(w) * max(0, norm(w) - allowed)


def command(x, v, neighbours, p):
    total = p["v_flock"] * unit(v)
    for x_j, v_j in neighbours:
        r = norm(x - x_j)
        if r < p["r_rep"]:
            total = total + p["p_rep"] * (p["r_rep"] - r) * unit(x - x_j)
        allowed = braking(r - p["r_rep"] - p["r_frict"], p["a_frict"], p["p_frict"])
        total = total + p["c_frict"] * excess(v_j - v, max(p["v_frict"], allowed))
    for axis in range(2):
        inwards = -np.sign(x[axis]) * np.eye(2)[axis]
        to_wall = p["arena"] / 2 - abs(x[axis])
        allowed = braking(to_wall - p["r_shill"], p["a_shill"], p["p_shill"])
        total = total + excess(p["v_shill"] * inwards - v, allowed)
    return p["v_flock"] * unit(total)


def start(p, random):
    x = []
    while len(x) < p["birds"]:
        new = random.uniform(-p["arena"] / 2, p["arena"] / 2, 2)
        if all(norm(new - old) > max(p["collision_distance"], 2 * p["v_flock"]) for old in x):
            x.append(new)
    if p["inner_noise"] or p["outer_noise"]:
        return np.array(x), np.zeros((len(x), 2))
    angles = random.uniform(0, 2 * np.pi, len(x))
    return np.array(x), p["v_flock"] * np.column_stack([np.cos(angles), np.sin(angles)])


def flight(p, seed):
    """The positions and velocities after every step."""
    random, drones = np.random.RandomState(np.random.PCG64(seed)), range(p["birds"])
    x, v = start(p, random)
    states = random.randint(1, 2**32, (4, len(x)), np.uint32).T.tolist()
    noise = [gaussian_pairs(state) for state in states]
    dt, h = 1 / p["steps_per_second"], p["refresh_interval"]
    e, w = np.zeros((2, 2, len(x), 2))  # First a drone's own errors, then those that others hear.
    k = math.sqrt(0.2 * p["inner_noise"]) / 3
    past, commands = [(x.copy(), v.copy())], np.zeros_like(x)
    for step in range(round((p["settle"] + p["observe"]) / dt)):
        if step % round(h / dt) == 0:
            for i in drones:
                for n in range(2):
                    kick = math.sqrt(0.2 * p["inner_noise"] * h) * next(noise[i])
                    w[n, i] += kick - h * (0.1 * w[n, i] + k * e[n, i])
            e += h * w
            old_x, old_v = past[max(0, step - round(p["delay"] / dt))]
            for i in drones:
                heard = [j for j in drones if j != i and norm(x[i] - x[j]) < p["radio_range"]]
                neighbours = [(old_x[j] + e[1, j], old_v[j] + w[1, j]) for j in heard]
                commands[i] = command(x[i] + e[0, i], v[i] + w[0, i], neighbours, p)
        x += dt * v
        for i in drones:
            a = (commands[i] - v[i] - w[0, i]) / p["relaxation_time"]
            v[i] += dt * min(norm(a), p["max_acceleration"]) * unit(a)
            v[i] += math.sqrt(2 * p["outer_noise"] * dt) * next(noise[i])
        past.append((x.copy(), v.copy()))
    return np.array(past[1:]).swapaxes(0, 1)


def f1(x, x0, d):
    return (1 + np.cos(np.pi * np.clip((x0 - x) / d, 0, 1))) / 2


def f2(x, s):
    return np.exp(-(x**2) / s**2)


def f3(x, a):
    return a**2 / (x + a) ** 2


def order_parameters(positions, velocities, side, v_flock, r_coll, r_cluster):
    n, rows, walls = positions.shape[1], [], []
    for x, v in zip(positions, velocities, strict=True):
        labels = connected_components(squareform(pdist(x)) < r_cluster)[1]
        sizes = np.bincount(labels)
        pairs = [(i, j) for i, j in combinations(range(n), 2) if labels[i] == labels[j]]
        corr = np.mean([unit(v[i]) @ unit(v[j]) for i, j in pairs] or [0])
        coll = np.mean(pdist(x) < r_coll)
        rows.append([norm(v, axis=1).mean(), coll, corr, sum(sizes == 1), sizes.min()])
        if outside := [d for d in norm(x - x.clip(-side / 2, side / 2), axis=1) if d]:
            walls.append(np.mean(outside))
    (speed, coll, corr, loners, smallest), wall = np.mean(rows, axis=0), np.mean(walls or [0])
    fitness = f1(speed, v_flock, 0.375 * v_flock) * f3(coll, 0.00003) * f2(wall, 2) * max(corr, 0)
    return {
        "speed": speed,
        "drone_collisions": coll,
        "drone_overshoot": wall,
        "drone_correlation": corr,
        "drone_loners": loners,
        "drone_smallest_cluster": smallest,
        "drone_fitness": fitness * f3(loners, n / 5) * f1(smallest, n / 5, n / 5),
    }
