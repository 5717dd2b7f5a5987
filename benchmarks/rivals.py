"""Other simulators, and SciPy's k-d tree, on the same work and in turns. One thread each.

It needs `pip install -e '.[bench]'`. flockopt's times include the start and recording each frame.
The rules differ in detail, so all are set to stay evenly spread, with equally many neighbours.
"""

import statistics
import time
from functools import partial

import numpy as np
import vicsek
from mesa.examples.basic.boid_flockers.model import BoidFlockers
from scipy.spatial import cKDTree

from flockopt.metrics.anisotropy import anisotropy
from flockopt.models.registry import MODELS
from flockopt.models.trajectory import joined

from support import defaults

TURNS = 5


def race(title, ours, **theirs):
    """Each returns a figure that shows whether the work was alike."""
    everyone = {"flockopt": ours, **theirs}
    seconds, figures = {name: [] for name in everyone}, {}
    ours()
    for _ in range(TURNS):
        for name, work in everyone.items():
            start = time.perf_counter()
            figure = work()
            seconds[name].append(time.perf_counter() - start)
            figures[name] = figure()
    medians = {name: statistics.median(each) for name, each in seconds.items()}
    lead = min(medians[name] for name in theirs) / medians["flockopt"]
    shown = "; ".join(
        f"{name} {1000 * medians[name]:.1f} ms ({figures[name]:.3g})" for name in medians
    )
    print(f"{title}: {shown}; {lead:.1f} times the fastest", flush=True)


def neighbours(positions, radius, box=None):
    return (
        cKDTree(positions, boxsize=box)
        .query_ball_point(positions, radius, return_length=True)
        .mean()
        - 1
    )


def our_flock(model, radius, **changes):
    values = defaults(model) | changes | {"observe": 1}
    last = joined(MODELS[model].fly(values, 0))
    return lambda: neighbours(last.positions[-1], radius, last.space.box and last.space.box + 1e-9)


def with_pyvicsek(birds, box, steps):
    particles = vicsek.initialize_random_particles(birds, box, 0.1, 2, seed=0)
    model = vicsek.Vicsek(box, particles, 1.0, 0.1, 10.0, seed=0)
    for _ in range(steps):
        model.step()
    return lambda: neighbours(model.positions, 1.0, box)


def with_ckdtree(birds, box, steps):
    random = np.random.default_rng(0)
    positions, angles = random.uniform(0, box, (birds, 2)), random.uniform(0, 2 * np.pi, birds)
    for _ in range(steps):
        tree = cKDTree(positions, boxsize=box, balanced_tree=False)
        i, j = tree.query_pairs(1.0, output_type="ndarray").T
        heading = np.cos(angles), np.sin(angles)
        x, y = (h + np.bincount(i, h[j], birds) + np.bincount(j, h[i], birds) for h in heading)
        positions = (positions + 0.1 * np.column_stack(heading)) % box
        angles = np.arctan2(y, x) + random.uniform(-3, 3, birds)
    return lambda: neighbours(positions, 1.0, box)


def with_mesa(birds, side, steps):
    model = BoidFlockers(
        birds, side, side, speed=4, vision=40, separation=8, cohere=0, match=0, seed=0
    )
    for _ in range(steps):
        model.step()
    return lambda: statistics.fmean(len(agent.neighbors) for agent in model.agents)


def gamma_with_ckdtree(flock):
    gammas = []
    for positions, velocities in zip(flock.positions, flock.velocities, strict=True):
        centred = positions - positions.mean(axis=0)
        radius = np.ptp(centred @ np.linalg.eigh(centred.T @ centred)[1], axis=0).min() / 2
        inside = centred[np.einsum("ij,ij->i", centred, centred) <= radius**2]
        distances, nearest = cKDTree(inside, balanced_tree=False).query(inside, [2])
        u = (inside[nearest[:, 0]] - inside) / distances
        heading = velocities.sum(axis=0)
        gammas.append((np.linalg.eigh(u.T @ u)[1][:, 0] @ heading) ** 2 / (heading @ heading))
    return lambda: np.mean(gammas)


def our_gamma(flock):
    flock.memo.clear()
    return anisotropy(flock, 1, "sphere").values.mean


def main():
    for birds, steps in ((300, 600), (10_000, 100)):
        box = (birds / 3) ** 0.5
        race(
            f"vicsek, {birds} birds, {steps} steps (neighbours)",
            partial(our_flock, "vicsek", 1.0, birds=birds, box=box, noise=6.0, settle=steps - 1),
            pyvicsek=partial(with_pyvicsek, birds, box, steps),
            cKDTree=partial(with_ckdtree, birds, box, steps),
        )
    for birds, steps in ((200, 50), (1000, 20)):
        side = 22 * birds**0.5
        screen = {"width": side, "height": side, "margin": 0.0, "settle": steps - 1}
        screen |= {"centering_factor": 0.0, "matching_factor": 0.0, "turn_factor": 6.0}
        race(
            f"reynolds, {birds} birds, {steps} steps (neighbours)",
            partial(our_flock, "reynolds", 40.0, birds=birds, **screen),
            Mesa=partial(with_mesa, birds, side, steps),
        )
    for birds in (100, 1000, 10_000):
        flock = joined(MODELS["metric"].fly(defaults("metric") | {"birds": birds}, 0))
        race(
            f"γ, {birds} birds, 80 frames (γ)",
            partial(our_gamma, flock),
            cKDTree=partial(gamma_with_ckdtree, flock),
        )


if __name__ == "__main__":
    main()
