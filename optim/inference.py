"""Sequential approximate Bayesian computation: which genes could have produced the data?

The first wave is drawn from the prior, and each later one round the simulations that have come
nearest so far; see Beaumont, Cornuet, Marin & Robert, "Adaptive approximate Bayesian computation".
All waves count towards the posterior. The last flies genomes from it, to show what it predicts.

Constraints have no part in it, since the data alone are the evidence.
"""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from flockopt.optim.algorithm import Algorithm
from flockopt.optim.genes import Gene
from flockopt.optim.heat import Booking, Entrant, Heat
from flockopt.optim.history import Generation, Member
from flockopt.optim.posterior import Array, Posterior, Sample, adjusted, posterior_in, quantiles
from flockopt.optim.proposal import Proposal, resampled
from flockopt.optim.strategy import Problem, Strategy, Waves
from flockopt.optim.trials import Genome

# Shares of the budget: for the first wave, for each later one, and for the predictions.
_FIRST_SHARE, _WAVE_SHARE, _PREDICTION_SHARE = 0.2, 0.12, 0.07
_MOST_PREDICTIONS = 400
# This share of a later wave is still from the prior, so that a mode that was missed can be found.
_FROM_PRIOR = 0.1
# Of n simulations, the nearest n to this power are accepted: ever more, and an ever smaller share.
_ACCEPTED_POWER = 0.75
# A checkpoint keeps this many times as many, since the distance changes from wave to wave.
_KEPT = 3
# The winner is the posterior's median, unless one of so many nearest simulations fits better.
_RIVALS = 4


@dataclass(frozen=True)
class _State:
    #: The nearest simulations so far.
    points: list[list[float]] = field(default_factory=list)
    misses: list[list[float]] = field(default_factory=list)
    #: By which each miss is divided in the distance.
    scales: list[float] = field(default_factory=list)
    #: Where all simulations were drawn.
    from_prior: int = 0
    proposals: list[Proposal] = field(default_factory=list)

    @property
    def accepted_count(self) -> int:
        simulations = self.from_prior + sum(proposal.draws for proposal in self.proposals)
        return math.ceil(math.pow(simulations, _ACCEPTED_POWER))

    def nearest(self, count: int) -> tuple[Array, Array, Array]:
        """Points, misses and distances, the nearest first."""
        misses = np.array(self.misses)
        distances = np.linalg.norm(misses / self.scales, axis=1)
        order = np.argsort(distances, kind="stable")[:count]
        return np.array(self.points)[order], misses[order], distances[order]

    def accepted(self) -> tuple[Sample, Array]:
        """With their misses.

        A weight is the prior over the mixture of all that was drawn from, as in Cornuet, Marin,
        Mira & Robert, "Adaptive multiple importance sampling"; times Epanechnikov's kernel.
        """
        points, misses, distances = self.nearest(self.accepted_count)
        drawn = np.full(len(points), float(self.from_prior))
        for proposal in self.proposals:
            drawn += proposal.draws * proposal.density(points)
        tolerance = distances[-1] * (1 + 1 / len(points)) or 1.0  # The furthest still counts.
        weights = (1 - (distances / tolerance) ** 2) / drawn
        return Sample(points, weights / weights.sum()), misses


def _state_of(generation: Generation) -> _State:
    saved = {name: value for name, value in (generation.state or {}).items() if name != "posterior"}
    return replace(_State(**saved), proposals=[Proposal(**each) for each in saved["proposals"]])


