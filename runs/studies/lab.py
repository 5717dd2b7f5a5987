"""What every study is made of: experiments for the workers, and claims with verdicts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from matplotlib.figure import Figure

from flockopt.metrics.series import take_series
from flockopt.models.parameters import Values
from flockopt.models.trajectory import Reals, Trajectory, joined
from flockopt.optim.history import Generation
from flockopt.optim.strategy import Strategy
from flockopt.optim.summary import Rate
from flockopt.optim.trials import Genome, Outcome, Request, Stream, derive_seeds
from flockopt.runs.studies.intervals import Mean, as_fraction
from flockopt.runs.targets.catalogue import catalogue
from flockopt.runs.targets.target import Target
from flockopt.runs.workers.pool import Pool

T = TypeVar("T")


class Experiment(NamedTuple):
    """`function(seed, *arguments)` is one trial. Workers must be able to import the function."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]


class Bench:
    """The workers' side. An experiment travels as a genome would, and its result as details."""

    plugins = ()

    def trial(self, request: Request, seed: int) -> Outcome:
        function, arguments = cast(Experiment, request.genome)
        return Outcome(0.0, (), function(seed, *arguments))

    def describe(self, genome: Genome) -> str:
        function, arguments = cast(Experiment, genome)
        return f"{function.__name__}{arguments}"


@dataclass
class Lab:
    """Runs the trials of one study.

    Each call of `run` or `measure` takes the next seeds. A study that makes those calls in
    another order, or lists its experiments in another order, therefore gets other numbers.
    """

    pool: Pool
    seed: int
    is_quick: bool
    _runs: int = 0

    def size(self, full: T, quick: T) -> T:
        """One value for a full study, and another for `--quick`."""
        return quick if self.is_quick else full

    def run(self, experiments: Sequence[Experiment], trials: int) -> list[list[Any]]:
        """Each experiment's results, on seeds of its own."""
        self._runs += 1
        seeds = [
            derive_seeds(self.seed, Stream.STUDIES, (self._runs, place), trials)
            for place in range(len(experiments))
        ]
        return self.run_on(experiments, seeds)

    def run_on(
        self, experiments: Sequence[Experiment], seeds: Sequence[Sequence[int]]
    ) -> list[list[Any]]:
        """Each experiment's results, on the seeds given for it."""
        requests = [
            Request(cast(Genome, experiment), its_seeds)
            for experiment, its_seeds in zip(experiments, seeds, strict=True)
        ]
        results = []
        for outcomes in self.pool.run(requests):
            results.append([outcome.details for outcome in outcomes])
        return results

    def measure(
        self, model: str, names: Sequence[str], settings: Sequence[Values], trials: int
    ) -> dict[str, Reals]:
        """Each measure's values, of shape (settings, trials), with NaN where there is none."""
        experiments = [Experiment(measures, (model, names, changes)) for changes in settings]
        return _by_measure(names, self.run(experiments, trials))

    def evaluate(self, names: Sequence[str], settings: Sequence[Values]) -> dict[str, Reals]:
        """The same for the metric model, on the very trials that `flockopt evaluate` would run."""
        seeds = derive_seeds(self.seed, Stream.RETRIAL, (0,), self.size(full=400, quick=100))
        experiments = [Experiment(measures, ("metric", names, changes)) for changes in settings]
        return _by_measure(names, self.run_on(experiments, [seeds] * len(settings)))

    def search(self, strategy: Strategy, target: Target) -> list[Generation]:
        """Run a strategy from start to end."""
        history = []
        while not strategy.finished:
            requests = strategy.ask()
            experiments = [
                Experiment(search_trial, (target, request.genome, request.length))
                for request in requests
            ]
            generation = strategy.tell(self.run_on(experiments, [each.seeds for each in requests]))
            if generation is not None:
                history.append(generation)
        return history


def _by_measure(names: Sequence[str], results: list[list[Any]]) -> dict[str, Reals]:
    values = np.array(results, np.float64)
    return {name: values[..., column] for column, name in enumerate(names)}


class Claim(NamedTuple):
    """One published statement, beside what we find."""

    what: str
    published: str
    ours: str
    #: None where the source gives nothing to compare with.
    agrees: bool | None
    #: What agreeing means here.
    rule: str


class Finding(NamedTuple):
    """What a study returns."""

    claims: list[Claim]
    figure: Figure


def near(*, what: str, published: float, ours: Mean | Rate, tolerance: float) -> Claim:
    """The claim that our value is near the published one. Its interval has no say in that."""
    if isinstance(ours, Rate):
        value, text = ours.rate, as_fraction(ours)
    else:
        value, text = ours.value, ours.text()
    return Claim(
        what=what,
        published=f"{published:g}",
        ours=text,
        agrees=abs(value - published) <= tolerance,
        rule=f"within {tolerance:g}",
    )


def flight(
    seed: int, model: str, changes: Values, after: Trajectory | None = None
) -> tuple[Trajectory, Values]:
    """One flight and all its parameters, which are the model's defaults but for `changes`."""
    built_in = catalogue(())
    chosen = built_in.models[model]
    values = {}
    for name, parameter in built_in.parameters(chosen).items():
        values[name] = parameter.check(changes.get(name, parameter.default))
    return joined(chosen.fly(values, seed, after)), values


def series(seed: int, model: str, names: Sequence[str], changes: Values) -> list[Any]:
    """A trial that gives each named measure frame by frame."""
    return _series_of(*flight(seed, model, changes), names)


def measures(seed: int, model: str, names: Sequence[str], changes: Values) -> list[float | None]:
    """A trial that gives one number for each named measure."""
    return measures_of(*flight(seed, model, changes), names)


def measures_of(flock: Trajectory, values: Values, names: Sequence[str]) -> list[float | None]:
    taken = zip(names, _series_of(flock, values, names), strict=True)
    return [catalogue(()).measures[name].value(frames) for name, frames in taken]


def _series_of(flock: Trajectory, values: Values, names: Sequence[str]) -> list[Any]:
    wanted = [catalogue(()).measures[name] for name in names]
    return list(take_series(wanted, [flock], values).values())


def search_trial(seed: int, target: Target, genome: Genome, length: int) -> Outcome:
    """A trial as `flockopt optimize` runs it: a score, and the constraints that it violates."""
    return target.trial(Request(genome, [], length), seed)
