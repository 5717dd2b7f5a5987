"""`optimize --algorithm race`, from start to end, beside that of release 1. They take turns.

It needs the git history. Both run on two workers, with compiled kernels and a store that exists.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RELEASE, SEEDS = "ae7807a", (1, 2, 3)
ROOT = Path(__file__).parents[1]
PACKAGES = ("metrics", "models", "optim", "runs")


def search(folder, *options):
    """With the flockopt in that folder. Return its seconds and its result."""
    command = [sys.executable, "-m", "flockopt.runs", "optimize", "--algorithm=race", "--json"]
    start = time.perf_counter()
    done = subprocess.run(
        [*command, "--workers=2", *options],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - start, json.loads(done.stdout)


def unpack(revision, folder):
    (folder / "flockopt").mkdir(parents=True)
    archive = subprocess.check_output(["git", "archive", revision, *PACKAGES], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder / "flockopt", check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    few = ["choice_trials=2", "report_trials=2", "endurance_trials=1"]
    search(folder, "--budget=100", *(f"--set={each}" for each in few))


def main():
    with tempfile.TemporaryDirectory() as aside:
        folders = {revision: Path(aside, revision) for revision in (RELEASE, "HEAD")}
        for revision, folder in folders.items():
            unpack(revision, folder)
        ratios = []
        for seed in SEEDS:
            times = []
            for revision, folder in folders.items():
                seconds, result = search(folder, f"--seed={seed}")
                times.append(seconds)
                score, holds = result["score"]["mean"], result["holds"]
                print(f"seed {seed}, {revision}: {seconds:.1f} s, γ {score:.3f}, holds {holds}")
            ratios.append(times[1] / times[0])
        print(f"Median ratio: {statistics.median(ratios):.2f}")


if __name__ == "__main__":
    main()
