"""A report's last paragraph: what was run, with which code, and how to run it again."""

from collections.abc import Mapping
from typing import NamedTuple

from flockopt.runs.report.text.cells import aim, counted, limits
from flockopt.runs.report.text.paragraphs import Command, Paragraph
from flockopt.runs.scoring.results import ScoredResult, SearchResult
from flockopt.runs.targets.target import Target


class Origin(NamedTuple):
    versions: Mapping[str, str]
    #: The command that gives the same numbers. None if it took objects that only Python can give.
    command: str | None
    #: Where to type it.
    place: str = "From the same folder"


def methods(target: Target, result: ScoredResult, origin: Origin) -> list[Paragraph]:
    changes = ", ".join(f"{name} = {value}" for name, value in target.changes.items())
    sentences = [
        f"The {result.model} model ran with {changes} and otherwise its defaults."
        if changes
        else f"The {result.model} model ran with its default parameters."
    ]
    if isinstance(result, SearchResult):
        sentences.append(
            f"The {result.algorithm} algorithm spent {result.search_trials:,} trials to "
            f"{aim(result.objective)}{limits(result.constraints)}. Its winner was chosen on fresh "
            "trials, and then scored on others."
        )
        sentences.append(
            _posterior(target) if result.posterior else f"It searched {_ranges(target)}."
        )
    sentences += _tracks(target)
    trials = counted(result.trials, "trial")
    if long := result.endurance:
        trials += f", and {long.trials:,} that were {long.length} times as long"
    versions = ", ".join(f"{name} {version:.16}" for name, version in origin.versions.items())
    sentences += [
        f"The figures rest on {trials}. All seeds derive from {result.seed}.",
        "Means have Student's 95% intervals, and rates Clopper and Pearson's.",
        f"Versions: {versions}.",
    ]
    if origin.command is None:
        return [" ".join(sentences), "It used objects from Python, so only that call repeats it."]
    return [" ".join(sentences), f"{origin.place}, this repeats it:", Command(origin.command)]


def _posterior(target: Target) -> str:
    return (
        "The posterior is from sequential approximate Bayesian computation, with an even prior on "
        f"{_ranges(target)}. It is given by its medians and its central 90% intervals."
    )


def _ranges(target: Target) -> str:
    ranges = []
    for gene in target.genes:
        scale = " in the logarithm" if gene.kind == "log" else ""
        ranges.append(f"{gene.name} from {gene.low:g} to {gene.high:g}{scale}")
    return ", ".join(ranges)


def _tracks(target: Target) -> list[str]:
    return [
        f"The tracks have a {goal.measure} of {goal.value:.4g}, with a standard error of "
        f"{goal.error:.2g}."
        for goal in target.objective.goals
        if goal.is_measured and goal.error
    ]
