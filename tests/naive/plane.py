"""One step of each 2D model, written from its source with angles and plain NumPy.

Each takes positions and velocities of shape (birds, 2), the parameters, and that step's uniform
random numbers. It returns the next positions and velocities.
"""

import numpy as np
from scipy.interpolate import pchip_interpolate
from scipy.stats import norm

from naive.neighbours import by_distance, offsets_from


def along(angle):
    return np.array([np.cos(angle), np.sin(angle)])


def size(vectors):
    return np.linalg.norm(vectors, axis=-1)


def vicsek(x, v, p, draws):
    new = np.empty_like(v)
    for i in range(len(x)):
        mean = v[size(offsets_from(x, i, p["box"])) < p["radius"]].mean(axis=0)
        new[i] = p["speed"] * along(np.arctan2(mean[1], mean[0]) + p["noise"] * (draws[i, 0] - 0.5))
    return (x + v) % p["box"], new


def energy(x, v, p, draws):
    def energy_of(k, velocity):
        others = np.arange(len(x)) != k
        mates = others & (size(offsets_from(x, k, p["box"])) < p["radius"])
        ahead = x + v
        ahead[k] = x[k] + velocity
        d = size(offsets_from(ahead, k, p["box"]))[others]
        repulsion = p["epsilon"] * ((1 - d[d < p["sigma"]] / p["sigma"]) ** 2).sum()
        return (repulsion - (v[mates] @ velocity).sum() / p["speed"] ** 2) / 2

    v = v.copy()
    for pick, turn, chance in draws:
        k = int(pick * len(x))
        new = p["speed"] * along(np.arctan2(v[k, 1], v[k, 0]) + p["alpha"] * (turn - 0.5))
        gain = -p["beta"] * (energy_of(k, new) - energy_of(k, v[k]))
        if chance < (np.arctan(gain) if p["acceptance"] == "arctan" else np.exp(min(gain, 0))):
            v[k] = new
    return (x + v) % p["box"], v


def reynolds(x, v, p, biases, perched, step):
    """`biases` and `perched` are changed in place. The latter maps a bird to its take-off."""
    x, v = x.copy(), v.copy()
    for i in range(len(x)):
        if i in perched and perched[i][0] == step:
            v[i] = perched.pop(i)[1]
        elif p["perch_time"] and x[i, 1] < p["perch_height"] <= x[i, 1] - v[i, 1]:
            perched[i], v[i] = (step + p["perch_time"], v[i] * [1, -1]), 0
        if i in perched:
            continue
        away = x[i] - x
        seen = (np.abs(away) < p["visual_range"]).all(axis=1) & (np.arange(len(x)) != i)
        close = seen & (size(away) < p["protected_range"])
        mates = seen & ~close & (size(away) < p["visual_range"])
        mates[list(perched)] = False
        if mates.any():
            cohesion = (x[mates].mean(axis=0) - x[i]) * p["centering_factor"]
            v[i] += cohesion + (v[mates].mean(axis=0) - v[i]) * p["matching_factor"]
        v[i] += away[close].sum(axis=0) * p["avoid_factor"]
        v[i] += p["turn_factor"] * (x[i] < p["margin"])
        v[i] -= p["turn_factor"] * (x[i] > np.array([p["width"], p["height"]]) - p["margin"])
        if i < p["scouts_right"] + p["scouts_left"]:
            side, change = 1 if i < p["scouts_right"] else -1, p["bias_increment"]
            if p["bias"] == "dynamic" and np.sign(v[i, 0]) == side:
                biases[i] = min(p["max_bias"], biases[i] + change)
            elif p["bias"] == "dynamic":
                biases[i] = max(change, biases[i] - change)
            v[i, 0] += biases[i] * (side - v[i, 0])
        v[i] *= np.clip(size(v[i]), p["min_speed"], p["max_speed"]) / size(v[i])
        x[i] += v[i]
    return x, v


def pigeon(x, v, p, draws):
    def curve(knots, heights, at):
        return pchip_interpolate(knots, heights, min(at, 1000))

    new = np.empty_like(x)
    for i in range(len(x)):
        mates = by_distance(x, i)[: p["neighbours"]]
        delta = size(x[i] - x[mates].mean(axis=0))
        speed = curve([0, 20, 60, 120, 250, 500, 1000], [14, 16, 13, 10, 6, 3, 2], delta)
        change = curve(
            [0, 10, 20, 60, 120, 250, 500, 1000], [6, 2.5, 0, -6.5, -10, -5.5, -0.2, 0], delta
        )
        first = x[i] + 2 * p["speed_scale"] * speed * v[i] / size(v[i])
        gap = (x + 2 * v)[mates].mean(axis=0) - first
        adjustment = (size(gap) - delta - p["change_scale"] * change) / 2
        new[i] = first + adjustment * gap / size(gap) + p["noise"] * (2 * draws[i] - 1)
    return new, (new - x) / 2


def consensus(x, v, p, draws):
    kind, x, new = p["frustration"], x + v, np.empty_like(v)
    for i, r in enumerate(x):
        mates = p["flockmates"] + (int(5 * draws[i, 0]) - 2 if kind == "free" else 0)
        mean, far = v[(i + np.arange(mates + 1)) % len(x)].mean(axis=0), size(r) / p["radius"]
        if kind == "free":
            eta = norm.ppf(draws[i, 1], scale=0.01)
            eta = np.sign(v[i] @ [r[1], -r[0]]) * abs(eta) if v[i] @ r > 0 else eta
            mean = mean + far ** (2 * p["free_exponent"]) * p["noise"] * eta * mean[::-1] * [1, -1]
        new[i] = p["speed"] * mean / size(mean)
        at_wall = far ** (2 * p["wall_exponent"]) > draws[i, 0] if p["wall"] == "soft" else far > 1
        if at_wall and new[i] @ r > 0 and kind == "u_turn":
            new[i] = -new[i]
        elif at_wall and new[i] @ r > 0 and kind == "specular":
            new[i] -= 2 * (new[i] @ r) * r / (r @ r)
    return x % (2 * p["radius"]) if kind == "none" else x, new
