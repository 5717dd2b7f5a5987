"""Our strategies against other optimisers, on equal budgets and with the same judging.

    python benchmarks/contest.py flocks [NAME ...]    only these courses or optimisers
    python benchmarks/contest.py bbob [NAME ...]

It needs `pip install -e '.[bench]'`, and hours of processor time. Each finished search is added to
build/contest.jsonl and is not run again, so delete that file after a change.
"""

import json
import sys
from multiprocessing import Pool
from pathlib import Path

from flockopt.optim.registry import ALGORITHMS
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.targets.problem import build_strategy

import peers
from courses import FLOCKS, UNSEEN_FUNCTIONS, course
from judging import cell, finalists_of, judge, score
from support import UNSEEN_SEEDS, defaults

SAVED = Path(__file__).parents[1] / "build" / "contest.jsonl"

EVERYONE = ("race", "plain", "pycma", "tpe", "random", "paper")
FEW_SEEDS = UNSEEN_SEEDS[:3]
# Each row has a course, a budget, seeds and optimisers. "published" is a model's default genome.
TABLES = {
    "flocks": [
        ("metric", 300, UNSEEN_SEEDS, ("race", "plain")),
        ("metric", 1000, UNSEEN_SEEDS, EVERYONE),
        ("topological", 1000, UNSEEN_SEEDS, EVERYONE),
        ("topological", 3200, UNSEEN_SEEDS, ("race",)),
        ("reynolds", 1000, UNSEEN_SEEDS, EVERYONE),
        ("topological-1000", 1000, FEW_SEEDS, ("race",)),
        ("drones", 1500, FEW_SEEDS, ("race", "plain", "published")),
    ],
    "bbob": [
        (f"f{function}/{size}", 1000, UNSEEN_SEEDS, ("race", "plain", "pycma"))
        for size in ("11", "3", "20", "5c")
        for function in UNSEEN_FUNCTIONS
    ],
}


def strategy(algorithm, name, seed, budget):
    if name not in FLOCKS:
        ours = ALGORITHMS[algorithm]
        return ours.build(course(name).posed(seed, budget), ours.options({}, {}), None)
    flags = {"algorithm": algorithm, "seed": seed, "search.budget": budget, **FLOCKS[name]}
    settings, _, target = plan_search(Given(flags=flags))
    return build_strategy(settings, target)


def contest(entry):
    name, budget, optimiser, seed = entry
    chosen = course(name)
    if optimiser == "published":
        genome = tuple(defaults(name)[gene.name] for gene in chosen.problem.genes)
        return entry, score(chosen, genome, seed)
    if optimiser in peers.PEERS:
        genomes = peers.finalists(optimiser, chosen, chosen.posed(seed, budget))
        return entry, judge(chosen, genomes, seed, wary=True)
    ours = strategy(optimiser, name, seed, budget)
    return entry, judge(chosen, finalists_of(ours, chosen.run), seed, ours.seeks_cliffs)


def print_table(rows, done):
    """With the cells whose searches are all done."""
    columns = list(dict.fromkeys(each for *_, optimisers in rows for each in optimisers))
    print(f"| Course | Trials | {' | '.join(columns)} |\n|---|---|{'---|' * len(columns)}")
    for name, budget, seeds, _ in rows:
        found = {each: [done.get((name, budget, each, seed)) for seed in seeds] for each in columns}
        if all(found["race"]):
            cells = (cell(each, found["race"]) if all(each) else "" for each in found.values())
            print(f"| {name} | {budget:,} | {' | '.join(cells)} |")


def main(table, *names):
    SAVED.parent.mkdir(exist_ok=True)
    SAVED.touch()
    done = {tuple(entry): x for entry, x in map(json.loads, SAVED.read_text().splitlines())}
    entries = [
        (name, budget, optimiser, seed)
        for name, budget, seeds, optimisers in TABLES[table]
        for optimiser in optimisers
        for seed in seeds
    ]
    for place in (0, 2):  # Of the course, and of the optimiser.
        entries = [entry for entry in entries if entry[place] in names] or entries
    with Pool() as pool:
        for entry, winner in pool.imap_unordered(contest, [e for e in entries if e not in done]):
            done[entry] = winner
            with SAVED.open("a") as file:
                print(json.dumps([entry, winner]), file=file)
    print_table(TABLES[table], done)


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in TABLES:
        sys.exit(__doc__)
    main(*sys.argv[1:])
