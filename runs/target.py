"""What is being tuned: a model, its fixed parameters, its genes, and how a trial is judged."""

from dataclasses import dataclass

from flockopt.metrics import anisotropy, integrity
from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, Value, Values
from flockopt.models.registry import MODELS
from flockopt.optim.genes import Gene
from flockopt.optim.trials import Genome, Outcome, Request

VIOLATIONS = ("collision", "break_up", "unmeasurable")


def declared_parameters(model: Model) -> dict[str, Parameter]:
    """Everything that `--set` can change: the model's parameters, and those of the measures."""
    return {p.name: p for p in (*model.parameters, *anisotropy.PARAMETERS, *integrity.PARAMETERS)}


@dataclass(frozen=True)
class Target:
    """The highest γ, with no collision and no break-up."""

    model: str
    #: Every parameter that is not a gene.
    parameters: dict[str, Value]
    genes: tuple[Gene, ...]

    def named(self, genome: Genome) -> dict[str, float]:
        return {gene.name: value for gene, value in zip(self.genes, genome, strict=True)}

    def values(self, genome: Genome) -> Values:
        """Every parameter's value for this genome, in the parameter's own type."""
        declared = declared_parameters(MODELS[self.model])
        tuned = {name: declared[name].check(value) for name, value in self.named(genome).items()}
        return {**self.parameters, **tuned}

    def describe(self, genome: Genome) -> str:
        return ", ".join(f"{name}={value:.14g}" for name, value in self.named(genome).items())

    def trial(self, request: Request, seed: int) -> Outcome:
        """Fly one flock and judge it. The outcome depends on nothing but the arguments."""
        model = MODELS[self.model]
        values = model.lengthen(self.values(request.genome), request.length)
        flight = model.simulate(values, seed)

        order = values["order"]
        orders = max(order, values["max_order"]) if request.detailed else order
        gamma = anisotropy.anisotropy(flight.positions, flight.velocities, orders, values["border"])
        score = gamma.mean(order)
        happened = (
            integrity.closest_approach(flight) < values["body_length"],
            integrity.farthest_stray(flight)
            > values["break_up_radii"] * model.start_radius(values),
            score is None,
        )
        violations = tuple(name for name, yes in zip(VIOLATIONS, happened, strict=True) if yes)
        if not request.detailed:
            return Outcome(score, violations)
        details = {f"gamma_{n}": gamma.mean(n) for n in range(1, values["max_order"] + 1)}
        return Outcome(score, violations, {**details, "birds_used": gamma.birds_used(order)})
