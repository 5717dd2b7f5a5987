"""A whole trial of 100 birds, γ included, beside the plain loops. They take turns.

A search's trial takes only the measures that judge it. An evaluated one takes all reported.
"""

import statistics
import time

import numpy as np
from llvmlite import binding

from flockopt.models.intrinsics import WIDTH
from flockopt.optim.trials import Request

import plain
from support import default_target

WEIGHTS = {"metric": (0.234, 0.699, 1.0), "topological": (0.15, 0.5, 1.0, 0.02)}
TRIALS = 40


def timed(function, *arguments):
    start = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - start, result


def main():
    print(f"{binding.get_host_cpu_name()}, {32 * WIDTH}-bit vectors; medians of {TRIALS} trials")
    for model, weights in WEIGHTS.items():
        target, request = default_target(model), Request(weights, [])
        rows = []
        for seed in range(TRIALS + 1):
            ours, outcome = timed(target.trial, request, seed)
            evaluated, _ = timed(target.trial, request._replace(detailed=True), seed)
            theirs, (gamma, _, _) = timed(plain.trial, np.array(weights), 100, seed)
            rows.append((ours, evaluated, theirs, outcome.score, gamma))
        medians = map(statistics.median, zip(*rows[1:], strict=True))
        ours, evaluated, theirs, our_gamma, their_gamma = medians
        print(
            f"{model:12} plain {1000 * theirs:5.1f} ms (γ {their_gamma:.2f})   "
            f"search {1000 * ours:5.1f} ms (γ {our_gamma:.2f}), {theirs / ours:.1f} times   "
            f"evaluated {1000 * evaluated:5.1f} ms, {theirs / evaluated:.1f} times"
        )


if __name__ == "__main__":
    main()
