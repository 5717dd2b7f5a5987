"""What a search says while it runs, and when it stops."""

import logging
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from flockopt.optim.history import TOO_FIT, Evaluation, Generation, count_rejections
from flockopt.optim.registry import ALGORITHMS
from flockopt.runs.errors import GO_ON, InputError, RunError
from flockopt.runs.scoring.results import GenerationResult
from flockopt.runs.settings.config import Settings
from flockopt.runs.storage.folder import PLUGINS, RunFolder, resume_command
from flockopt.runs.targets.objective import UNMEASURABLE
from flockopt.runs.targets.plugins import Plugin, digests, how_to_give, objects_needed, plugin_files
from flockopt.runs.targets.target import Target

log = logging.getLogger(__name__)


def opening(target: Target, settings: Settings, where: str) -> str:
    how = f"with the {settings.algorithm} algorithm and seed {settings.seed}"
    return f"Tuning {target.purpose}, {how}, {where}."


def progress(
    settings: Settings, generation: Generation, found: GenerationResult, seconds: float
) -> str:
    last, budget = settings.search.generations, settings.search.budget
    place = (
        f"{found.generation}" if last is None else f"{found.generation:{len(str(last))}d}/{last}"
    )
    weights = _weights(found)
    rejected = sum(tried.verdict == "rejected" for tried in generation.evaluations)
    spent = f"; {found.total_trials:,} of {budget:,} spent" if budget else ""
    return (
        f"Generation {place}: best {found.best:#.3g}, mean {found.mean:#.3g}, at ({weights}); "
        f"{rejected} rejected; {found.trials} trials, {found.trials / seconds:.0f}/s{spent}"
    )


def best_so_far(target: Target, found: GenerationResult) -> str:
    return f"best {target.score_name()} {found.best:#.3g} at ({_weights(found)})"


def _weights(found: GenerationResult) -> str:
    return ", ".join(f"{value:.4g}" for value in found.weights.values())


def shortfall(generation: Generation) -> str:
    lacking = ", ".join(f"{count} ({step})" for step, count in generation.shortfall.items())
    return (
        f"Generation {generation.index} ran out of attempts or of genomes, and goes on short of "
        f"{lacking}. {rejections(generation.evaluations)}"
    )


class HopelessError(RunError):
    """Too little was feasible. Resuming would only find that again."""

    def __reduce__(self) -> tuple[type[RunError], tuple[str]]:
        """A caller's process pool pickles errors."""
        return RunError, (str(self),)


def nothing_feasible(generation: Generation, settings: Settings, target: Target) -> HopelessError:
    tried = generation.evaluations
    advice = ALGORITHMS[settings.algorithm].advice(settings.search.model_dump(), generation)
    return HopelessError(
        f"No genome was feasible in generation {generation.index}. {rejections(tried)} "
        f"{cure(tried, target)} If feasible genomes are merely rare, {advice}."
    )


def _causes(evaluations: Sequence[Evaluation]) -> Counter[str]:
    """A genome with no score is of no use, even where the tolerance does not reject it."""
    causes = count_rejections(evaluations)
    for tried in evaluations:
        if tried.score is None and tried.verdict != "rejected":
            causes[UNMEASURABLE] += 1
    return causes


def rejections(evaluations: Sequence[Evaluation]) -> str:
    causes = [f"{cause} rejected {count}" for cause, count in _causes(evaluations).most_common()]
    what_happened = ", ".join(causes) or "none was rejected"
    return f"Of {len(evaluations)} genomes tried, {what_happened}."


def cure(evaluations: Sequence[Evaluation], target: Target) -> str:
    """For the commonest cause of rejection."""
    causes = _causes(evaluations)
    if not causes or all(tried.score is None for tried in evaluations):
        return _cure(UNMEASURABLE, target)
    return _cure(causes.most_common(1)[0][0], target)


def _cure(cause: str, target: Target) -> str:
    for constraint in target.constraints:
        if constraint.name == cause:
            limits = [each for each in (constraint.min, constraint.max) if isinstance(each, str)]
            return f"Check {', '.join(limits) or f'the constraint {cause}'} and the genes' bounds."
    if cause == TOO_FIT:
        return "Raise search.initial_max."
    cures = [measure.cure for measure in map(target.measure, target.judged) if measure.cure]
    return cures[0] if cures else "`flockopt simulate` shows which measure has no value."


def how_to_resume(folder: RunFolder, plugins: Sequence[Plugin]) -> str:
    """A command; or a Python call, if the run needs objects that only Python can give."""
    copies = [str(folder / PLUGINS / file.name) for file in plugin_files(plugins)]
    if needed := objects_needed(digests(plugins)):
        return f"runs.resume({str(folder.path)!r}, {how_to_give(needed, copies)})"
    return resume_command(folder.path) + "".join(
        f" --plugin {shlex.quote(copy)}" for copy in copies
    )


def _is_begun(folder: RunFolder) -> bool:
    return folder.holds_run or folder.holds_sweep


@contextmanager
def resumable(folder: RunFolder, plugins: Sequence[Plugin]) -> Iterator[None]:
    """Say how to go on, after anything that going on can mend."""
    command = how_to_resume(folder, plugins)
    try:
        yield
    except (HopelessError, InputError):
        raise
    except RunError as error:
        if not _is_begun(folder):
            raise
        then = "If a plugin is at fault, mend it and start anew. Otherwise" if plugins else "Then"
        error.args = (f"{error}\n{then} go on with: {command}",)
        raise
    except Exception as error:
        if _is_begun(folder):
            error.add_note(f"{GO_ON} {command}")
        raise
    except KeyboardInterrupt:
        if _is_begun(folder):
            log.warning("Stopped. %s %s", GO_ON, command)
        raise
