"""The waves of a default search, serially and on one and two Ray workers, taking turns."""

import time
from contextlib import ExitStack

from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.settings.config import Placement
from flockopt.runs.targets.problem import build_strategy
from flockopt.runs.workers.pool import open_pool

from support import default_target

PLACES = {"serial": {"serial": True}, "1 worker": {"workers": 1}, "2 workers": {"workers": 2}}
GENERATIONS = 12


def main():
    target, settings = default_target("metric"), plan_search(Given())[0]
    strategy = build_strategy(settings, target)
    seconds, trials = dict.fromkeys(PLACES, 0.0), 0
    with ExitStack() as stack:
        pools = {
            n: stack.enter_context(open_pool(target, Placement(**p))) for n, p in PLACES.items()
        }
        for pool in pools.values():
            pool.run(strategy.ask())  # Workers start, and load their kernels.
        while strategy.next_index <= GENERATIONS:
            wave = strategy.ask()
            trials += sum(len(request.seeds) for request in wave)
            for name, pool in pools.items():
                start = time.perf_counter()
                outcomes = pool.run(wave)
                seconds[name] += time.perf_counter() - start
            strategy.tell(outcomes)
    for name, spent in seconds.items():
        print(f"{name:10} {trials / spent:.0f} trials/s")
    print(f"Ray's overhead on one worker: {seconds['1 worker'] / seconds['serial'] - 1:.1%}")
    print(f"Two workers against one: {seconds['1 worker'] / seconds['2 workers']:.2f} times")


if __name__ == "__main__":
    main()
