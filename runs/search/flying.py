"""Flying one flock in this process, outside any search."""

from collections.abc import Iterator
from contextlib import contextmanager

from flockopt.models.trajectory import Trajectory
from flockopt.optim.trials import Genome
from flockopt.runs.errors import FlockoptError, InputError, raised, trace_of
from flockopt.runs.system.progress import stage
from flockopt.runs.targets.target import Target
from flockopt.runs.workers.failures import trial_error

# In 3D, this many positions and velocities take 2.4 GB.
_MOST_KEPT = 50_000_000


@contextmanager
def as_trial(target: Target, genome: Genome, seed: int) -> Iterator[None]:
    """Name the genome and the seed in whatever a model or a measure raises."""
    try:
        yield
    except FlockoptError:
        raise
    except Exception as error:
        raise trial_error(target, genome, seed, raised(error), trace_of(error)) from None


def pieces_to_keep(target: Target, genome: Genome, seed: int) -> list[Trajectory]:
    """A whole flight. One that is too large to hold is refused, if possible before it is flown."""
    if target.model.gives:
        raise InputError(f"The {target.model_name} model gives numbers, and no flight to keep.")
    values = target.values(genome)
    size = target.model.size(values) if target.model.size else None
    _check_size(size or 0)
    pieces = []
    with stage("Flying", size, "positions") as flying:
        for piece in target.model.fly(values, seed):
            pieces.append(piece)
            flying.advance(piece.positions[..., 0].size)
            _check_size(flying.done)
    return pieces


def _check_size(positions: int) -> None:
    if positions > _MOST_KEPT:
        raise InputError(
            f"This flight is over the limit of {_MOST_KEPT:,} positions for a file or a "
            "trajectory. Lower observe or birds."
        )
