"""`flockopt measure` on a table of a million rows, and the time that a search's report takes."""

import subprocess
import sys
import tempfile
import time

from flockopt import runs


def seconds(*arguments):
    start = time.perf_counter()
    command = [sys.executable, "-m", "flockopt.runs", *arguments]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def main(folder):
    table = f"{folder}/flight.csv"
    runs.simulate(set={"observe": 100, "frame_interval": 0.01}, out=table)
    runs.measure(table, stop=3)  # This compiles the kernels.
    print(f"Every measure of a million rows: {seconds('measure', table):.1f} s")
    print(f"Polarisation alone: {seconds('measure', table, '--measure=polarisation'):.1f} s")

    run, store = f"{folder}/run", f"--tracking-uri={folder}/mlflow.db"
    seconds("optimize", f"--out={run}", store)
    evaluate = "evaluate", run, "--trials=1", "--serial"
    print(f"The report: {seconds(*evaluate, f'--report={folder}/r') - seconds(*evaluate):.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(temporary)
