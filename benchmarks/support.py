"""What several benchmarks share."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from flockopt.models.registry import MODELS
from flockopt.optim.trials import Outcome
from flockopt.runs.parsing.arguments import blame_caller
from flockopt.runs.settings.target import TargetSettings
from flockopt.runs.targets.building import build_target

#: No setting of any strategy was chosen with these.
UNSEEN_SEEDS = range(101, 111)


class Search(NamedTuple):
    result: dict
    seconds: float
    #: Each generation's seconds and trials, and the bytes of its checkpoint.
    generations: list[tuple[float, int, int]]
    #: Peak megabytes, counting each shared page once.
    memory: float
    driver_memory: float


def default_target(model, **parameters):
    return build_target(TargetSettings(model=model, parameters=parameters), (), blame_caller)


def defaults(model):
    return {parameter.name: parameter.default for parameter in MODELS[model].parameters}


def search(*options, env=None):
    """Run `flockopt optimize` in an empty folder."""
    command = [sys.executable, "-m", "flockopt.runs", "optimize", "--json", "--out=run", *options]
    with tempfile.TemporaryDirectory() as folder, Path(folder, "json").open("w+") as out:
        start, peak, driver_peak = time.perf_counter(), 0, 0
        driver = psutil.Popen(command, cwd=folder, stdout=out, stderr=subprocess.DEVNULL, env=env)
        while driver.poll() is None:
            with suppress(psutil.Error):
                sizes = [p.memory_full_info().pss for p in (driver, *driver.children(True))]
                peak, driver_peak = (
                    max(peak, sum(sizes)),
                    max(driver_peak, driver.memory_info().rss),
                )
            with suppress(psutil.TimeoutExpired):
                driver.wait(2)
        seconds = time.perf_counter() - start
        generations = []
        for path in sorted(Path(folder, "run/checkpoints").iterdir()):
            saved = json.loads(path.read_text())["checkpoint"]
            generations.append(
                (saved["seconds"], saved["generation"]["trials"], path.stat().st_size)
            )
        out.seek(0)
        return Search(json.load(out), seconds, generations, peak / 1e6, driver_peak / 1e6)


class Instant:
    """A target whose trials take no time."""

    plugins = ()

    def trial(self, request, seed):
        return Outcome(request.genome[0] / 2)
