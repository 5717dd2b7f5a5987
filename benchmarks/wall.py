"""Where the default search's time goes: with nothing compiled and no store, and then again.

This runs `flockopt optimize` with stopwatches round its stages. Options are passed on to it.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from functools import wraps
from pathlib import Path


def note(stage, seconds):
    with Path(os.environ["STOPWATCH"]).open("a") as file:
        print(json.dumps([stage, seconds]), file=file)


def watch(owner, name, stage):
    function = getattr(owner, name)

    @wraps(function)
    def timed(*arguments, **options):
        start = time.perf_counter()
        try:
            return function(*arguments, **options)
        finally:
            note(stage, time.perf_counter() - start)

    setattr(owner, name, timed)


class Watched:
    """A target whose trials time themselves, wherever they run."""

    has_begun = False
    plugins = ()

    def __init__(self, target):
        self.target = target

    def trial(self, request, seed):
        if not Watched.has_begun:
            from flockopt.models import jit

            Watched.has_begun = True
            watch(jit, "_compile", "compiling")
        start = time.perf_counter()
        outcome = self.target.trial(request, seed)
        note("trials", time.perf_counter() - start)
        return outcome


def optimize():
    import wall

    from flockopt.runs import cli
    from flockopt.runs.api import optimize as api
    from flockopt.runs.mlflow_log import store
    from flockopt.runs.mlflow_log.mirror import Mirror
    from flockopt.runs.search import outputs
    from flockopt.runs.system.environment import Lent
    from flockopt.runs.workers.pool import Pool, open_pool

    note("imports", time.time() - float(os.environ["STARTED"]))
    api.open_pool = lambda target, placement: open_pool(wall.Watched(target), placement)
    watch(Pool, "wait_until_ready", "Ray's start")
    watch(Pool, "run", "waves")
    for owner, name in (
        (Lent, "__enter__"),  # This imports MLflow.
        (store.Store, "__init__"),
        (store.Store, "experiment_id"),
        (Mirror, "start"),
        (Mirror, "close"),
    ):
        watch(owner, name, "MLflow")
    watch(outputs, "write_tables", "report")
    watch(outputs.Pictures, "write", "report")
    sys.argv[1] = "optimize"
    cli.main()


def main(options):
    here = Path(__file__).absolute()
    with tempfile.TemporaryDirectory() as folder:
        for state in ("cold", "warm"):
            notes = Path(folder, state)
            environment = os.environ | {"STOPWATCH": str(notes), "STARTED": str(time.time())}
            environment |= {"NUMBA_CACHE_DIR": f"{folder}/kernels", "PYTHONPATH": str(here.parent)}
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, here, "--watched", "--workers=2", *options],
                cwd=folder,
                env=environment,
                capture_output=True,
                check=True,
            )
            whole, spent = time.perf_counter() - start, Counter()
            for stage, seconds in map(json.loads, notes.read_text().splitlines()):
                spent[stage] += seconds / (2 if stage in ("trials", "compiling") else 1)
            spent["idle workers"] = spent.pop("waves") - spent["trials"]
            spent["trials"] -= spent["compiling"]
            spent["the rest"] = whole - sum(spent.values())
            stages = ", ".join(f"{stage} {seconds:.1f}" for stage, seconds in spent.items())
            print(f"{state}: {whole:.1f} s, {spent['trials'] / whole:.0%} in trials; {stages}")
        small = ["evaluate", "--weights=0.27,0.64,1", "--trials=20"]
        start = time.perf_counter()
        command = [sys.executable, "-m", "flockopt.runs", *small]
        subprocess.run(command, env=environment, capture_output=True, check=True)
        print(f"flockopt {' '.join(small)}: {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    optimize() if sys.argv[1:2] == ["--watched"] else main(sys.argv[1:])
