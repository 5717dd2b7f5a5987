"""What every model provides."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from flockopt.models.parameters import Parameter, ParameterError, Values
from flockopt.models.trajectory import Reals, Space, Trajectory

Flight: TypeAlias = Trajectory | Iterable[Trajectory]
Numbers: TypeAlias = Mapping[str, float | None]


def _observe_longer(values: Values, factor: int) -> Values:
    """Settling stays, so all the added time is watched."""
    if "observe" not in values:
        if factor == 1:
            return values
        raise ParameterError(
            "the model cannot fly for longer. Give it a parameter named observe, or a `lengthen` "
            "function; or set endurance_length to 1"
        )
    added = (factor - 1) * (values.get("settle", 0) + values["observe"])
    return {**values, "observe": values["observe"] + added}


@dataclass(frozen=True, kw_only=True)
class Model:
    """Rules that turn parameters and a seed into a flight. docs/python.md has an example."""

    name: str
    help: str
    parameters: Sequence[Parameter]
    #: A pure function of checked values and a seed below 2**53. It may yield a flight in pieces.
    simulate: Callable[[Values, int], Flight | Numbers]
    space: Callable[[Values], Space] = lambda values: Space()
    #: The default target: `genes`, `objective`, `constraints` and `measures` as in a config file,
    #: and the `search` settings that go with that objective.
    target: Mapping[str, Any] = field(default_factory=dict)
    #: Parameters of which only the ratios matter.
    weights: Sequence[str] = ()
    #: Allows weights per bird: `values["bird_weights"]` then maps names to one number for each.
    #: Gives coordinates of shape (birds, 2), from -1 to 1, in which alike birds are close.
    places: Callable[[Values], Reals] | None = None
    #: Raises `ParameterError` for values that are allowed one by one, but not together.
    check: Callable[[Values], None] = lambda values: None
    #: The values for a trial that is a whole number of times as long.
    lengthen: Callable[[Values, int], Values] = _observe_longer
    #: The frames times the birds of a flight, if that is known before it is flown.
    size: Callable[[Values], int] | None = None
    #: Like `simulate`, with no new start: it is also given the last frame of an earlier flight.
    go_on: Callable[[Values, int, Trajectory], Flight] | None = None
    #: The parameters that `go_on` cannot follow, because only a new start reads them.
    start_only: Sequence[str] = ()
    #: For a simulator with no trajectory: the names of the numbers that `simulate` returns, in a
    #: dict. They are its only measures.
    gives: Sequence[str] = ()

    @property
    def has_a_length(self) -> bool:
        """Whether its trials can be made longer."""
        is_observed = any(parameter.name == "observe" for parameter in self.parameters)
        return is_observed or self.lengthen is not _observe_longer

    def fly(
        self, values: Values, seed: int, after: Trajectory | None = None
    ) -> Iterator[Trajectory]:
        """One flight, in pieces that are checked and know their space."""
        space = self.space(values)
        if after is None:
            flight = self.simulate(values, seed)
        elif self.go_on:
            flight = self.go_on(values, seed, after)
        else:
            raise ParameterError(f"the {self.name} model cannot go on from an earlier flight")
        if self.gives:
            yield _holding(flight, self.gives)
            return
        if isinstance(flight, Mapping):
            raise TypeError(f"the model returned numbers. Name them, as gives={list(flight)}")
        for piece in flight if isinstance(flight, Iterable) else [flight]:
            if not isinstance(piece, Trajectory):
                raise TypeError(f"the model must return a Trajectory, not {type(piece).__name__}")
            yield _checked(piece, space)


def _holding(numbers: object, names: Sequence[str]) -> Trajectory:
    """A flight of no birds, whose `hidden` part is the numbers."""
    if not isinstance(numbers, Mapping):
        raise TypeError(f"the model must return a dict of numbers, not {type(numbers).__name__}")
    for name in names:
        if name not in numbers:
            raise ValueError(f"the model gave no {name}. Return None where it has no value")
        if np.ndim(numbers[name]) or isinstance(numbers[name], str):
            raise TypeError(f"the model must give one number as {name}, not {numbers[name]!r:.60}")
    nobody = np.empty((1, 0, 2))
    return Trajectory(np.zeros(1), nobody, nobody, hidden=numbers)


def _checked(piece: Trajectory, space: Space) -> Trajectory:
    """A copy, because a model may write its next piece into the same arrays."""
    piece = piece.copy()
    times, positions, velocities = piece.times, piece.positions, piece.velocities
    if piece.space.box not in (None, space.box):
        raise ValueError(
            f"the Trajectory has a box of {piece.space.box}, but only the Model's space counts. "
            "Give the Model space=lambda values: Space(box=...)"
        )
    shape = (*times.shape, *positions.shape[1:2], space.dimensions)
    if len(shape) != 3 or not positions.shape == velocities.shape == shape or 0 in shape:
        raise ValueError(
            f"positions and velocities must have the shape (frames, birds, {space.dimensions}), "
            f"and times (frames,), not {positions.shape}, {velocities.shape} and {times.shape}. "
            "The Model's space sets the dimensions"
        )
    if not np.isfinite(positions.sum() + velocities.sum()):
        raise ValueError("the model gave a position or velocity that is NaN or infinite")
    if space.box and not 0 <= positions.min() <= positions.max() <= space.box:
        positions = positions % space.box
    return replace(piece, positions=positions, space=space)
