"""What a race saves with each generation, and how it reads what release 1 saved."""

import json
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from flockopt.optim.coordinates import Coordinates
from flockopt.optim.descent import Descent
from flockopt.optim.logbook import Entry
from flockopt.optim.surrogate import Smoothing
from flockopt.optim.trials import Genome

# The step with which release 1 began each of its descents.
_FIRST_STEP_OF_VERSION_1 = 0.06


@dataclass(frozen=True)
class RaceState:
    #: Those still under way.
    descents: list[Descent]
    #: The trials that still say something about them, the oldest first.
    logbook: list[Entry]
    #: Other genomes for the final: the best of each descent that was given up, and of the survey.
    champions: list[Genome]
    #: After a final, the finalists with their scores.
    ranking: list[tuple[Genome, float]] = field(default_factory=list)
    version: Literal[2] = 2

    def saved(self) -> dict[str, Any]:
        """In JSON's own types."""
        return dict(json.loads(json.dumps(self, default=vars)))


def read_state(saved: dict[str, Any] | None, space: Coordinates) -> RaceState:
    if saved is None:
        raise ValueError("this generation is not a race's")
    if "version" not in saved:
        return _from_version_1(saved, space)
    return RaceState(
        descents=list(map(_descent, saved["descents"])),
        logbook=[Entry(*entry) for entry in saved["logbook"]],
        champions=list(map(tuple, saved["champions"])),
        ranking=[(tuple(genome), score) for genome, score in saved["ranking"]],
    )


def _descent(saved: dict[str, Any]) -> Descent:
    smoothings = {name: Smoothing(*parts) for name, parts in saved["smoothings"].items()}
    return replace(Descent(**saved), smoothings=smoothings)


def _from_version_1(saved: dict[str, Any], space: Coordinates) -> RaceState:
    """It goes on with the descent that was under way, and from the best places found before.

    Version 1 ran one descent after another, and kept no single trials: the logbook starts empty.
    """
    champions = [tuple(genome) for genome in (*saved["leaders"], *saved["champions"])]
    places = [space.point(champions[0]), *map(np.array, saved["starts"][:1])]
    descents = [Descent.starting_at(place, _FIRST_STEP_OF_VERSION_1) for place in places]
    if saved["run"]:
        descents[0] = Descent(**saved["run"])
    ranking = [(tuple(genome), score) for genome, score in saved["ranking"]]
    return RaceState(descents, [], champions, ranking)
