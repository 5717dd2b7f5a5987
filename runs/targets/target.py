"""What is being tuned: a model, its fixed parameters, its genes, and how a trial is judged."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from statistics import median

from flockopt.metrics.measure import Measure
from flockopt.metrics.series import take_series, with_orders
from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, Value, Values
from flockopt.models.trajectory import Trajectory
from flockopt.optim.genes import Gene
from flockopt.optim.summary import Range
from flockopt.optim.trials import Genome, Outcome, Request
from flockopt.runs.targets.catalogue import Catalogue, catalogue
from flockopt.runs.targets.objective import MISMATCH, UNMEASURABLE, Constraint, Objective
from flockopt.runs.targets.plugins import Plugin


@dataclass(frozen=True)
class Target:
    """It holds names and plugins, not functions, so that it can be sent to workers as data."""

    model_name: str
    #: Every parameter that is not a gene.
    parameters: dict[str, Value]
    genes: tuple[Gene, ...]
    #: One, or for a Pareto search two or three.
    objectives: tuple[Objective, ...]
    constraints: tuple[Constraint, ...]
    #: Measures that results give, besides those that judge a trial.
    extra_measures: tuple[str, ...]
    plugins: tuple[Plugin, ...]
    #: Whether a genome has each gene that is a weight once for every bird.
    per_bird: bool = False
    #: The parameters with which a flight has the length and size of the tracks that are matched.
    like_tracks: dict[str, Value] = field(default_factory=dict)

    def trial(self, request: Request, seed: int) -> Outcome:
        """Fly one flock and judge it. The outcome depends on nothing but the arguments."""
        values = self.values(request.genome)
        if request.like_data:
            values = {**values, **self.like_tracks}
        else:
            values = self.model.lengthen(values, request.length)
        return self.judge(self.model.fly(values, seed), values, request.detailed)

    def judge(self, flight: Iterable[Trajectory], values: Values, detailed: bool) -> Outcome:
        if detailed:
            measures = with_orders([self.measure(name) for name in self.reported], values)
        else:
            measures = [self.measure(name) for name in self.judged]
        series = take_series(measures, flight, values)
        found = {measure.name: measure.value(series[measure.name]) for measure in measures}

        margins = tuple(each.margin(found[each.measure], values) for each in self.constraints)
        violations = []
        for constraint in self.constraints:
            if constraint.is_violated(found[constraint.measure], values):
                violations.append(constraint.name)
        if any(found[name] is None for name in self.judged):
            violations.append(UNMEASURABLE)

        details = found if detailed else None
        scores = []
        for objective in self.objectives:
            score = objective.score(found)
            if score is None:
                return Outcome(None, tuple(violations), details, margins=margins)
            scores.append(score)
        misses = self.objective.misses(found) if self.objective.is_pooled else ()
        return Outcome(scores[0], tuple(violations), details, tuple(scores[1:]), margins, misses)

    # The model and the measures behind the names.

    @property
    def catalogue(self) -> Catalogue:
        return catalogue(self.plugins).for_model(self.model_name)

    @property
    def model(self) -> Model:
        return self.catalogue.models[self.model_name]

    @property
    def declared(self) -> dict[str, Parameter]:
        """The declaration of every parameter, of the model and of the measures."""
        return self.catalogue.parameters(self.model)

    @property
    def changes(self) -> dict[str, str]:
        """The fixed parameters that are not at their defaults, as short texts."""
        declared = self.declared
        return {
            name: f"{value!s:.60}"
            for name, value in self.parameters.items()
            if value != declared[name].default
        }

    def measure(self, name: str) -> Measure:
        found = self.catalogue.measure(name)
        if found is None:  # `build_target` has checked all names that a target holds.
            raise KeyError(name)
        return found

    # What a trial is judged by.

    @property
    def objective(self) -> Objective:
        """The first, whose value is a trial's score."""
        return self.objectives[0]

    @property
    def violations(self) -> tuple[str, ...]:
        """The names of all that a trial can have."""
        return (*(constraint.name for constraint in self.constraints), UNMEASURABLE)

    @property
    def scored(self) -> list[str]:
        """The measures of the objectives."""
        return [name for objective in self.objectives for name in objective.measures]

    @property
    def judged(self) -> list[str]:
        """The measures that every trial takes: those of the objectives and the constraints."""
        bounded = [constraint.measure for constraint in self.constraints]
        return list(dict.fromkeys([*self.scored, *bounded]))

    @property
    def reported(self) -> list[str]:
        """The measures that results give."""
        return list(dict.fromkeys([*self.scored, *self.extra_measures, *self.judged]))

    def score_measure(self, place: int = 0) -> Measure | None:
        """The measure that is an objective's score. A match has none."""
        objective = self.objectives[place]
        return None if objective.goals else self.measure(objective.measures[0])

    def score_name(self, place: int = 0) -> str:
        measure = self.score_measure(place)
        return measure.label_in(self.parameters) if measure else MISMATCH

    @property
    def score_range(self) -> Range:
        measure = self.score_measure()
        return range_of(measure) if measure else Range(low=0.0)

    # A genome is a bare tuple of numbers. These give it its names.

    @property
    def is_scale_free(self) -> bool:
        """Whether scaling all weights changes nothing. One that is fixed above 0 sets the scale."""
        return not self.per_bird and not any(map(self.parameters.get, self.model.weights))

    def copies(self, name: str) -> int:
        """How many places in a genome a gene takes."""
        return int(self.parameters["birds"]) if self.per_bird and name in self.model.weights else 1

    @property
    def gene_at_each_place(self) -> list[Gene]:
        return [gene for gene in self.genes for _ in range(self.copies(gene.name))]

    def as_saved(self, genome: Genome) -> dict[str, float | list[float]]:
        """A genome by name, as its file has it. A weight per bird is a list."""
        remaining = iter(genome)
        saved: dict[str, float | list[float]] = {}
        for gene in self.genes:
            own = list(islice(remaining, self.copies(gene.name)))
            if len(own) > 1:
                saved[gene.name] = own
            elif gene.kind == "integer" and own[0] == int(own[0]):
                saved[gene.name] = int(own[0])
            else:
                saved[gene.name] = own[0]
        return saved

    def genome(self, weights: Mapping[str, float | Sequence[float]]) -> Genome:
        """The reverse of `as_saved`. One number for a weight per bird goes to every bird."""
        genome: list[float] = []
        for gene in self.genes:
            value = weights[gene.name]
            genome += value if isinstance(value, Sequence) else [value] * self.copies(gene.name)
        return tuple(map(float, genome))

    def by_name(self, genome: Genome) -> dict[str, float]:
        """One number for each gene: for a weight per bird, the median, less its rounding noise."""
        return {
            name: float(f"{median(value):.14g}") if isinstance(value, list) else value
            for name, value in self.as_saved(genome).items()
        }

    def bird_weights(self, genome: Genome) -> dict[str, list[float]]:
        saved = self.as_saved(genome)
        return {name: value for name, value in saved.items() if isinstance(value, list)}

    def values(self, genome: Genome) -> Values:
        """Every parameter's value for this genome, in the parameter's own type."""
        declared = self.declared
        values: dict[str, object] = dict(self.parameters)
        for name, value in self.by_name(genome).items():
            values[name] = declared[name].check(value)
        if self.per_bird:
            values["bird_weights"] = self.bird_weights(genome)
        return values

    @property
    def purpose(self) -> str:
        """Such as "noise of the vicsek model to maximise polarisation"."""
        genes = ", ".join(gene.name for gene in self.genes) + " per bird" * self.per_bird
        aims = " and ".join(f"{each.kind} {', '.join(each.measures)}" for each in self.objectives)
        return f"{genes} of the {self.model_name} model to {aims}"

    def describe(self, genome: Genome) -> str:
        text = ", ".join(f"{name}={value:.14g}" for name, value in self.by_name(genome).items())
        return f"{text} (the birds' medians)" if self.per_bird else text


def range_of(measure: Measure) -> Range:
    low = -math.inf if measure.low is None else measure.low
    high = math.inf if measure.high is None else measure.high
    return Range(low, high)
