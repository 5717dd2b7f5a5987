"""Choose each rival's settings, on the tuning functions and seeds. It takes rivals' names.

It changes one setting at a time, and prints the best for `SETTINGS` in peers.py.
"""

import sys
from itertools import product
from multiprocessing import Pool
from statistics import fmean

import peers
from courses import TUNING_SEEDS, course
from judging import judge

BUDGET = 1000
# Without constraints, and with them. TPE is too slow for more than the flocks' few genes.
COURSES = (("f8/20", "f14/10", "f15/3", "f17/8", "f18/12"), ("f8/3c", "f14/4c", "f17/3c", "f21/2c"))
# The first value of each is where the choice starts.
CHOICES = {
    "pycma": {
        "enduring": (0.25, 0, 0.1, 0.5),
        "population": (1, 0.25, 0.5, 2),
        "step": (0.25, 0.05, 0.1, 0.17),
        "trials": (1, 2, 4),
    },
    "tpe": {"trials": (4, 2, 8), "enduring": (0.25, 1), "multivariate": (True, False)},
    "random": {"trials": (1, 2, 4), "enduring": (0.25, 0, 1)},
}


def score(rival, settings, name, seed):
    """A winner that does not hold scores 0."""
    problem = course(name).posed(seed, BUDGET)
    genomes = peers.finalists(rival, course(name), problem, settings)
    winner = judge(course(name), genomes, seed, wary=True)
    return winner["score"] if winner["holds"] else 0


def tune(pool, rival, names):
    best = {key: values[0] for key, values in CHOICES[rival].items()}
    known = {}

    def mean_score(settings):
        if str(settings) not in known:
            runs = product([rival], [settings], names, TUNING_SEEDS)
            known[str(settings)] = fmean(pool.starmap(score, runs, 1))
            print(f"  {settings}: {known[str(settings)]:.3f}", flush=True)
        return known[str(settings)]

    for key, values in CHOICES[rival].items():
        if key != "enduring" or course(names[0]).problem.is_constrained:
            best = max((best | {key: value} for value in values), key=mean_score)
    return best


def main(rivals):
    with Pool() as pool:
        for rival in rivals:
            for is_constrained in (False, True) if rival == "pycma" else (True,):
                best = tune(pool, rival, COURSES[is_constrained])
                print(f"{rival}, {'with' if is_constrained else 'without'} constraints: {best}")


if __name__ == "__main__":
    main(sys.argv[1:] or CHOICES)
