"""A new strategy is one file and one line."""

import json
import os
import subprocess
import sys

import pytest

from support.commands import TESTS

# The file, and then the line. The settings are built on import, so this needs a fresh Python.
SCRIPT = """
import json
from flockopt.optim.algorithm import Algorithm, Setting
from flockopt.optim.heat import Entrant, Heat
from flockopt.optim.registry import ALGORITHMS
from flockopt.optim.strategy import Strategy

class Diagonal(Strategy):
    least_trials = 1

    def __init__(self, problem, options, last):
        super().__init__(problem, last)
        self.stride = options["stride"]

    def _next_generation(self):
        heat, share = Heat(self), self.stride * self.next_index
        entrant = Entrant("step", tuple(gene.at(share) for gene in self.problem.genes))
        yield from heat.run([entrant], 1)
        return heat.generation([entrant])

ALGORITHMS["diagonal"] = Algorithm(
    name="diagonal",
    build=Diagonal,
    defaults={"generations": 2, "population": 1, "trials": 1},
    own_settings=[Setting("stride", float, 0.1, "Share of a range in a step", above=0, high=0.5)],
)

from flockopt import runs
from support.hill import HILL, QUICK

said = []
for algorithm, stride in (("diagonal", 2), ("race", 0.2)):
    try:
        runs.optimize(model=HILL, algorithm=algorithm, set={"stride": stride})
    except runs.InputError as error:
        said.append(str(error))
best = runs.optimize(model=HILL, algorithm="diagonal", set=QUICK | {"stride": 0.2}, serial=True)
print(json.dumps([said, runs.resume(best, generations=3, serial=True).weights["a"]]))
"""


def test_a_declared_strategy_is_configured_checked_saved_and_resumed(store):
    environment = os.environ | {"PYTHONPATH": str(TESTS)}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment)
    (too_large, foreign), a = json.loads(printed)
    assert "search.stride should be less than or equal to 0.5" in too_large
    assert foreign.endswith("use --algorithm diagonal.")
    assert a == pytest.approx(0.01 + 0.6 * 0.99, abs=0.001)
