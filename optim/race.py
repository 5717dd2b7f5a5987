"""A search for few, noisy trials: a survey, short runs of CMA-ES from its best places, and a final.

Within a generation all genomes meet the same seeds, and only those still in contention get more.
The leaders also fly endurance trials, so that a flock which collapses slowly cannot lead for long.
"""

import math
from dataclasses import dataclass
from typing import Any, TypedDict, cast

import numpy as np

from flockopt.optim import descent
from flockopt.optim.algorithm import Algorithm
from flockopt.optim.coordinates import Coordinates
from flockopt.optim.heat import Entrant, Heat
from flockopt.optim.history import Generation, Member
from flockopt.optim.strategy import Problem, Strategy, Waves
from flockopt.optim.trials import Genome


@dataclass(frozen=True)
class Plan:
    """As for a budget of 1,000. Distances are in `Coordinates`."""

    population: int = 8
    #: A genome's trials in the first round. The better half get as many again.
    trials: int = 2
    #: Shares of the budget.
    survey: float = 0.27
    final: float = 0.1
    runs: int = 2
    sigma: float = 0.06
    #: The least distance between two runs' starts.
    apart: float = 0.12
    #: The share of a generation that must pass an endurance trial, best first.
    enduring: float = 0.25


class _State(TypedDict):
    #: Where runs begin, the next one first.
    starts: list[list[float]]
    runs: int
    #: The current run, the number of trials at which it ends, and its two latest leaders.
    run: descent.Descent | None
    until: float
    leaders: list[list[float]]
    #: The genomes that will meet in the final.
    champions: list[list[float]]
    #: After a final, its ranking, with scores.
    ranking: list[tuple[list[float], float]]


# Each run sends up to four genomes to the final, and the survey two.
_FROM_RUNS, _FROM_SURVEY, _STARTS = 8, 2, 16


