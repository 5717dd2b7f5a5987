"""A search for few, noisy trials: a survey, descents from its best places, and a final.

The descents are runs of CMA-ES. They race side by side, and the worst is given up until one is
left. Each of their generations is a single wave of trials.

`race_plan.py` shares out the budget, `survey.py` finds the starts, and `guide.py` leads a descent.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flockopt.optim.algorithm import Algorithm, Options, Setting
from flockopt.optim.coordinates import Coordinates, Point
from flockopt.optim.descent import Descent
from flockopt.optim.forecast import Forecast, best_first
from flockopt.optim.guide import Guide, Sample, candidates_for, merits_among_peers
from flockopt.optim.heat import Booking, Entrant, Heat
from flockopt.optim.history import Generation, Member
from flockopt.optim.logbook import entries
from flockopt.optim.race_plan import LEAST_GENOMES, Plan
from flockopt.optim.race_state import RaceState, read_state
from flockopt.optim.retreat import retreat
from flockopt.optim.strategy import Problem, Strategy, Waves
from flockopt.optim.survey import starts, survey
from flockopt.optim.trials import Genome

# A descent's genomes fly in up to this many groups, each on seeds of its own. A common seed cancels
# the luck of the start, and with several, one start that ruins every flock ruins only one group.
_SEED_GROUPS = 4
# Descents are compared by the best of this many points, within this many steps of their centres.
_POINTS_TO_COMPARE, _STEPS_TO_COMPARE = 60, 0.5
# A descent this many standard deviations from a cliff is safe enough to be compared by its merit.
_SAFE_ENOUGH = 1.0
# Finalists are offered at these shares of the tolerated risk, so that one of them holds. Each is
# the best of this many points, within this many steps of the centre.
_FINAL_RISKS = (0.5, 0.1, 3e-3)
_FINAL_POINTS, _FINAL_STEPS = 500, 2.0
# Others lie so many standard deviations of the margins behind the centre. The first is for margins
# with rare, huge oversteps, such as a bird that flies off: they inflate the standard deviation.
_RETREATS = (0.35, 1.0, 2.5)
# As many as `winner.finalists` takes by default.
_FINALISTS = 10
# With fewer common trials than this, one finalist could beat another in all of them by mere luck.
_TRIALS_TO_OVERTAKE = 3


class _Runner(NamedTuple):
    """A descent, and what is known of its place before a generation flies."""

    descent: Descent
    forecast: Forecast | None


class Race(Strategy):
    seeks_cliffs = True

    def __init__(
        self, problem: Problem, population: int, trials: int, last: Generation | None = None
    ) -> None:
        super().__init__(problem, last)
        self._space = Coordinates(problem)
        self._plan = Plan(problem, self._space.dimensions, population, trials)
        self._guide = Guide(self._space, self._plan)
        self._sign = problem.signs[0]

    @property
    def least_trials(self) -> int:
        return self._plan.least_trials

    def finalists(self, last: Generation) -> list[Member]:
        ranking = read_state(last.state, self._space).ranking
        return [Member(genome, score) for genome, score in ranking] or last.population

    def _next_generation(self) -> Waves[Generation]:
        if self.last is None:
            return self._survey()
        state = read_state(self.last.state, self._space)
        if self.next_index == self.problem.generations:
            return self._final(state, Heat(self, self._plan.final_trials))
        if trials := self._plan.next_wave(self.left):
            return self._descend(state, trials)
        return self._final(state, Heat(self))

    def _survey(self) -> Waves[Generation]:
        plan, space = self._plan, self._space
        given = [self.problem.start] if self.problem.start else []
        spread = space.spread(plan.survey_genomes - len(given), self.problem.operator_seed(0))
        entrants = [Entrant("survey", genome) for genome in dict.fromkeys([*given, *spread])]
        heat = Heat(self, plan.survey_trials)
        order = yield from survey(heat, entrants, plan.needs_endurance)

        places = [*map(space.point, given), *starts(order, space, plan.first_step)]
        places = places[: plan.descents(progress=0) + len(given)]
        descents = [Descent.starting_at(place, plan.first_step) for place in places]
        logbook = self._guide.worth_keeping(descents, entries(heat.flights, space, self._sign))
        champions = [*given, *(each.genome for each in order[:_FINALISTS])]
        return heat.generation(order[:_FINALISTS], RaceState(descents, logbook, champions).saved())

    def _descend(self, state: RaceState, trials: int) -> Waves[Generation]:
        plan, guide, heat = self._plan, self._guide, Heat(self)
        progress = plan.progress(self.next_index, self.spent)
        room = trials // (LEAST_GENOMES * plan.trials)
        runners, given_up = self._still_racing(state, min(room, plan.descents(progress)))

        genomes, enduring = plan.split(trials // len(runners), self.next_index)
        groups = min(_SEED_GROUPS, genomes // LEAST_GENOMES)
        gaussians = self._gaussians(len(runners), candidates_for(genomes))
        samples = [
            guide.sample(guide.draw(descent, own), genomes, enduring, forecast)
            for (descent, forecast), own in zip(runners, gaussians, strict=True)
        ]
        yield from heat.fly([each for one in samples for each in self._book(heat, one, groups)])

        logbook = [*state.logbook, *entries(heat.flights, self._space, self._sign)]
        descents = []
        for (descent, _), sample in zip(runners, samples, strict=True):
            merits = merits_among_peers(sample.entrants, groups, self._sign)
            descents.append(guide.learn(descent, sample, merits, logbook, progress))

        champions = [*given_up, *state.champions]
        state = RaceState(descents, guide.worth_keeping(descents, logbook), champions)
        order = heat.ranked([entrant for sample in samples for entrant in sample.entrants])
        return heat.generation(order[: len(order) // 2], state.saved())

    def _book(self, heat: Heat, sample: Sample, groups: int) -> list[Booking]:
        each = self._plan.trials
        seeds, long_seeds = heat.seeds(groups * each), heat.seeds(len(sample.enduring), long=True)
        bookings = []
        for n, entrant in enumerate(sample.entrants):
            bookings.append(Booking(entrant, seeds[n % groups :: groups], is_long=False))
        for entrant, seed in zip(sample.enduring, long_seeds, strict=True):
            bookings.append(Booking(entrant, [seed], is_long=True))
        return bookings

    def _still_racing(self, state: RaceState, most: int) -> tuple[list[_Runner], list[Genome]]:
        """The descents that go on, and the best genome of each of the others."""
        if not state.logbook:
            runners = [_Runner(descent, None) for descent in state.descents[:most]]
            return runners, [self._space.genome(each.centre) for each in state.descents[most:]]
        forecasts = [self._guide.forecast(descent, state.logbook) for descent in state.descents]
        runners = list(map(_Runner, state.descents, forecasts))
        if len(runners) <= most:
            return runners, []

        gaussians = _STEPS_TO_COMPARE * self._gaussians(_POINTS_TO_COMPARE)
        leaders, prospects = [], []
        for descent, forecast in zip(state.descents, forecasts, strict=True):
            points = self._guide.draw(descent, gaussians)
            safety, merit = forecast.safety(points), forecast.assured_merit(points)
            best = best_first(merit, safety, self._plan.risk(progress=1))[0]
            leaders.append(self._space.genome(points[best]))
            prospects.append((min(safety[best], _SAFE_ENOUGH), merit[best]))
        order = sorted(range(len(runners)), key=lambda n: prospects[n], reverse=True)
        return [runners[n] for n in order[:most]], [leaders[n] for n in order[most:]]

    def _final(self, state: RaceState, heat: Heat) -> Waves[Generation]:
        """Its few trials give each finalist a score. Choosing among them is left to `winner.py`."""
        offered = [genome for descent in state.descents for genome in self._offers(descent, state)]
        given = [self.problem.start] if self.problem.start else []
        genomes = list(dict.fromkeys([*offered[:1], *given, *offered, *state.champions]))
        entrants = [Entrant("final", genome) for genome in genomes[:_FINALISTS]]
        yield from heat.run(entrants, int(heat.left))

        scored = [each for each in entrants if each.scores]
        order = sorted(
            scored, key=lambda each: (heat.excess(each), not self._beats(each, scored[0]))
        )
        state = replace(state, ranking=[(each.genome, each.scores[0]) for each in order])
        return heat.generation(order[:1], state.saved())

    def _offers(self, descent: Descent, state: RaceState) -> list[Genome]:
        """Its centre; the mean of its last centres, which has less noise; and ever safer places."""
        last_third = np.array(descent.path[2 * len(descent.path) // 3 :])
        offers = [descent.centre, last_third.mean(axis=0)]
        if state.logbook:
            forecast = self._guide.forecast(descent, state.logbook)
            steps = np.linspace(0, _FINAL_STEPS, _FINAL_POINTS)[:, None]
            points = self._guide.draw(descent, steps * self._gaussians(_FINAL_POINTS))
            standing, safety = forecast.standing(points), forecast.safety(points)
            for share in _FINAL_RISKS:
                risk = share * self._plan.risk(progress=1)
                offers.append(points[best_first(standing, safety, risk)[0]])
            back = retreat(descent, state.logbook)
            offers += [descent.centre + distance * back for distance in _RETREATS]
        return list(map(self._space.genome, offers))

    def _beats(self, entrant: Entrant, favourite: Entrant) -> bool:
        """Whether it was better in every trial."""
        ours, theirs = (
            [-math.inf if trial.score is None else self._sign * trial.score for trial in each.usual]
            for each in (entrant, favourite)
        )
        return len(ours) >= _TRIALS_TO_OVERTAKE and bool(np.greater(ours, theirs).all())

    def _gaussians(self, *shape: int) -> Point:
        return self.problem.gaussians(self.next_index, *shape, self._space.dimensions)


def _build(problem: Problem, options: Options, last: Generation | None) -> Race:
    if options.get("risk") is not None:
        problem = replace(problem, tolerance=options["risk"])
    if options.get("endurance") is not None:
        problem = replace(problem, endurance_length=options["endurance"])
    return Race(problem, options["population"], options["trials"], last)


ALGORITHM = Algorithm(
    name="race",
    build=_build,
    defaults={"budget": 1000, "population": 8, "trials": 1},
    own_settings=(
        Setting(
            "risk",
            float,
            None,
            "Share of violating trials that the search accepts; the winner's tolerance",
            low=0,
            high=1,
        ),
        Setting(
            "endurance",
            int,
            None,
            "Length of the search's endurance trials, 1 for none; the winner's endurance_length",
            low=1,
            high=1000,
        ),
    ),
    least_population=LEAST_GENOMES,
    many_genes="refused",
)
