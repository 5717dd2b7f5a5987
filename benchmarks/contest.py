"""Our strategies against other optimisers, on equal budgets and with the same judging.

It needs `pip install -e '.[bench]'`, and hours of processor time. Each finished search is added to
build/contest.jsonl and is not run again, so delete that file after a change. Name algorithms or
models as arguments to run only those.
"""

import json
import sys
from multiprocessing import Pool
from pathlib import Path

from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.targets.problem import build_strategy

from judging import cell, finalists_of, judge, runner
from peers import PEERS, Simulator
from support import UNSEEN_SEEDS, default_target

MODELS, BUDGETS = ("metric", "topological", "reynolds"), (300, 1000, 3200)
ALGORITHMS = ("paper", "race", *PEERS)
SAVED = Path(__file__).parents[1] / "build" / "contest.jsonl"


def ours(model, algorithm, seed, budget, run):
    flags = {"model": model, "algorithm": algorithm, "seed": seed, "search.budget": budget}
    settings, _, target = plan_search(Given(flags=flags))
    return finalists_of(build_strategy(settings, target), run)


def theirs(target, algorithm, seed):
    """For each budget, the finalists as they stood before it was overrun."""
    simulator, found = Simulator(target, seed), {}
    for finalists in PEERS[algorithm](simulator):
        found |= {budget: finalists for budget in BUDGETS if simulator.spent <= budget}
        if simulator.spent >= max(BUDGETS):
            break
    return found


def contest(entry):
    model, algorithm, seed = entry
    target = default_target(model)
    run = runner(target)
    if algorithm in PEERS:
        found = theirs(target, algorithm, seed)
    else:
        found = {budget: ours(model, algorithm, seed, budget, run) for budget in BUDGETS}
    return entry, [judge(target, found[budget], seed, run) for budget in BUDGETS]


def main(names):
    SAVED.parent.mkdir(exist_ok=True)
    SAVED.touch()
    done = {tuple(key): x for key, x in map(json.loads, SAVED.read_text().splitlines())}
    models, algorithms = ([n for n in all_ if n in names] or all_ for all_ in (MODELS, ALGORITHMS))
    entries = [(m, a, seed) for m in models for a in algorithms for seed in UNSEEN_SEEDS]
    with Pool() as pool:
        for entry, winners in pool.imap_unordered(contest, [e for e in entries if e not in done]):
            done[entry] = winners
            with SAVED.open("a") as file:
                print(json.dumps([entry, winners]), file=file)
    for model in models if "race" in algorithms else ():
        print(
            f"\n| `{model}` | {' | '.join(f'{b:,} trials' for b in BUDGETS)} |\n|---|---|---|---|"
        )
        for algorithm in algorithms:
            cells = (
                cell(*([done[model, a, s][n] for s in UNSEEN_SEEDS] for a in (algorithm, "race")))
                for n in range(len(BUDGETS))
            )
            print(f"| {algorithm} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(sys.argv[1:])
