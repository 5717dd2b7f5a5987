import json
import logging
import os
import subprocess
import sys

import pytest

from support.commands import TESTS

# The caller's own MLflow code must find things as they would be without flockopt.
SCRIPT = """
import json, logging, os, sys
from flockopt import runs
from support.hill import HILL, QUICK

if sys.argv[1] == "first":
    import mlflow
    logging.getLogger("mlflow").setLevel("WARNING")
before = dict(os.environ)
best = runs.optimize(model=HILL, set=QUICK, serial=True)
runs.load(best.mlflow_run_id)
try:
    runs.load("a" * 32)
except runs.InputError:
    pass
changed = {name for name, _ in before.items() ^ os.environ.items()}
print(json.dumps([sorted(changed), logging.getLogger("mlflow").level]))
"""


@pytest.mark.parametrize(
    ("imported", "level"), [("first", logging.WARNING), ("by us", logging.INFO)]
)
def test_a_call_leaves_the_environment_and_mlflows_logging_as_they_were(imported, level, store):
    environment = os.environ | {"PYTHONPATH": str(TESTS), "MLFLOW_HTTP_REQUEST_TIMEOUT": "7"}
    del environment["MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR"]
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT, imported], env=environment)
    assert json.loads(printed) == [[], level]
