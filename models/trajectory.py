"""What a model returns and a measure reads."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Trajectory:
    """A flock, observed in frames. Lengths are in metres and times in seconds.

    `times` has shape (frames,); `positions` and `velocities` (frames, birds, dimensions).
    `closest` has shape (frames,), and is the least distance between two birds at any step since
    the frame before: birds can meet and part again between two frames.
    """

    times: NDArray[np.float64]
    positions: NDArray[np.float64]
    velocities: NDArray[np.float64]
    closest: NDArray[np.float64]
