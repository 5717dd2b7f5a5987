"""`race` with 1,000 trials and one part taken away, judged as in contest.py. It takes courses."""

import sys
from contextlib import nullcontext
from itertools import product
from multiprocessing import Pool
from unittest.mock import patch

from flockopt.optim import forecast, guide, race, race_plan
from flockopt.optim.race import Race

from courses import TUNING_SEEDS, course
from judging import cell, finalists_of, judge

COURSES = ("f15/3", "f18/12", "f21/2c", "f14/4c")
SEEDS = range(2 * len(TUNING_SEEDS))
BUDGET = 1000

# What each part's absence does to the constants. Margins are hidden from the outcomes instead.
WITHOUT = {
    "nothing": nullcontext,
    "margins": nullcontext,
    "the survey": lambda: patch.object(race_plan, "_SURVEY_SHARE", 0),
    "further descents": lambda: patch.object(race_plan, "_GIVEN_UP_AT", ()),
    "endurance trials": lambda: patch.object(race_plan, "_ENDURANCE_SHARE", 0),
    "retreats": lambda: patch.object(race, "_RETREATS", ()),
    "early daring": lambda: patch.object(race_plan, "_FIRST_RISK", 0),
    "the falling limit on the step": lambda: patch.object(race_plan, "_WIDEST_LAST_STEP", 0.22),
    "its allowance for travel": lambda: patch.object(race_plan, "_STEP_PER_TRAVEL", 0),
    "the forecast of merit": lambda: patch.object(guide, "_TRUSTED_FORESIGHT", 1),
    "the test of that forecast": lambda: patch.object(guide, "_TRUSTED_FORESIGHT", -1),
    "means under noise": lambda: patch.object(forecast, "_CLEAR_FORESIGHT", -1),
}


def contest(part, name, seed):
    chosen = course(name)

    def without_margins(wave):
        return [[each._replace(margins=()) for each in trials] for trials in chosen.run(wave)]

    with WITHOUT[part]():
        strategy = Race(chosen.posed(seed, BUDGET), population=8, trials=1)
        genomes = finalists_of(strategy, without_margins if part == "margins" else chosen.run)
    return judge(chosen, genomes, seed, wary=True)


def main(names):
    print(f"| Without | {' | '.join(names)} |\n|---|{'---|' * len(names)}")
    found = {}
    with Pool() as pool:
        for part in WITHOUT:
            for name in names:
                found[part, name] = pool.starmap(contest, product([part], [name], SEEDS), 1)
            cells = (cell(found[part, name], found["nothing", name]) for name in names)
            print(f"| {part} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or COURSES)
