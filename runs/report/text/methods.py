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
    trials = counted(result.trials, "trial")
    if long := result.endurance:
        trials += f", and {long.trials:,} that were {long.length} times as long"
    versions = ", ".join(f"{name} {version:.16}" for name, version in origin.versions.items())
    sentences += [
        f"The figures rest on {trials}. All seeds derive from {result.seed}.",
        "Intervals are at 95%: Student's for means, and Clopper and Pearson's for rates.",
        f"Versions: {versions}.",
    ]
    if origin.command is None:
        return [" ".join(sentences), "It used objects from Python, so only that call repeats it."]
    return [" ".join(sentences), f"{origin.place}, this repeats it:", Command(origin.command)]