class Abc(Strategy):
    def __init__(self, problem: Problem, population: int, last: Generation | None = None) -> None:
        super().__init__(problem, last)
        if problem.budget is None:
            raise ValueError("abc needs a budget")
        self._first_wave = max(population, round(_FIRST_SHARE * problem.budget))
        self._wave = max(population, round(_WAVE_SHARE * problem.budget))
        self._population = population
        predictions = min(_MOST_PREDICTIONS, round(_PREDICTION_SHARE * problem.budget))
        self._predictions = max(population, predictions)

    @property
    def least_trials(self) -> int:
        return self._predictions + self._population

    def ends_after(self, generation: int, spent: int) -> bool:
        """Never before the predictions, which spend the budget or are the last generation."""
        is_spent = spent > (self.problem.budget or 0) - self._population
        return is_spent or generation >= max(1, self.problem.generations or math.inf)

    def finalists(self, last: Generation) -> list[Member]:
        state, posterior = _state_of(last), posterior_in(last)
        points, misses, _ = state.nearest(_RIVALS)
        scores = np.sqrt((misses**2).mean(axis=1)).tolist()
        rivals = list(map(Member, map(self._genome, points), scores))
        if posterior is None:
            return rivals
        weights = np.array(posterior.weights)
        median = [quantiles(column, weights, [0.5])[0] for column in np.array(posterior.genomes).T]
        typical = float(np.median([member.fitness for member in last.population]))
        return [Member(tuple(median), typical), *rivals]

    def _next_generation(self) -> Waves[Generation]:
        random = self.problem.random(self.next_index)
        spare = int(self.left) - self._predictions
        if self.last is None:
            return self._simulate(_State(), min(self._first_wave, spare), random)
        state = _state_of(self.last)
        is_last = self.ends_after(self.next_index, 0)
        if is_last or spare < self._population:
            return self._predict(state, self._predictions if is_last else int(self.left), random)
        return self._simulate(state, spare if spare < 1.5 * self._wave else self._wave, random)

    def _simulate(
        self, state: _State, count: int, random: np.random.RandomState
    ) -> Waves[Generation]:
        from_prior = round(_FROM_PRIOR * count) if state.points else count
        points = random.random_sample((from_prior, len(self.problem.genes)))
        state = replace(state, from_prior=state.from_prior + from_prior)
        if count > from_prior:
            proposal, proposed = Proposal.round(state.accepted()[0], count - from_prior, random)
            points = np.vstack([points, proposed])
            state = replace(state, proposals=[*state.proposals, proposal])

        heat = Heat(self)
        entrants, misses = yield from self._fly(heat, points, "sample", random)
        is_measured = ~np.isnan(misses[:, 0])
        if is_measured.any():
            state = _with_simulations(state, points[is_measured], misses[is_measured])
        return heat.generation(_better_half(entrants), _saved(state))

    def _predict(
        self, state: _State, count: int, random: np.random.RandomState
    ) -> Waves[Generation]:
        sample = adjusted(*state.accepted())
        heat = Heat(self)
        points = resampled(sample, min(count, int(self.left)), random)
        entrants, misses = yield from self._fly(heat, points, "prediction", random)
        posterior = Posterior(
            genomes=list(map(self._genome, sample.points)),
            weights=sample.weights.tolist(),
            predictions=misses[~np.isnan(misses[:, 0])].tolist(),
        )
        return heat.generation(entrants, _saved(state, posterior))

    def _fly(
        self, heat: Heat, points: Array, origin: str, random: np.random.RandomState
    ) -> Waves[tuple[list[Entrant], Array]]:
        """Each once, on a seed of its own. The misses of an unmeasurable flight are NaN."""
        entrants = [Entrant(origin, self._genome(point)) for point in points]
        seeds = heat.seeds(len(entrants))
        yield from heat.fly(
            [
                Booking(each, [seed], is_long=False)
                for each, seed in zip(entrants, seeds, strict=True)
            ]
        )
        errors = np.array(self.problem.goal_errors)
        misses = np.array([each.usual[0].misses or errors * np.nan for each in entrants])
        return entrants, misses + errors * random.standard_normal(misses.shape)

    def _genome(self, point: Array) -> Genome:
        return tuple(map(Gene.at, self.problem.genes, point.tolist()))


def _with_simulations(state: _State, points: Array, misses: Array) -> _State:
    """The latest wave sets the scales, as in Prangle, "Adapting the ABC distance function"."""
    deviations = np.abs(misses - np.median(misses, axis=0))
    scales = np.median(deviations, axis=0)
    scales = np.where(scales > 0, scales, deviations.mean(axis=0))
    state = replace(
        state,
        points=[*state.points, *points.tolist()],
        misses=[*state.misses, *misses.tolist()],
        scales=np.where(scales > 0, scales, state.scales or 1.0).tolist(),
    )
    points, misses, _ = state.nearest(_KEPT * state.accepted_count)
    return replace(state, points=points.tolist(), misses=misses.tolist())


def _better_half(entrants: list[Entrant]) -> list[Entrant]:
    scored = sorted((each for each in entrants if each.scores), key=lambda each: each.scores[0])
    return scored[: math.ceil(len(scored) / 2)]


def _saved(state: _State, posterior: Posterior | None = None) -> dict[str, Any]:
    saved = asdict(state)
    if posterior:
        saved["posterior"] = asdict(posterior) | {"genomes": list(map(list, posterior.genomes))}
    return saved


ALGORITHM = Algorithm(
    name="abc",
    build=lambda problem, options, last: Abc(problem, options["population"], last),
    defaults={"budget": 1500, "population": 20, "trials": 1},
    least_population=4,
    start="refused",
    many_genes="refused",
    is_inference=True,
)
