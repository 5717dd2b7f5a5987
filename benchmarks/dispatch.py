"""How many trials a second one driver can dispatch and record, and so how many cores it can feed.

A real search runs on a real Ray, with checkpoints and MLflow, but its trials take no time. Tasks
are cut as for 1,000 cores and real trials. What counts is the processor time of the driver, with
the dispatcher in the same process: on a cluster, the workers' share of a task runs elsewhere.
"""

import logging
import os
import pickle
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

from flockopt.optim.trials import Outcome, Request
from flockopt.runs.api import optimize as search
from flockopt.runs.storage.folder import RunFolder, read_run
from flockopt.runs.system.provenance import code_digest
from flockopt.runs.workers.briefing import Briefing, Orders
from flockopt.runs.workers.embedded import start_embedded
from flockopt.runs.workers.pool import Pool

from support import Instant, default_target

CORES = 1000
EXAMPLE = Path(__file__).parents[1] / "examples" / "large-population.toml"


def trial_seconds():
    target, request = default_target("metric"), Request((0.234, 0.699, 1.0), [])
    target.trial(request, 0)
    start = time.perf_counter()
    for seed in range(100):
        target.trial(request, seed)
    return (time.perf_counter() - start) / 100


def pool_for_many_cores(seconds):
    from flockopt.runs.workers.scheduler import Scheduler

    class Wide(Scheduler):
        cores = CORES
        description = "as if on many cores"
        other_versions = {}  # noqa: RUF012
        _trial_seconds = property(lambda self: seconds, lambda self, value: None)

        def run(self, requests, progress):
            parts.clear()
            super().run(pickle.loads(pickle.dumps(requests)))
            return [Outcome._make(each) for _, part in sorted(parts) for each in pickle.loads(part)]

    parts = []
    briefing = Briefing(None, None, "", Orders(code_digest(), 600, False), pickle.dumps(Instant()))
    link = Wide(briefing, lambda message: parts.extend(message[1:]))
    return lambda *_: nullcontext(Pool(Instant(), 600, link))


class Stopwatch(logging.Handler):
    """This process's processor time, at the end of each generation."""

    def __init__(self):
        super().__init__()
        self.laps = []

    def emit(self, record):
        if record.getMessage().startswith("Generation"):
            self.laps.append(time.process_time())


def main(folder):
    watch = Stopwatch()
    logging.getLogger("flockopt").addHandler(watch)
    logging.getLogger("flockopt").setLevel(logging.INFO)
    logging.getLogger("flockopt").propagate = False
    seconds = trial_seconds()
    os.environ["PYTHONPATH"] = str(Path(__file__).parent.absolute())
    start_embedded(1, folder)
    for times, trials in ((1, 16), (10, 16), (10, 64)):
        sizes = {"crossovers": 50, "local_mutants": 100, "global_mutants": 50, "population": 500}
        changes = {name: times * size for name, size in sizes.items()}
        changes |= {"trials": trials, "finalists": 1}
        out = RunFolder(Path(folder, f"{times}-{trials}"))
        with patch.object(search, "open_pool", pool_for_many_cores(seconds)):
            search.optimize(
                EXAMPLE, generations=5, set=changes, out=out.path, tracking_uri=f"{folder}/m.db"
            )
        saved = list(out.checkpoints(read_run(out / "run.json").key))[1:]
        spent = watch.laps[-1] - watch.laps[-1 - len(saved)]
        rate = sum(each.generation.trials for each in saved) / spent
        print(
            f"population {500 * times}, {trials} trials each: {rate:,.0f} trials/s, enough for "
            f"{rate * seconds:,.0f} cores at {1000 * seconds:.1f} ms a trial"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as temporary:
        main(temporary)
