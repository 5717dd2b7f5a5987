"""What a search says while it runs."""

from flockopt.optim.history import TOO_FIT, Generation, count_rejections, fitness_statistics
from flockopt.runs.errors import RunError
from flockopt.runs.settings.config import Settings
from flockopt.runs.targets.target import Target


def opening(target: Target, settings: Settings, where: str) -> str:
    genes = ", ".join(gene.name for gene in target.genes) + " per bird" * target.per_bird
    aim = " and ".join(f"{each.kind} {', '.join(each.measures)}" for each in target.objective.each)
    return (
        f"Tuning {genes} of the {target.model} model to {aim}, with the {settings.algorithm} "
        f"algorithm and seed {settings.seed}, {where}."
    )


def progress(target: Target, settings: Settings, generation: Generation, seconds: float) -> str:
    last, budget = settings.search.generations, settings.search.budget
    fitness = fitness_statistics(generation)
    place = f"{generation.index:{len(str(last))}d}/{last}" if last is not None else generation.index
    spent = f"; {generation.total_trials:,} of {budget:,} spent" if budget else ""
    genome = ", ".join(f"{value:.4g}" for value in target.named(generation.best.genome).values())
    rejected = sum(each.verdict == "rejected" for each in generation.evaluations)
    return (
        f"Generation {place}: best {fitness['best']:#.3g}, "
        f"mean {fitness['mean']:#.3g}, at ({genome}); {rejected} rejected; "
        f"{generation.trials} trials, {generation.trials / seconds:.0f}/s{spent}"
    )


def shortfall(generation: Generation) -> str:
    lacking = ", ".join(f"{count} ({step})" for step, count in generation.shortfall.items())
    return (
        f"Generation {generation.index} ran out of attempts or of genomes, and goes on short of "
        f"{lacking}. {_rejections(generation)}"
    )


class HopelessError(RunError):
    """Nothing was feasible. Resuming would only find that again."""

    def __init__(self, generation: Generation, settings: Settings, target: Target) -> None:
        search = settings.search
        commonest = count_rejections(generation.evaluations).most_common(1)[0][0]
        other = (
            f"search.attempts ({search.attempts}) allows more tries"
            if generation.index == 0
            else f"a larger search.population ({search.population}) survives more losses"
        )
        if settings.algorithm != "paper":
            other = "a larger --budget or --population, or a --start, finds them"
        elif search.budget and search.budget - generation.total_trials < search.trials:
            other = f"a larger --budget ({search.budget:,}) allows more tries"
        super().__init__(
            f"No genome was feasible in generation {generation.index}. {_rejections(generation)} "
            f"{_cure(commonest, target)} If feasible genomes are merely rare, {other}."
        )


def _rejections(generation: Generation) -> str:
    counts = count_rejections(generation.evaluations).most_common()
    causes = ", ".join(f"{cause} rejected {count}" for cause, count in counts)
    return f"Of {len(generation.evaluations)} genomes tried, {causes}."


def _cure(cause: str, target: Target) -> str:
    for constraint in target.constraints:
        if constraint.name == cause:
            limits = [each for each in (constraint.min, constraint.max) if isinstance(each, str)]
            return f"Check {', '.join(limits) or f'the constraint {cause}'} and the genes' bounds."
    if cause == TOO_FIT:
        return "Raise search.initial_max."
    if any(name.startswith("gamma") for name in target.judged):
        return "γ needs 6 birds in the sphere: use more birds, or --set border=none."
    return "`flockopt simulate` shows which measure has no value."
