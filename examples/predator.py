"""A model and a measure of your own: boids in a periodic box, and a predator that hunts them.

flockopt optimize examples/predator.toml
"""

import numpy as np

from flockopt.metrics import Measure
from flockopt.models import Model, Parameter, Space, Trajectory

BOX, SPEED, SIGHT, CATCH = 20.0, 0.3, 2.5, 0.5


def unit(vectors):
    return vectors / np.maximum(np.abs(vectors), 1e-12)


def wrapped(offsets):
    return offsets - BOX * np.round(offsets / BOX)


def simulate(values, seed):
    """Vectors are complex numbers. The predator is bird 0, and is a little slower."""
    random, birds, steps = np.random.default_rng(seed), values["birds"], values["observe"]
    places = BOX * (random.random(birds) + 1j * random.random(birds))
    headings = np.exp(2j * np.pi * random.random(birds))
    speeds = np.r_[0.9 * SPEED, np.full(birds - 1, SPEED)]
    frames = np.empty((2, steps, birds), complex)
    for step in range(steps):
        offsets = wrapped(places - places[:, None])  # From the bird of each row to each other.
        near = np.abs(offsets) < SIGHT
        urges = (near[:, 1:] * headings[1:]).sum(1)
        urges -= values["fear"] * near[:, 0] * unit(offsets[:, 0])
        urges[0] = offsets[0, 1 + np.abs(offsets[0, 1:]).argmin()]
        headings = unit(headings + unit(urges) * np.exp(0.2j * random.standard_normal(birds)))
        places = places + speeds * headings
        frames[:, step] = places, speeds * headings
    positions, velocities = np.stack([frames.real, frames.imag], axis=-1)
    return Trajectory(np.arange(steps), positions, velocities)


def danger(flock, values):
    """A number for each frame, which flockopt averages."""
    offsets = wrapped(flock.positions[:, 1:] - flock.positions[:, :1])
    return (np.linalg.norm(offsets, axis=2) < CATCH).any(axis=1)


PREDATOR = Model(
    name="predator",
    help="Boids that align, and flee from a predator",
    parameters=[
        Parameter("fear", 3.0, "Urge to flee, against 1 for each mate's heading", low=0, high=1e3),
        Parameter("birds", 30, "Size of the flock, with the predator", low=3, high=1000),
        Parameter("observe", 200, "Steps; endurance trials raise it", low=1, high=100_000),
    ],
    simulate=simulate,
    space=lambda values: Space(dimensions=2, box=BOX, reach=SIGHT),
)
DANGER = Measure(name="danger", help="Share of the time with prey in reach", take=danger)
