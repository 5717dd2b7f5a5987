"""A whole trial of 100 birds, γ included, beside the plain loops. The two take turns."""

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
            theirs, (gamma, _, _) = timed(plain.trial, np.array(weights), 100, seed)
            rows.append((ours, theirs, outcome.score, gamma))
        ours, theirs, our_gamma, their_gamma = map(statistics.median, zip(*rows[1:], strict=True))
        print(
            f"{model:12} flockopt {1000 * ours:5.1f} ms (γ {our_gamma:.2f})   "
            f"plain {1000 * theirs:5.1f} ms (γ {their_gamma:.2f})   {theirs / ours:.1f} times"
        )


if __name__ == "__main__":
    main()
