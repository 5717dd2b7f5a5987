"""Our strategies against other optimisers, on equal budgets and with the same judging.

It needs `pip install -e '.[bench]'`, and hours of processor time. Each finished search is added to
build/contest.jsonl and is not run again, so delete that file after a change. Name algorithms or
models as arguments to run only those.
"""

import json
import sys
from functools import cache
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from scipy import stats

from flockopt.optim.history import Member
from flockopt.optim.strategy import InfeasibleError
from flockopt.optim.summary import summarise
from flockopt.optim.trials import Request, Stream
from flockopt.optim.winner import Checks, rank_finalists
from flockopt.runs.algorithms import build_strategy
from flockopt.runs.planning import load_config

from peers import PEERS, Simulator
from support import UNSEEN_SEEDS, default_target

MODELS, BUDGETS = ("metric", "topological", "reynolds"), (300, 1000, 3200)
ALGORITHMS = ("paper", "race", *PEERS)
FINALISTS, CHOICE, REPORT, ENDURANCE = 5, 40, 200, 60
SAVED = Path(__file__).parents[1] / "build" / "contest.jsonl"


def runner(target):
    """It remembers its trials, since a small budget's are often the first of a larger one's."""
    trial = cache(lambda genome, length, seed: target.trial(Request(genome, [], length), seed))
    return lambda wave: [[trial(r.genome, r.length, seed) for seed in r.seeds] for r in wave]


def ours(model, algorithm, seed, budget, run):
    flags = {"model": model, "algorithm": algorithm, "seed": seed, "search.budget": budget}
    flags |= {"search.generations": 25} if algorithm == "paper" else {}
    settings, _, target = load_config(None, None, flags)
    strategy = build_strategy(settings, target)
    try:
        while not strategy.finished:
            strategy.tell(run(strategy.ask()))
    except InfeasibleError:
        return []
    return [member.genome for member in strategy.finalists(strategy.last)]


def theirs(target, algorithm, seed):
    """For each budget, the finalists as they stood before it was overrun."""
    simulator, found = Simulator(target, seed), {}
    for finalists in PEERS[algorithm](simulator):
        found |= {budget: finalists for budget in BUDGETS if simulator.spent <= budget}
        if simulator.spent >= max(BUDGETS):
            break
    return found


def judge(target, genomes, seed, run):
    """Choose a winner as flockopt does, on fewer trials, and score it on unseen ones."""
    if not genomes:
        return {"genome": None, "score": None, "holds": False}
    members = [Member(genome, 0) for genome in dict.fromkeys(genomes)][:FINALISTS]
    choice = Checks(seed, Stream.CHOICE, CHOICE, CHOICE, 4, 0.05)
    winner = rank_finalists(members, choice, target.violations, run)[0].genome
    report = Checks(seed, Stream.REPORT, REPORT, ENDURANCE, 4, 0.05)
    usual, long = (
        summarise(trials, target.violations)
        for trials in run([report.usual(winner), report.endurance(winner)])
    )
    holds = report.passes(usual) and report.passes(long)
    return {"genome": winner, "score": usual.score and usual.score.mean, "holds": holds}


def contest(entry):
    model, algorithm, seed = entry
    target = default_target(model)
    run = runner(target)
    if algorithm in PEERS:
        found = theirs(target, algorithm, seed)
    else:
        found = {budget: ours(model, algorithm, seed, budget, run) for budget in BUDGETS}
    return entry, [judge(target, found[budget], seed, run) for budget in BUDGETS]


def counted(winners):
    """A failure counts as the worst of all scores."""
    return np.array([each["score"] if each["holds"] else -1 for each in winners])


def cell(winners, races):
    """Median, quartiles and failures; and a mark where Wilcoxon's test tells it from race."""
    scores = counted(winners)
    low, middle, high = np.percentile(scores, [25, 50, 75])
    ranks = np.percentile(scores, [25, 50, 75], method="lower")
    low, middle, high = (
        "fails" if rank < 0 else f"{x:.3f}"
        for x, rank in zip((low, middle, high), ranks, strict=True)
    )
    failures = f", {n} failed" if (n := (scores < 0).sum()) else ""
    leads = scores - counted(races)
    told = leads.any() and stats.wilcoxon(leads).pvalue < 0.05
    mark = " ▲" if stats.wilcoxon(leads, alternative="greater").pvalue < 0.5 else " ▼"
    return f"{middle} ({low}–{high}){failures}{mark if told else ''}"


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
