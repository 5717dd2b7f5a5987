import numpy as np
import pytest

from flockopt.metrics.integrity import farthest_stray

from support.flocks import simulate


def test_the_farthest_stray_is_measured_from_each_frames_centre():
    flight = simulate("metric", birds=20, cohesion=0.0)
    centred = flight.positions - flight.positions.mean(axis=1, keepdims=True)
    assert farthest_stray(flight) == pytest.approx(np.linalg.norm(centred, axis=2).max())
