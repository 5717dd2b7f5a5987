"""What is being tuned: a model, its fixed parameters, its genes, and how a trial is judged."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from statistics import median

from flockopt.metrics.measure import Measure, take_series
from flockopt.metrics.registry import order_of
from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, Value, Values
from flockopt.optim.genes import Gene
from flockopt.optim.trials import Genome, Outcome, Request
from flockopt.runs.targets.catalogue import Catalogue, catalogue
from flockopt.runs.targets.objective import Constraint, Objective
from flockopt.runs.targets.plugins import Plugin

UNMEASURABLE = "unmeasurable"


@dataclass(frozen=True)
class Target:
    """It holds names and source, not functions, so that it pickles as plain data."""

    model: str
    #: Every parameter that is not a gene.
    parameters: dict[str, Value]
    genes: tuple[Gene, ...]
    objective: Objective
    constraints: tuple[Constraint, ...]
    #: Measures that results give, besides those that judge a trial.
    measures: tuple[str, ...]
    plugins: tuple[Plugin, ...]
    #: Whether a genome has each gene that is a weight once for every bird.
    per_bird: bool = False

    @property
    def catalogue(self) -> Catalogue:
        return catalogue(self.plugins)

    @property
    def rules(self) -> Model:
        return self.catalogue.models[self.model]

    @property
    def declared(self) -> dict[str, Parameter]:
        return self.catalogue.parameters(self.rules)

    @property
    def violations(self) -> tuple[str, ...]:
        return (*(constraint.name for constraint in self.constraints), UNMEASURABLE)

    @property
    def judged(self) -> list[str]:
        return [*self.objective.all_measures, *(each.measure for each in self.constraints)]

    @property
    def reported(self) -> list[str]:
        return list(dict.fromkeys([*self.objective.all_measures, *self.measures, *self.judged]))

    def measure(self, name: str) -> Measure:
        return self.catalogue.measure(name) or self.catalogue.measures[name]

    def copies(self, name: str) -> int:
        """How many places in a genome a gene takes."""
        return int(self.parameters["birds"]) if self.per_bird and name in self.rules.weights else 1

    @property
    def loci(self) -> list[Gene]:
        """The gene at each place of a genome."""
        return [gene for gene in self.genes for _ in range(self.copies(gene.name))]

    def stored(self, genome: Genome) -> dict[str, float | list[float]]:
        """A genome by name. A weight per bird is a list."""
        values, found = iter(genome), dict[str, float | list[float]]()
        for gene in self.genes:
            own = list(islice(values, self.copies(gene.name)))
            is_whole = gene.kind == "integer" and own[0] == int(own[0])
            found[gene.name] = own if own[1:] else int(own[0]) if is_whole else own[0]
        return found

    def genome(self, weights: Mapping[str, float | Sequence[float]]) -> Genome:
        """The reverse of `stored`. One number for a weight per bird goes to every bird."""
        genome: list[float] = []
        for gene in self.genes:
            value = weights[gene.name]
            genome += value if isinstance(value, Sequence) else [value] * self.copies(gene.name)
        return tuple(map(float, genome))

    def named(self, genome: Genome) -> dict[str, float]:
        """One number for each gene: for a weight per bird, the median."""
        return {
            name: float(f"{median(value):.14g}") if isinstance(value, list) else value
            for name, value in self.stored(genome).items()
        }

    def bird_weights(self, genome: Genome) -> dict[str, list[float]]:
        return {name: x for name, x in self.stored(genome).items() if isinstance(x, list)}

    def values(self, genome: Genome) -> Values:
        """Every parameter's value for this genome, in the parameter's own type."""
        declared = self.declared
        tuned = {name: declared[name].check(value) for name, value in self.named(genome).items()}
        own = {"bird_weights": self.bird_weights(genome)} if self.per_bird else {}
        return {**self.parameters, **tuned, **own}

    def describe(self, genome: Genome) -> str:
        named = ", ".join(f"{name}={value:.14g}" for name, value in self.named(genome).items())
        return f"{named} (the birds' medians)" if self.per_bird else named

    def trial(self, request: Request, seed: int) -> Outcome:
        """Fly one flock and judge it. The outcome depends on nothing but the arguments."""
        values = self.rules.lengthen(self.values(request.genome), request.length)
        names = with_orders(self.reported, values) if request.detailed else self.judged
        measures = [self.measure(name) for name in highest_order_first(names)]
        series = take_series(measures, self.rules.fly(values, seed), values)
        found = {measure.name: measure.value(series[measure.name]) for measure in measures}

        violations = [c.name for c in self.constraints if c.is_violated(found[c.measure], values)]
        violations += [UNMEASURABLE] * any(found[name] is None for name in self.judged)
        details = {name: found[name] for name in names} if request.detailed else None
        scores = [s for each in self.objective.each if (s := each.score(found)) is not None]
        if len(scores) < len(self.objective.each):
            return Outcome(None, tuple(violations), details)
        return Outcome(scores[0], tuple(violations), details, tuple(scores[1:]))


def with_orders(names: list[str], values: Values) -> list[str]:
    """γ always comes with γ(n), and with the number of birds behind it."""
    if "gamma" not in names and not any(map(order_of, names)):
        return names
    orders = (f"gamma_{n}" for n in range(1, values["max_order"] + 1))
    return list(dict.fromkeys([*names, *orders, "birds_used"]))


def highest_order_first(names: Iterable[str]) -> list[str]:
    """One search for neighbours then serves every γ(n)."""
    return sorted(dict.fromkeys(names), key=lambda name: -order_of(name))
