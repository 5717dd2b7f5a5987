import pytest

from flockopt import runs

from support.searches import SMALL

RUN_ID = "0" * 32


def assert_left_alone(uri, contents, message):
    """Every command that takes a store refuses this one, and changes nothing in it."""
    before = contents()
    for call in (
        lambda **store: runs.evaluate(RUN_ID, serial=True, **store),
        lambda **store: runs.simulate(RUN_ID, **store),
        lambda **store: runs.load(RUN_ID, **store),
        lambda **store: runs.resume(RUN_ID, serial=True, **store),
        lambda **store: runs.optimize(SMALL, serial=True, **store),
        lambda **store: runs.sweep(model="vicsek", serial=True, **store),
        runs.ui,
    ):
        with pytest.raises(runs.InputError, match=message):
            call(tracking_uri=uri)
        assert contents() == before
