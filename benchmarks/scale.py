"""Whether costs stay flat at ten times the population or the generations.

The flock is small, so that any cost that grows is not hidden behind the trials.
"""

from support import search

QUICK = ["--set=birds=60", "--set=settle=0.5", "--set=observe=1.5", "--set=report_trials=10"]
SIZES = {
    "default": [],
    "10 times the generations": ["--generations=250"],
    "10 times the population": [
        "--population=100",
        *("--set=crossovers=10", "--set=local_mutants=20", "--set=global_mutants=10"),
    ],
}


def main():
    for name, options in SIZES.items():
        run = search(*QUICK, *options)
        seconds, trials, size = map(sum, zip(*run.generations[-20:], strict=True))
        print(
            f"{name:25} last 20 generations: {1000 * seconds / trials:.2f} ms and "
            f"{size / trials:.1f} checkpoint bytes a trial, {size / 20_000:.1f} kB a generation; "
            f"driver {run.driver_memory:.0f} MB"
        )


if __name__ == "__main__":
    main()
