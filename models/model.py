"""What every model provides."""

from collections.abc import Callable
from dataclasses import dataclass

from flockopt.models.parameters import Parameter, Values
from flockopt.models.trajectory import Trajectory


@dataclass(frozen=True)
class Model:
    name: str
    help: str
    parameters: tuple[Parameter, ...]
    #: The parameters that the default target tunes.
    weights: tuple[str, ...]
    #: Raises `ParameterError` for values that are allowed one by one, but not together.
    check: Callable[[Values], None]
    #: A pure function of checked values and a seed.
    simulate: Callable[[Values, int], Trajectory]
    #: The values for a trial that is a whole number of times as long.
    lengthen: Callable[[Values, int], Values]
    #: The size of the flock at the start, against which break-up is judged.
    start_radius: Callable[[Values], float]
