"""The straight way back from the cliffs beside a descent.

A descent grows narrow across a cliff, so that all its trials may be too near it. Its forecast then
knows of no safe place, but a plane through the margins still shows in which direction one lies.
"""

from collections.abc import Sequence

import numpy as np

from flockopt.optim.coordinates import Point
from flockopt.optim.descent import Descent
from flockopt.optim.forecast import or_worst, within_reach
from flockopt.optim.logbook import Entry, most_telling, points_of

# A margin without noise is taken to have this share of its spread as noise.
_LEAST_NOISE = 0.05


def retreat(descent: Descent, logbook: Sequence[Entry]) -> Point:
    """The shortest move that gains one standard deviation on each margin that was violated.

    It is zero if none was.
    """
    trials: list[Entry] = []
    for is_long in (False, True):
        places = most_telling(logbook, descent, is_long, most=len(logbook))
        trials += within_reach([logbook[place] for place in places], descent)
    steps = descent.in_steps(points_of(trials))
    dimensions = steps.shape[1]
    design = np.column_stack([steps, np.ones(len(trials)), [entry.is_long for entry in trials]])
    slopes = []
    for column in zip(*(entry.margins for entry in trials), strict=True):
        margins = or_worst(column)
        if margins.min() < 0 and np.ptp(margins) > 0:
            plane = np.linalg.lstsq(design, margins)[0]
            noise = max((margins - design @ plane).std(), _LEAST_NOISE * margins.std())
            slopes.append(plane[:dimensions] / noise)
    if not slopes:
        return np.zeros(dimensions)
    move = np.linalg.lstsq(np.array(slopes), np.ones(len(slopes)))[0]
    shift: Point = descent.sample(move * np.sqrt(dimensions)) - descent.centre
    return shift
