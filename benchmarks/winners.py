"""Whole searches with the default judging, and how often the intervals that they report are right.

The long-run mean of each `race` winner is taken from 4,000 further trials. Those are also cut into
blocks, each of which gives an interval that is set against the mean of them all.
"""

import statistics
import tempfile
from multiprocessing import Pool

from flockopt import runs
from flockopt.optim.summary import estimate
from flockopt.optim.trials import Request, Stream, derive_seeds

from support import UNSEEN_SEEDS, default_target

SEARCHES, FURTHER, BLOCKS = (("race", 1000), ("paper", 3200)), 4000, (400, 40)


def search(entry):
    algorithm, budget, seed = entry
    with tempfile.TemporaryDirectory() as folder:
        places = {"out": f"{folder}/run", "tracking_uri": f"{folder}/m.db", "serial": True}
        return runs.optimize(
            algorithm=algorithm, budget=budget, seed=seed, set={"report": False}, **places
        )


def further_scores(result):
    target, request = default_target("metric"), Request(tuple(result["weights"].values()), [])
    seeds = derive_seeds(result["seed"], Stream.RETRIAL, (0,), FURTHER)
    return [target.trial(request, seed).score for seed in seeds]


def blocks_covering(scores, size):
    mean = estimate(scores).mean
    blocks = (estimate(scores[first : first + size]) for first in range(0, FURTHER, size))
    # A block is part of that mean, and so lies nearer to it than to the truth, by this factor.
    nearer = (1 - size / FURTHER) ** 0.5
    return [abs(each.mean - mean) <= nearer * (each.high - each.mean) for each in blocks]


def main():
    with Pool() as pool:
        found = {}
        for algorithm, budget in SEARCHES:
            found[algorithm] = results = pool.map(
                search, [(algorithm, budget, s) for s in UNSEEN_SEEDS], 1
            )
            scores = [each["score"]["mean"] for each in results]
            print(
                f"{algorithm}, {budget} trials: median unseen γ {statistics.median(scores):.4f}; "
                f"{sum(each['holds'] for each in results)} of {len(results)} hold; "
                + " ".join(f"{score:.3f}" for score in scores),
                flush=True,
            )
        further = pool.map(further_scores, found["race"], 1)
    means = [estimate(scores).mean for scores in further]
    reported = [each["score"] for each in found["race"]]
    covers = [x["low"] <= mean <= x["high"] for x, mean in zip(reported, means, strict=True)]
    print(f"race's long-run γ: median {statistics.median(means):.4f}")
    print(f"reported intervals that cover it: {sum(covers)} of {len(covers)}")
    for size in BLOCKS:
        covers = [each for scores in further for each in blocks_covering(scores, size)]
        print(f"intervals from {size} trials that cover it: {sum(covers)} of {len(covers)}")


if __name__ == "__main__":
    main()
