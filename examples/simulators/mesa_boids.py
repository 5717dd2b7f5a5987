"""Mesa's own boids, unchanged, as a function from parameters and a seed to named numbers.

It needs `pip install 'mesa[network]'`.
"""

import numpy as np
from mesa.examples.basic.boid_flockers.model import BoidFlockers

from flockopt.models import Model, Parameter


def simulate(values, seed):
    factors = {name: values[name] for name in ("cohere", "separate", "match")}
    flock = BoidFlockers(population_size=20, width=40, height=40, seed=seed, **factors)
    for _ in range(values["observe"]):
        flock.step()
    headings = np.array([boid.direction for boid in flock.agents])
    headings /= np.linalg.norm(headings, axis=1, keepdims=True)
    return {
        "polarisation": np.linalg.norm(headings.mean(axis=0)),
        "neighbours": np.mean([len(boid.neighbors) for boid in flock.agents]),
    }


MESA_BOIDS = Model(
    name="mesa_boids",
    help="Mesa's example of boids",
    parameters=[
        Parameter("cohere", 0.03, "Pull towards the neighbours", low=0, high=1),
        Parameter("separate", 0.015, "Push away from the closest", low=0, high=1),
        Parameter("match", 0.05, "Pull towards their heading", low=0, high=1),
        Parameter("observe", 20, "Steps", low=1, high=10_000),
    ],
    simulate=simulate,
    gives=["polarisation", "neighbours"],
    target={"genes": {"cohere": {"low": 0, "high": 0.2}, "match": {"low": 0, "high": 0.5}}},
)
