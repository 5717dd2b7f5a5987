"""The cost for each bird and step at 1,000 and 10,000 birds, and a large trial's memory."""

import resource
import statistics
import sys
import time
from collections import deque
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from flockopt.metrics.anisotropy import anisotropy
from flockopt.metrics.structure import densities, hull_depths
from flockopt.models.registry import MODELS
from flockopt.models.trajectory import Space, Trajectory
from flockopt.optim.trials import Request

from support import default_target, defaults

SIZES, TURNS = (1000, 10_000), 5
SHORT = {"settle": 0, "observe": 200}
ROOM = {
    "metric": lambda birds: {},
    "topological": lambda birds: {},
    "vicsek": lambda birds: SHORT | {"box": (birds / 3) ** 0.5},
    "energy": lambda birds: SHORT | {"box": (birds / 3) ** 0.5},
    "reynolds": lambda birds: SHORT | dict.fromkeys(("width", "height"), 200 + 50 * birds**0.5),
    "pigeon": lambda birds: SHORT | {"start_radius": 20 * birds**0.5},
    # These flocks gather, the larger one more densely, so only their first seconds are alike.
    "couzin": lambda birds: {"settle": 0.0, "observe": 2.0, "attraction_width": 2.0},
    "couzin_leaders": lambda birds: {"settle": 0.0, "observe": 2.0},
}


def flight(model, birds):
    values = defaults(model) | {"birds": birds} | ROOM[model](birds)
    steps = (values["settle"] + values["observe"]) * values.get("steps_per_second", 1)
    return steps, lambda seed: deque(MODELS[model].fly(values, seed), 0)


def measuring(measure, birds, frames=10):
    random = np.random.default_rng(0)
    ball = random.normal(size=(frames, birds, 5))
    positions = (ball / np.linalg.norm(ball, axis=2, keepdims=True))[..., :3] * (birds / 4.19) ** (
        1 / 3
    )
    arrays = np.arange(frames), positions, np.ones_like(positions)
    return frames, lambda seed: measure(Trajectory(*arrays, space=Space(3)))


def growth(name, prepare):
    works, costs = {birds: prepare(birds) for birds in SIZES}, {birds: [] for birds in SIZES}
    works[SIZES[0]][1](0)
    for seed in range(TURNS):
        for birds, (steps, work) in works.items():
            start = time.perf_counter()
            for _ in range(SIZES[-1] // birds):  # Equal work, so that noise hits both sizes alike.
                work(seed)
            costs[birds].append(1e9 * (time.perf_counter() - start) / SIZES[-1] / steps)
    small, large = map(statistics.median, costs.values())
    print(f"{name:12} {small:5.0f} ns {large:5.0f} ns   {large / small:.2f} times", flush=True)


def peak_megabytes(model, length, birds=SIZES[-1]):
    target = default_target(model, birds=birds, **ROOM[model](birds))
    target.trial(
        Request(tuple(target.declared[g.name].default for g in target.genes), [], length), 0
    )
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def main(models):
    # First, since a new process starts with its parent's peak. A small trial compiles.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        for model in models:
            fresh.submit(peak_megabytes, model, 1, SIZES[0]).result()
            usual, long = (fresh.submit(peak_megabytes, model, n).result() for n in (1, 4))
            print(f"{model:12} {usual:.0f} MB, and 4 times as long {long:.0f} MB", flush=True)
    for model in models:
        growth(model, partial(flight, model))
    growth("γ", partial(measuring, lambda flock: anisotropy(flock, 1, "sphere")))
    growth(
        "Γ and g",
        partial(
            measuring, lambda flock: densities(flock, hull_depths(flock), np.arange(1, 31) / 18)
        ),
    )


if __name__ == "__main__":
    main(sys.argv[1:] or ROOM)
