"""One way of choosing, scoring and comparing winners, whatever found them."""

import numpy as np
from scipy import stats

from flockopt.optim.choice import rank_finalists
from flockopt.optim.history import Member
from flockopt.optim.strategy import InfeasibleError
from flockopt.optim.summary import summarise
from flockopt.optim.trials import Stream
from flockopt.optim.winner import Checks
from flockopt.runs.settings.search import WinnerSettings

DEFAULTS = WinnerSettings()


def finalists_of(strategy, run):
    try:
        while not strategy.finished:
            strategy.tell(run(strategy.ask()))
    except InfeasibleError:
        return []
    return [member.genome for member in strategy.finalists(strategy.last)]


def checks(seed, stream, trials, endurance_trials):
    length, tolerance = DEFAULTS.endurance_length, DEFAULTS.tolerance
    return Checks(seed, stream, trials, endurance_trials, length, tolerance)


def judge(course, genomes, seed, wary):
    """Choose a winner and score it on unseen trials, just as `flockopt optimize` does."""
    if not genomes:
        return {"genome": None, "score": None, "holds": False}
    members = [Member(genome, 0) for genome in dict.fromkeys(genomes)][: DEFAULTS.finalists]
    # With no constraint, endurance trials could fail only by being unmeasurable. One will do.
    is_constrained = course.problem.is_constrained
    winner = members[0].genome
    if len(members) > 1:
        trials = DEFAULTS.choice_trials
        choice = checks(seed, Stream.CHOICE, trials, trials if is_constrained else 1)
        winner = rank_finalists(members, choice, course.violations, course.run, 1, wary)[0].genome
    return score(course, winner, seed)


def score(course, genome, seed):
    endurance_trials = DEFAULTS.endurance_trials if course.problem.is_constrained else 1
    report = checks(seed, Stream.REPORT, DEFAULTS.report_trials, endurance_trials)
    usual, long = (
        summarise(trials, course.violations)
        for trials in course.run([report.usual(genome), report.endurance(genome)])
    )
    mean = course.truth(genome) if course.truth else usual.score and usual.score.mean
    return {"genome": genome, "score": mean, "holds": report.passes(usual) and report.passes(long)}


def counted(winners):
    """A failure counts as the worst of all scores."""
    return np.array([each["score"] if each["holds"] else -1 for each in winners])


def median(winners):
    scores = counted(winners)
    return "fails" if np.percentile(scores, 50, method="lower") < 0 else f"{np.median(scores):.3f}"


def mark(winners, races):
    """Where Wilcoxon's test, at 5%, tells these winners from those of race on the same seeds."""
    leads = counted(winners) - counted(races)
    for sign, side in ((" ▲", "greater"), (" ▼", "less")):
        if leads.any() and stats.wilcoxon(leads, alternative=side).pvalue < 0.025:
            return sign
    return ""


def cell(winners, races):
    failed = sum(not each["holds"] for each in winners)
    return f"{median(winners)}{mark(winners, races)}" + (f", {failed} failed" if failed else "")
