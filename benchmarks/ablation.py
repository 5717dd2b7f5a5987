"""`race` with 1,000 trials and one part taken away, judged as in contest.py.

    python benchmarks/ablation.py [GROUP ...] [PART ...]

A cell is the mean change of the score over a group's courses and seeds, with its 95% interval.
A winner that does not hold scores 0.
"""

import sys
from contextlib import nullcontext
from itertools import product
from multiprocessing import Pool
from unittest.mock import patch

import numpy as np
from scipy import stats

from flockopt.optim import forecast, guide, race, race_plan
from flockopt.optim.race import Race

from courses import course
from judging import finalists_of, judge

GROUPS = {
    "open": ("f15/3", "f21/3", "f17/8", "f14/10", "f18/12", "f8/20"),
    "cliffs": ("f21/2c", "f8/3c", "f17/3c", "f14/4c", "f15/4c", "f6/6c"),
    "metric": ("metric",),
}
SEARCHES = {"open": 24, "cliffs": 24, "metric": 8}
BUDGET = 1000

learn = guide.Guide.learn


def learn_from_own_scores(self, descent, sample, merits, logbook, progress):
    flown = sample._replace(candidates=sample.candidates[: len(merits)])
    with patch.object(forecast.Forecast, "standing", lambda self, points: merits):
        return learn(self, descent, flown, merits, logbook, progress)


# What each part's absence does to the constants. Margins are hidden from the outcomes instead.
WITHOUT = {
    "nothing": nullcontext,
    "margins": nullcontext,
    "survey": lambda: patch.object(race_plan, "_SURVEY_SHARE", 0),
    "further-descents": lambda: patch.object(race_plan, "_GIVEN_UP_AT", ()),
    "endurance-trials": lambda: patch.object(race_plan, "_ENDURANCE_SHARE", 0),
    "retreats": lambda: patch.object(race, "_RETREATS", ()),
    "daring": lambda: patch.object(race_plan, "_FIRST_RISK", 0),
    "step-limit": lambda: patch.object(race_plan, "_WIDEST_LAST_STEP", 0.22),
    "travel": lambda: patch.object(race_plan, "_STEP_PER_TRAVEL", 0),
    "forecast": lambda: patch.object(guide.Guide, "learn", learn_from_own_scores),
    "doubt": lambda: patch.object(forecast, "_ERRORS_OF_DOUBT", 0),
    "means": lambda: patch.object(forecast, "_CLEAR_FORESIGHT", -1),
}
FOR_CONSTRAINTS = ("margins", "endurance-trials", "retreats", "daring")


def contest(part, name, seed):
    chosen = course(name)

    def without_margins(wave):
        return [[each._replace(margins=()) for each in trials] for trials in chosen.run(wave)]

    with WITHOUT[part]():
        strategy = Race(chosen.posed(seed, BUDGET), population=8, trials=1)
        genomes = finalists_of(strategy, without_margins if part == "margins" else chosen.run)
    winner = judge(chosen, genomes, seed, wary=True)
    return winner["score"] if winner["holds"] else 0


def scores(pool, part, group):
    seeds = range(SEARCHES[group] // len(GROUPS[group]))
    return np.array(pool.starmap(contest, product([part], GROUPS[group], seeds), 1))


def main(names):
    groups = [name for name in names if name in GROUPS] or list(GROUPS)
    parts = [name for name in names if name in WITHOUT] or list(WITHOUT)[1:]
    print(f"| Without | {' | '.join(groups)} |\n|---|{'---|' * len(groups)}")
    with Pool() as pool:
        whole = {group: scores(pool, "nothing", group) for group in groups}
        print(f"| nothing | {' | '.join(f'{each.mean():.3f}' for each in whole.values())} |")
        for part in parts:
            cells = []
            for group in groups:
                if group == "open" and part in FOR_CONSTRAINTS:
                    cells.append("")
                    continue
                changes = scores(pool, part, group) - whole[group]
                margin = stats.t.ppf(0.975, len(changes) - 1) * stats.sem(changes)
                cells.append(f"{changes.mean():+.3f} ± {margin:.3f}")
            print(f"| {part} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
