"""One way of choosing, scoring and comparing winners, whatever found them."""

from functools import cache

import numpy as np
from scipy import stats

from flockopt.optim.history import Member
from flockopt.optim.strategy import InfeasibleError
from flockopt.optim.summary import summarise
from flockopt.optim.trials import Request, Stream
from flockopt.optim.winner import Checks, rank_finalists

FINALISTS, CHOICE, REPORT, ENDURANCE = 5, 40, 200, 60


def runner(target):
    """It remembers its trials, since a small budget's are often the first of a larger one's."""
    trial = cache(lambda genome, length, seed: target.trial(Request(genome, [], length), seed))
    return lambda wave: [[trial(r.genome, r.length, seed) for seed in r.seeds] for r in wave]


def finalists_of(strategy, run):
    try:
        while not strategy.finished:
            strategy.tell(run(strategy.ask()))
    except InfeasibleError:
        return []
    return [member.genome for member in strategy.finalists(strategy.last)]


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
    sides = {" ▲": "greater", " ▼": "less"} if leads.any() else {}
    marks = (
        m for m, side in sides.items() if stats.wilcoxon(leads, alternative=side).pvalue < 0.025
    )
    return f"{middle} ({low}–{high}){failures}{''.join(marks)}"
