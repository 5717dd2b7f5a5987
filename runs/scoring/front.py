"""A Pareto front on the unseen trials, where one of its points may turn out to beat another."""

import math
from collections.abc import Sequence

from flockopt.optim.pareto import undominated
from flockopt.optim.summary import Estimate
from flockopt.runs.scoring.assessment import Assessment
from flockopt.runs.targets.target import Target


def objective_estimates(target: Target, found: Assessment) -> list[Estimate | None]:
    further = [found.details[objective.measures[0]] for objective in target.objectives[1:]]
    return [found.usual.score, *further]


def dominated_points(target: Target, front: Sequence[Assessment]) -> list[bool]:
    """Whether another point's means are as good in every objective, and better in one.

    A point that does not hold is of no use, so it cannot beat one that does.
    """
    signs = [objective.sign for objective in target.objectives]
    means = []
    for point in front:
        estimates = zip(signs, objective_estimates(target, point), strict=True)
        means.append([found.mean if found else -sign * math.inf for sign, found in estimates])
    holding = [place for place, point in enumerate(front) if point.holds]
    unbeaten = set(undominated(means, signs))
    unbeaten |= {holding[n] for n in undominated([means[place] for place in holding], signs)}
    return [place not in unbeaten for place in range(len(front))]


def leading_point(target: Target, front: Sequence[Assessment]) -> int:
    """The place of the point that stands for the front: the first, unless that is dominated."""
    dominated = dominated_points(target, front)
    if not dominated[0]:
        return 0
    unbeaten = [place for place in range(len(front)) if not dominated[place]]
    holding = [place for place in unbeaten if front[place].holds]
    return (holding or unbeaten)[0]
