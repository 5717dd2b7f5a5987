"""Why results differ from the published ones. It takes the names of studies, or "collisions".

Each suspected cause is tested by running the study again with that one change.
"""

import sys
from itertools import product
from multiprocessing import Pool
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from scipy.spatial.distance import pdist

from flockopt.runs.studies import lab, makiguchi_structure
from flockopt.runs.studies.registry import STUDIES

FLIGHT = lab.flight
BOIDS = [
    {"wing_span": 0, "start_heading": "random"},
    {"settle": 0.0, "observe": 2.0},
    {"birds": 200},
]
PIGEONS = [{"change_scale": 0.4}, {"change_scale": 0.2}]
# "seed" is the study's own, and so tests whether a difference is chance.
SUSPECTS = {
    "makiguchi-fig3": BOIDS,
    "makiguchi-fig8": BOIDS,
    "dore-noise": [{"settle": 1500}],
    "dieck-kattas-fig7": PIGEONS,
    "dieck-kattas-fig8": PIGEONS,
    "dieck-kattas-fig9": PIGEONS,
    "brown-emergence": [{"seed": 1}, {"seed": 2}],
    "vasarhelyi-optima": [{"seed": 1}],
}

ONCE = {"range_draw": "trial", "cohesion": 0.001, "alignment": 1}
SEPARATIONS, GLOBAL_COHESIONS = (0.25, 0.75, 2), (0.001, 0.005, 0.017, 0.05)
BODY_LENGTH, BREAK_UP_RADII, TRIALS = 0.2, 12, 100


def trial(changes, request, seed):
    def changed(seed, model, own):
        return FLIGHT(seed, model, {**changes, **own})

    with patch.object(lab, "flight", changed), patch.object(makiguchi_structure, "flight", changed):
        return lab.Bench().trial(request, seed)


def rerun(pool, study, changes):
    def run(requests):
        work = [(changes, request, seed) for request in requests for seed in request.seeds]
        outcomes = iter(pool.starmap(trial, work))
        return [[next(outcomes) for _ in request.seeds] for request in requests]

    print(f"{study}, with {changes}:")
    finding = STUDIES[study](lab.Lab(SimpleNamespace(run=run), changes.get("seed", 0), True))
    for claim in finding.claims:
        verdict = {True: "agrees", False: "differs", None: ""}[claim.agrees]
        print(f"  {claim.what}: {claim.ours}, against {claim.published}: {verdict}", flush=True)


def violations(weights, seed):
    """Collisions at any step, in frames and in the first 2 s; break-ups; and both in endurance."""
    flock, values = FLIGHT(seed, "topological", {**ONCE, **weights, "observe": 38.0})
    usual = flock.frames(slice(80))
    found = [
        usual.closest.min() < BODY_LENGTH,
        min(pdist(frame).min() for frame in usual.positions) < BODY_LENGTH,
        usual.closest[:20].min() < BODY_LENGTH,
    ]
    strays = [lab.measures_of(each, values, ["stray"])[0] for each in (usual, flock)]
    collides = flock.closest.min() < BODY_LENGTH
    return [*found, strays[0] > BREAK_UP_RADII, collides, strays[1] > BREAK_UP_RADII]


def collisions(pool):
    """Whether any weights hold when each bird keeps its r0, and what else would let them pass."""
    print("| separation | global_cohesion | Collide | In frames | In 2 s | Break up ", end="")
    print("| Long: collide | Long: break up | Pass 8 trials |\n" + "|---" * 9 + "|")
    for separation, global_cohesion in product(SEPARATIONS, GLOBAL_COHESIONS):
        weights = {"separation": separation, "global_cohesion": global_cohesion}
        found = np.array(pool.starmap(violations, product([weights], range(TRIALS))))
        passes = np.mean(~found[:, 0] & ~found[:, 3]) ** 8
        cells = " | ".join(f"{share:.0%}" for share in (*found.mean(axis=0), passes))
        print(f"| {separation} | {global_cohesion} | {cells} |", flush=True)


def main(names):
    with Pool() as pool:
        for name in names:
            if name == "collisions":
                collisions(pool)
            for changes in SUSPECTS.get(name, []):
                rerun(pool, name, changes)


if __name__ == "__main__":
    main(sys.argv[1:] or [*SUSPECTS, "collisions"])