class Race(Strategy):
    def __init__(self, problem: Problem, plan: Plan, last: Generation | None = None) -> None:
        super().__init__(problem, last)
        if problem.budget is None:
            raise ValueError("a race needs a budget")
        self._plan, self._budget = plan, problem.budget
        self._space = Coordinates(problem)
        # A larger budget goes in equal parts to more runs and to more trials for each genome.
        scale = math.sqrt(problem.budget / 1000)
        self._runs = max(plan.runs, round(plan.runs * scale * 3 / max(3, self._space.dimensions)))
        self._trials = max(1, round(plan.trials * scale))
        self._survey_trials = min(0.5, plan.survey / scale**0.8) * problem.budget

    @property
    def least_trials(self) -> int:
        return 4 * self._plan.population

    def finalists(self, last: Generation) -> list[Member]:
        ranking = cast(_State, last.state)["ranking"]
        return [Member(tuple(genome), score) for genome, score in ranking] or last.population

    def _next_generation(self) -> Waves[Generation]:
        if self.last is None:
            return self._survey()
        state = cast(_State, self.last.state).copy()
        reserve = max(self.least_trials, self._plan.final * self._budget)
        if self.left - reserve < self._plan.population * self._trials:
            return self._final(state, Heat(self))
        if self.next_index == self.problem.generations:
            return self._final(state, Heat(self, reserve))
        return self._descend(state, Heat(self, self.left - reserve))

    def _survey(self) -> Waves[Generation]:
        """Many genomes get one trial, and each round a third of them get over twice as many."""
        given = [self.problem.start] if self.problem.start else []
        count, leading = max(4, int(self._survey_trials / 3)), round(16 * self._plan.enduring)
        genomes = dict.fromkeys([*given, *self._space.spread(count, self.problem.operator_seed(0))])
        heat, totals = Heat(self), [1, 3, 7]
        totals += [16] * (count > 100)
        order = yield from heat.race([Entrant("survey", g) for g in genomes], totals, 1 / 3, 4)
        order = yield from _with_endurance(heat, order, leading)

        starts = [self._space.point(genome) for genome in given]
        for point in (self._space.point(each.genome) for each in order):
            if all(np.linalg.norm(point - other) > self._plan.apart for other in starts):
                starts = [*starts, point][:_STARTS]
        state = _State(
            starts=[point.tolist() for point in starts],
            runs=0,
            run=None,
            until=0,
            leaders=[],
            champions=[list(g) for g in (*given, *(each.genome for each in order[:_FROM_SURVEY]))],
            ranking=[],
        )
        return heat.generation(order[:4], dict[str, Any](state))

    def _descend(self, state: _State, heat: Heat) -> Waves[Generation]:
        plan, space, run = self._plan, self._space, state["run"]
        if run is None:
            first, *rest = state["starts"]
            run, state["starts"] = descent.begin(np.array(first), plan.sigma), [*rest, first]
            state["until"] = self.spent + heat.left / max(1, self._runs - state["runs"])
        drawn = self.problem.gaussians(self.next_index, plan.population, space.dimensions)
        points = {Entrant("sample", space.genome(x)): x for x in descent.sample(run, drawn)}
        order = yield from heat.race(list(points), [self._trials, 2 * self._trials], 1 / 2)
        order = yield from _with_endurance(heat, order, round(plan.enduring * plan.population))

        # Noise can feign a long slope, and a step that grew with it would lose the place.
        best_first = [space.inside(points[each]) for each in order]
        state["run"] = descent.update(run, best_first, 1.5 * plan.sigma)
        state["leaders"], state["ranking"] = [list(order[0].genome), *state["leaders"][:1]], []
        if state["until"] - self.spent - heat.spent < heat.spent / 2:
            state["champions"] = [*map(list, self._champions(state))]
            state["run"], state["leaders"], state["runs"] = None, [], state["runs"] + 1
        return heat.generation(order[: plan.population // 2], dict[str, Any](state))

    def _champions(self, state: _State) -> list[Genome]:
        """With the current run's. Its centres average out much of the noise that led it."""
        new: list[Genome] = []
        if state["run"]:
            path = np.array(state["run"]["path"])
            centres = map(self._space.genome, (path[-1], path[len(path) // 2 :].mean(axis=0)))
            new = [*centres, *map(tuple, state["leaders"])][: max(2, _FROM_RUNS // self._runs)]
        return list(dict.fromkeys([*new, *map(tuple, state["champions"])]))

    def _final(self, state: _State, heat: Heat) -> Waves[Generation]:
        """About a third of its trials are for endurance, and the better half get the last."""
        champions = self._champions(state)[: int(heat.left)]
        entrants = [Entrant("final", genome) for genome in champions]
        each = max(1, int(0.45 * heat.left / len(entrants)))
        yield from heat.run(entrants, each)
        if self._plan.enduring:
            hopeful = heat.hopeful(entrants)
            yield from heat.run(
                hopeful, max(1, 3 * each // (4 * self.problem.endurance_length)), True
            )
        order = yield from heat.race(entrants, [each, each + int(heat.left)], 1 / 2)
        yield from heat.run(order[:1], len(order[0].usual) + int(heat.left))
        state["ranking"] = [(list(e.genome), e.scores[0]) for e in order if e.scores]
        state["champions"] = [list(entrant.genome) for entrant in order[:_FROM_RUNS]]
        return heat.generation(order[:1], dict[str, Any](state))


def _with_endurance(heat: Heat, order: list[Entrant], leading: int) -> Waves[list[Entrant]]:
    """The same order, except that those who fail an endurance trial go to the back."""
    yield from heat.endure(lambda: sorted(order, key=heat.excess)[:leading])
    return sorted(order, key=heat.excess)


ALGORITHM = Algorithm(
    name="race",
    build=lambda problem, options, last: Race(
        problem, Plan(options["population"], options["trials"]), last
    ),
    defaults={"budget": 1000, "population": Plan.population, "trials": Plan.trials},
    least_population=4,
    many_genes="refused",
)
