"""What every study is made of: experiments for the workers, and claims with verdicts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import special

from flockopt.metrics.series import take_series
from flockopt.models.parameters import Values
from flockopt.models.trajectory import Reals, Trajectory, joined
from flockopt.optim.trials import Genome, Outcome, Request, Stream, derive_seeds
from flockopt.runs.targets.catalogue import catalogue
from flockopt.runs.workers.pool import Pool


class Experiment(NamedTuple):
    """`function(seed, *arguments)` is one trial. Workers must be able to import the function."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]


class Bench:
    """The workers' side. An experiment travels as a genome would, and its result as details."""

    def trial(self, request: Request, seed: int) -> Outcome:
        function, arguments = cast(Experiment, request.genome)
        return Outcome(0.0, (), function(seed, *arguments))

    def describe(self, genome: Genome) -> str:
        function, arguments = cast(Experiment, genome)
        return f"{function.__name__}{arguments}"


@dataclass
class Lab:
    pool: Pool
    seed: int
    is_quick: bool
    _runs: int = 0

    def size(self, full: Any, quick: Any) -> Any:
        return quick if self.is_quick else full

    def run(self, experiments: Sequence[Experiment], trials: int) -> list[list[Any]]:
        """Each experiment's results, on seeds of its own."""
        self._runs += 1
        places = ((self._runs, n) for n in range(len(experiments)))
        seeds = [derive_seeds(self.seed, Stream.STUDIES, place, trials) for place in places]
        return self.run_on(experiments, seeds)

    def run_on(
        self, experiments: Sequence[Experiment], seeds: Sequence[Sequence[int]]
    ) -> list[list[Any]]:
        requests = [Request(cast(Genome, e), s) for e, s in zip(experiments, seeds, strict=True)]
        return [[outcome.details for outcome in each] for each in self.pool.run(requests)]

    def measure(self, model: str, names: str, settings: Sequence[Values], trials: int) -> Reals:
        """Of shape (settings, trials, measures), with NaN where there is no value."""
        experiments = [Experiment(measures, (model, names, changes)) for changes in settings]
        return np.array(self.run(experiments, trials), np.float64)

    def evaluate(self, names: str, settings: Sequence[Values]) -> Reals:
        """The same for the metric model, on the very trials that `flockopt evaluate` would run."""
        seeds = derive_seeds(self.seed, Stream.RETRIAL, (0,), self.size(400, 100))
        experiments = [Experiment(measures, ("metric", names, changes)) for changes in settings]
        return np.array(self.run_on(experiments, [seeds] * len(settings)), np.float64)


class Claim(NamedTuple):
    what: str
    published: str
    ours: str
    #: None where the source gives nothing to compare with.
    agrees: bool | None
    #: What agreeing means here.
    rule: str


class Finding(NamedTuple):
    claims: list[Claim]
    figure: Figure


def near(what: str, published: float, ours: float, margin: float, tolerance: float) -> Claim:
    text = "unmeasurable" if np.isnan(ours) else f"{ours:.3f} ± {margin:.3f}"
    return Claim(
        what,
        f"{published:g}",
        text,
        bool(abs(ours - published) <= tolerance),
        f"within {tolerance:g}",
    )


def mean_and_margin(values: NDArray[Any], axis: int = 1) -> tuple[Reals, Reals]:
    """Over the trials that have a value, with half the width of Student's 95% interval."""
    count = (~np.isnan(values)).sum(axis=axis, keepdims=True).astype(np.float64)
    count[count < 2] = np.nan
    mean = np.nansum(values, axis=axis, keepdims=True) / count
    variance = np.nansum((values - mean) ** 2, axis=axis, keepdims=True) / (count - 1)
    margin = special.stdtrit(count - 1, 0.975) * np.sqrt(variance / count)
    return mean.squeeze(axis), margin.squeeze(axis)


def flight(seed: int, model: str, changes: Values) -> tuple[Trajectory, Values]:
    known = catalogue(())
    declared = known.parameters(known.models[model])
    values = {name: p.check(changes.get(name, p.default)) for name, p in declared.items()}
    return joined(known.models[model].fly(values, seed)), values


def series(seed: int, model: str, names: str, changes: Values) -> list[Any]:
    flock, values = flight(seed, model, changes)
    return list(
        take_series([catalogue(()).measures[n] for n in names.split()], [flock], values).values()
    )


def measures(seed: int, model: str, names: str, changes: Values) -> list[float | None]:
    taken = zip(names.split(), series(seed, model, names, changes), strict=True)
    return [catalogue(()).measures[name].value(rows) for name, rows in taken]
