"""The processor time of a trial of the drones, fitness included, at three sizes of flock."""

import math
import statistics
import time

from llvmlite import binding

from flockopt.models.intrinsics import WIDTH
from flockopt.optim.trials import Request

from support import default_target, defaults

#: The number of drones, and of trials.
SIZES = {30: 20, 100: 20, 1000: 1}


def seconds(target, seed):
    optimum = target.genome(defaults("drones"))
    start = time.process_time()
    target.trial(Request(optimum, []), seed)
    return time.process_time() - start


def main():
    print(f"{binding.get_host_cpu_name()}, {32 * WIDTH}-bit vectors")
    seconds(default_target("drones", observe=1), 0)  # This compiles the kernels.
    for drones, trials in SIZES.items():
        same_density = 250 * math.sqrt(drones / 100)
        target = default_target("drones", birds=drones, arena=same_density)
        median = statistics.median(seconds(target, seed) for seed in range(trials))
        print(f"{drones:5,} drones: {median:.3g} s, the median of {trials}")


if __name__ == "__main__":
    main()
