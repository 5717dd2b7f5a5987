"""As much of a search as its figures need, however long it was."""

from collections.abc import Iterable
from typing import NamedTuple

from flockopt.optim.history import Evaluation, Generation
from flockopt.optim.summary import Estimate
from flockopt.runs.scoring.building import generation_result
from flockopt.runs.scoring.results import GenerationResult
from flockopt.runs.targets.target import Target

# More dots than this would only blacken the figure of all genomes.
_MOST_GENOMES = 3000


class History(NamedTuple):
    #: The search's own, from which `evaluate --set` may have moved the flock's.
    target: Target
    rows: list[GenerationResult]
    first: Generation
    last: Generation
    #: The last that kept several genomes. A final keeps only one.
    late: Generation
    evaluations: list[Evaluation]
    #: `evaluations` holds one in this many.
    stride: int
    #: The winner's score on unseen trials.
    unseen: Estimate | None


def read_history(
    target: Target, generations: Iterable[Generation], unseen: Estimate | None
) -> History | None:
    """None if there are no generations."""
    first = last = late = None
    rows = []
    kept: list[Evaluation] = []
    stride, seen = 1, 0
    for last in generations:
        first = first or last
        late = last if len(last.population) > 1 else late
        rows.append(generation_result(target, last))
        kept += last.evaluations[-seen % stride :: stride]
        seen += len(last.evaluations)
        while len(kept) > _MOST_GENOMES:
            kept, stride = kept[::2], 2 * stride
    if first is None or last is None:
        return None
    return History(target, rows, first, last, late or last, kept, stride, unseen)
