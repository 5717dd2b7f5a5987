"""How wide the waves of `race` are, and what its own work costs. It takes a course and budgets.

The busy share is an estimate. Each trial takes the processor time that it took here, the longest of
a wave start first, sending them costs nothing, and all cores wait while the strategy works.
"""

import heapq
import statistics
import sys
import time

from flockopt.optim.race import Race

from courses import course

CORES = (256, 1000)


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def search(chosen, budget):
    """The seconds of each trial in each wave, and those of the strategy."""
    strategy = Race(chosen.posed(1, budget), population=8, trials=1)
    waves, own = [], 0
    while not strategy.finished:
        requests, asking = timed(strategy.ask)
        flown = [[timed(chosen.trial, r.genome, s, r.length) for s in r.seeds] for r in requests]
        _, telling = timed(strategy.tell, [[outcome for outcome, _ in each] for each in flown])
        waves.append([seconds for each in flown for _, seconds in each])
        own += asking + telling
    return waves, own


def duration(wave, cores):
    free_at = [0.0] * cores
    for seconds in sorted(wave, reverse=True):
        heapq.heapreplace(free_at, free_at[0] + seconds)
    return max(free_at)


def main(name="metric", *budgets):
    chosen = course(name)
    search(chosen, 100)  # Imports and compiles.
    print("| Budget | Waves | Median wave | Trials | Own work | Busy, of 256 cores | Of 1,000 |")
    print("|---" * 7 + "|")
    for budget in map(int, budgets or (1000, 15_000)):
        waves, own = search(chosen, budget)
        work = sum(map(sum, waves))
        cells = [f"{budget:,}", str(len(waves)), f"{statistics.median(map(len, waves)):.0f}"]
        cells += [f"{work:.1f} s", f"{own:.1f} s"]
        for cores in CORES:
            waiting = sum(duration(wave, cores) for wave in waves)
            cells.append(f"{work / cores / (waiting + own):.1%} ({work / cores / waiting:.1%})")
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
