"""What is being tuned: a model, its fixed parameters, its genes, and how a trial is judged."""

from collections.abc import Iterable
from dataclasses import dataclass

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
        return [*self.objective.measures, *(each.measure for each in self.constraints)]

    @property
    def reported(self) -> list[str]:
        return list(dict.fromkeys([*self.objective.measures, *self.measures, *self.judged]))

    def measure(self, name: str) -> Measure:
        return self.catalogue.measure(name) or self.catalogue.measures[name]

    def named(self, genome: Genome) -> dict[str, float]:
        return {
            gene.name: int(value) if gene.kind == "integer" and value == int(value) else value
            for gene, value in zip(self.genes, genome, strict=True)
        }

    def values(self, genome: Genome) -> Values:
        """Every parameter's value for this genome, in the parameter's own type."""
        declared = self.declared
        tuned = {name: declared[name].check(value) for name, value in self.named(genome).items()}
        return {**self.parameters, **tuned}

    def describe(self, genome: Genome) -> str:
        return ", ".join(f"{name}={value:.14g}" for name, value in self.named(genome).items())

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
        return Outcome(self.objective.score(found), tuple(violations), details)


def with_orders(names: list[str], values: Values) -> list[str]:
    """γ always comes with γ(n), and with the number of birds behind it."""
    if "gamma" not in names and not any(map(order_of, names)):
        return names
    orders = (f"gamma_{n}" for n in range(1, values["max_order"] + 1))
    return list(dict.fromkeys([*names, *orders, "birds_used"]))


def highest_order_first(names: Iterable[str]) -> list[str]:
    """One search for neighbours then serves every γ(n)."""
    return sorted(dict.fromkeys(names), key=lambda name: -order_of(name))
