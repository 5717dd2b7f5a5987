"""What a flock's mere shape does to γ in the sphere: on clouds with no order, and on winners.

A cell has γ(1), γ(5) and γ(12), as means over frames.
"""

from multiprocessing import Pool

import numpy as np

from flockopt.metrics.anisotropy import anisotropy
from flockopt.metrics.null import without_order
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Space, Trajectory
from flockopt.runs.studies.lab import flight

ORDERS = np.array([1, 5, 12])
# By the number of birds. A flight gives every eighth of its frames, and a cloud as many.
TRIALS, FRAMES = {100: 400, 1000: 60}, 10
WEIGHTS = ("cohesion", "alignment", "separation", "global_cohesion")


def gaussian(random, shape):
    return random.standard_normal(shape) * [3, 1, 1]


def bent(random, shape):
    points = gaussian(random, shape)
    points[..., 1] += points[..., 0] ** 2 / 8
    return points


def two_lobes(random, shape):
    points = random.standard_normal(shape)
    points[:, ::2, 0] += 4
    return points


CLOUDS = {"Gaussian, 3:1:1": gaussian, "Bent": bent, "Two lobes": two_lobes}
# The weights at 100 birds and at 1,000, and any other parameters.
WINNERS = {
    "`metric`": ("metric", (0.234, 0.699, 1), (0.008, 1, 0.014), {}),
    "`topological`": ("topological", (0.15, 0.5, 1, 0.02), (0.12, 0.5, 1, 0.032), {}),
    "r0 once": ("topological", (0.001, 0.999, 0.753, 0.017), None, {"range_draw": "trial"}),
}


def flock_of(name, birds, seed):
    if name in CLOUDS:  # It flies along x.
        positions = CLOUDS[name](np.random.default_rng(seed), (FRAMES, birds, 3))
        velocities = np.zeros_like(positions) + np.eye(3)[0]
        return Trajectory(np.arange(float(FRAMES)), positions, velocities, space=Space(3))
    model, small, large, changes = WINNERS[name]
    weights = dict(zip(WEIGHTS, small if birds == 100 else large, strict=False))
    flock, _ = flight(seed, model, {"birds": birds, **weights, **changes})
    return flock.frames(slice(None, None, len(flock.times) // FRAMES)).copy()


def trial(name, birds, seed):
    flock = flock_of(name, birds, seed)
    null = without_order(flock, trial_random(seed))
    cases = (flock, "sphere"), (null, "sphere"), (flock, "corrected"), (null, "corrected")
    return [anisotropy(each, max(ORDERS), border).values[:, ORDERS - 1] for each, border in cases]


def main():
    print(
        "| Flock | Birds | In the sphere | Its null | Corrected | Its null | Widest 95% interval |"
    )
    print("|---" * 7 + "|")
    with Pool() as pool:
        for name in (*CLOUDS, *WINNERS):
            for birds, trials in TRIALS.items():
                if birds == 1000 and name in WINNERS and WINNERS[name][2] is None:
                    continue
                found = pool.starmap(trial, [(name, birds, seed) for seed in range(trials)])
                by_trial = np.ma.masked_invalid(found).mean(axis=2)
                cells = (", ".join(f"{x:.2f}" for x in row) for row in by_trial.mean(axis=0))
                margin = 1.96 * (by_trial.std(axis=0) / np.sqrt(by_trial.count(axis=0))).max()
                print(f"| {name} | {birds:,} | {' | '.join(cells)} | ±{margin:.2f} |", flush=True)


if __name__ == "__main__":
    main()
