"""`flockopt measure` on tables of a million rows and more, and the time that a report takes.

Given the Python of another install of flockopt, it times that one too, in turns.
"""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from flockopt import runs

ROUNDS = 3


def cost(python, *arguments):
    """Seconds, and the peak memory in GB."""
    start = time.perf_counter()
    command = [python, "-m", "flockopt.runs", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss / 2**20


def write_longer(table, longer, times):
    """The same flight again and again, each time 100 s later."""
    from pyarrow import compute, csv

    rows = csv.read_csv(table)
    with csv.CSVWriter(longer, rows.schema) as writer:
        for again in range(times):
            writer.write(rows.set_column(0, "time", compute.add(rows["time"], 100 * again)))


def main(folder, others):
    table, longer = f"{folder}/flight.csv", f"{folder}/longer.csv"
    pythons = [sys.executable, *others]
    runs.simulate(set={"observe": 100, "frame_interval": 0.01}, measure="speed", out=table)
    for python in pythons:
        cost(python, "measure", table, "--stop=3")  # This compiles the kernels.
    write_longer(table, longer, 10)
    for options in (["--measure=polarisation"], []):
        rounds = [[cost(p, "measure", table, *options) for p in pythons] for _ in range(ROUNDS)]
        for python, costs in zip(pythons, zip(*rounds, strict=True), strict=True):
            seconds, memory = map(median, zip(*costs, strict=True))
            print(f"A million rows, {options}: {seconds:.1f} s, {memory:.1f} GB, by {python}")
        seconds, memory = cost(sys.executable, "measure", longer, *options)
        print(f"Ten million rows, {options}: {seconds:.1f} s, {memory:.1f} GB", flush=True)

    run, store = f"{folder}/run", f"--tracking-uri={folder}/mlflow.db"
    cost(sys.executable, "optimize", f"--out={run}", store)
    evaluate = sys.executable, "evaluate", run, "--trials=1", "--serial"
    print(f"The report: {cost(*evaluate, f'--report={folder}/r')[0] - cost(*evaluate)[0]:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(temporary, sys.argv[1:])
