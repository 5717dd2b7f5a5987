"""The kernels on aarch64, under qemu-user. Run it with `make check-arm`."""

import json
import os
import subprocess
import sys

import pytest

from support.commands import TESTS

ARM = str(TESTS.parent / "build" / "arm" / "python")
FLIGHTS = """
import hashlib, json, platform
from flockopt.models.registry import MODELS
from support.flocks import simulate
from test_contract import SHORT
SIZE = {'birds': 100}
flights = {name: simulate(name, 7, **SHORT[name] | SIZE).positions for name in MODELS}
digests = {name: hashlib.sha256(flight.tobytes()).hexdigest() for name, flight in flights.items()}
print(json.dumps([platform.machine(), digests]))
"""


def answer(python, *arguments):
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [TESTS, TESTS / "models"]))}
    return json.loads(subprocess.check_output([python, *map(str, arguments)], env=env))


@pytest.mark.parametrize("sample", ["race", "paper", "nsga2"])
def test_a_genome_of_release_1_gives_its_stored_bits(sample):
    genome = TESTS / "samples" / f"v1-released-{sample}" / "run" / "genome.json"
    assert answer(ARM, "-m", "flockopt.runs", "evaluate", genome, "--serial", "--json")[
        "reproduced"
    ]


def test_whole_trials_of_the_papers_flock_give_the_same_bits():
    command = ["-m", "flockopt.runs", "evaluate", "--weights=0.27,0.64,1", "--trials=4"]
    theirs, ours = (
        answer(python, *command, "--serial", "--json") for python in (ARM, sys.executable)
    )
    assert theirs["score"]["mean"] == ours["score"]["mean"]


def test_every_model_flies_100_birds_to_the_same_bits():
    """At some other sizes, the C library's cube root gives the start another last bit."""
    (machine, theirs), (_, ours) = (answer(each, "-c", FLIGHTS) for each in (ARM, sys.executable))
    assert (machine, theirs) == ("aarch64", ours)


def test_the_kernels_agree_with_their_twins():
    files = [TESTS / "models", TESTS / "metrics" / "test_anisotropy.py"]
    chosen = ["-k", "twin or brute_force", "--durations=5"]
    subprocess.run([ARM, "-m", "pytest", "-n0", "-q", *files, *chosen], check=True)
