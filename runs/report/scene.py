"""A flight, cut down and framed for watching."""

import base64
import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from flockopt.metrics.arrays import divide
from flockopt.models.arena import Arena
from flockopt.models.trajectory import Reals, Trajectory

# These keep a page to a few megabytes, and its replay smooth.
_MOST_FRAMES, _MOST_BIRDS, _MOST_POSITIONS = 240, 2500, 200_000
# Skipping more frames than this would no longer look like motion.
_LONGEST_STRIDE = 4
# Positions are packed as 16-bit integers, which then reach this many half-widths from the middle.
_REACH = 8
# This is left over, and stands for a tracked animal that is not there.
_MISSING = -32768
# The view of an arena, in its sides: room for the labels, and more for a flock that overshoots.
_NARROWEST_VIEW, _WIDEST_VIEW = 1.25, 3.0


class Scene(NamedTuple):
    times: Reals
    #: The view is -1 to 1 on each axis.
    positions: Reals
    headings: Reals
    is_periodic: bool
    time_unit: str
    frames_per_second: float
    #: A scale bar's length in the view, and its label.
    bar: float
    bar_label: str
    caption: str
    #: The caption's sentences on what is left out.
    omissions: list[str]
    #: How far from the middle of the view the walls of a square arena are.
    walls: float | None = None

    def packed(self) -> dict[str, Any]:
        def text(array: Reals, scale: float, kind: str) -> str:
            return base64.b64encode((array * scale).round().astype(kind).tobytes()).decode()

        steps = self.positions.clip(-_REACH, _REACH) * (32767 / _REACH)
        scalars = {k: v for k, v in self._asdict().items() if not isinstance(v, np.ndarray)}
        return scalars | {
            "shape": self.positions.shape,
            "times": self.times.round(6).tolist(),
            "unit": 32767 / _REACH,
            "missing": _MISSING,
            "positions": text(np.nan_to_num(steps, nan=_MISSING), 1, "<i2"),
            "headings": text(self.headings, 127, "i1"),
        }


def frames_wanted(birds: int) -> int:
    return _LONGEST_STRIDE * min(_MOST_FRAMES, _MOST_POSITIONS // min(birds, _MOST_BIRDS))


def stage(flock: Trajectory) -> Scene:
    space, birds = flock.space, flock.positions.shape[1]
    most = frames_wanted(birds) // _LONGEST_STRIDE
    stride = min(math.ceil(len(flock.times) / most), _LONGEST_STRIDE)
    shown = flock.frames(slice(0, most * stride, stride))
    skip = math.ceil(birds / _MOST_BIRDS)
    positions, velocities = shown.positions[:, ::skip], shown.velocities[:, ::skip]
    omissions = []
    if skip > 1:
        omissions.append(f"One bird in {skip} is drawn.")
    if len(flock.times) > most * stride:
        omissions.append("The flight goes on after this replay.")
    caption = "".join(f"{each} " for each in omissions)
    walls = None
    if isinstance(space, Arena):
        extent = 2 * float(np.nanmax(np.abs(positions))) / space.side
        view = min(max(extent, _NARROWEST_VIEW), _WIDEST_VIEW)
        middle, half, walls = np.zeros(space.dimensions), view * space.side / 2, 1 / view
        caption += "The square is the arena. Its walls are virtual, and can be overshot."
    elif space.box:
        middle, half = np.full(space.dimensions, space.box / 2), space.box / 2
        caption += "The box is periodic."
    else:
        with warnings.catch_warnings(action="ignore"):  # A gap in tracks is a frame with no bird.
            middle = np.nanmedian(positions, axis=1, keepdims=True)
        usual, far = np.nanquantile(np.linalg.norm(positions - middle, axis=2), [0.5, 0.9])
        half = float(min(3 * usual, 1.3 * far)) or 1.0  # Stragglers may leave the view.
        low, high = np.nanquantile(positions, [0.001, 0.999], axis=(0, 1))
        if (high - low).max() < 8 * half and space.dimensions == 2:
            middle, half = (low + high) / 2, 0.53 * float((high - low).max()) or 1.0
        else:
            caption += "The view follows the flock."
    headings = np.nan_to_num(divide(velocities, np.linalg.norm(velocities, axis=2, keepdims=True)))
    length = max(
        n * 10 ** math.floor(math.log10(half / 2))
        for n in (1, 2, 5)
        if n <= 10 ** (math.log10(half / 2) % 1)
    )
    rate = 1 / (stride * space.frame_time) if space.time_unit == "s" else 0
    return Scene(
        shown.times,
        (positions - middle) / half,
        headings,
        bool(space.box),
        f"{space.time_unit}s" if space.time_unit in ("step", "frame") else space.time_unit,
        rate if 5 <= rate <= 50 else 20,
        length / half,
        f"{length:g} {space.length_unit}".strip(),
        caption,
        omissions,
        walls,
    )
