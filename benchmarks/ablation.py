"""`race` with 1,000 trials and one part taken away, judged as in contest.py. It takes models."""

import sys
from dataclasses import replace
from itertools import product
from multiprocessing import Pool
from unittest.mock import patch

from flockopt.optim.heat import Heat
from flockopt.optim.race import Plan, Race
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.targets.problem import build_problem

from judging import cell, finalists_of, judge, runner
from support import UNSEEN_SEEDS

PLANS = {"survey": Plan(survey=0), "second run": Plan(runs=1), "endurance trials": Plan(enduring=0)}
PARTS = ("nothing", *PLANS, "logarithms", "common seeds", "racing")


def contest(entry):
    part, model, seed = entry
    settings, _, target = plan_search(
        Given(flags={"model": model, "algorithm": "race", "seed": seed})
    )
    problem, run, race = build_problem(settings, target), runner(target), Heat.race
    problem = replace(problem, weights=()) if part == "logarithms" else problem

    def on_own_seeds(wave):
        return run([r._replace(seeds=[hash((r.genome, s)) % 2**53 for s in r.seeds]) for r in wave])

    def evenly(heat, entrants, totals, *_):
        """About the same trials, shared equally."""
        return race(heat, entrants, [round(1.5 * totals[0] + 0.4)], 1)

    with patch.object(Heat, "race", evenly if part == "racing" else race):
        strategy = Race(problem, PLANS.get(part, Plan()))
        genomes = finalists_of(strategy, on_own_seeds if part == "common seeds" else run)
    return judge(target, genomes, seed, run)


def main(models):
    print(
        f"| Without | {' | '.join(f'`{model}`' for model in models)} |\n|---|{'---|' * len(models)}"
    )
    found = {}
    with Pool() as pool:
        for part in PARTS:
            for model in models:
                found[part, model] = pool.map(contest, product([part], [model], UNSEEN_SEEDS), 1)
            cells = (cell(found[part, model], found["nothing", model]) for model in models)
            print(f"| {part} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["metric"])
