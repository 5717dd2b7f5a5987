"""What a search says while it runs."""

from flockopt.optim.history import TOO_FIT, Generation, count_rejections, fitness_statistics
from flockopt.runs.errors import RunError
from flockopt.runs.settings import SearchSettings, Settings
from flockopt.runs.targets.target import Target


def opening(target: Target, settings: Settings, where: str) -> str:
    genes = ", ".join(gene.name for gene in target.genes)
    aim = f"{target.objective.kind} {', '.join(target.objective.measures)}"
    return (
        f"Tuning {genes} of the {target.model} model to {aim}, with seed {settings.seed}, {where}."
    )


def progress(settings: Settings, generation: Generation, seconds: float) -> str:
    last, fitness = settings.search.generations, fitness_statistics(generation)
    genome = ", ".join(f"{value:.4g}" for value in generation.best.genome)
    rejected = sum(each.verdict == "rejected" for each in generation.evaluations)
    return (
        f"Generation {generation.index:{len(str(last))}d}/{last}: best {fitness['best']:#.3g}, "
        f"mean {fitness['mean']:#.3g}, at ({genome}); {rejected} rejected; "
        f"{generation.trials} trials, {generation.trials / seconds:.0f}/s"
    )


def shortfall(generation: Generation) -> str:
    lacking = ", ".join(f"{count} ({step})" for step, count in generation.shortfall.items())
    return (
        f"Generation {generation.index} ran out of attempts or of genomes, and goes on short of "
        f"{lacking}. {_rejections(generation)}"
    )


class HopelessError(RunError):
    """Nothing was feasible. Resuming would only find that again."""

    def __init__(self, generation: Generation, search: SearchSettings, target: Target) -> None:
        commonest = count_rejections(generation.evaluations).most_common(1)[0][0]
        other = (
            f"search.attempts ({search.attempts}) allows more tries"
            if generation.index == 0
            else f"a larger search.population ({search.population}) survives more losses"
        )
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
