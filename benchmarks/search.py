"""The default search from start to end, with a warm kernel cache: seeds 1 to 5, or those given."""

import statistics
import sys

from support import search


def main(seeds):
    search("--generations=0", "--serial", "--set=report_trials=1", "--set=choice_trials=1")
    rows = []
    for seed in seeds:
        run = search(f"--seed={seed}")
        result = run.result
        rows.append((result["score"]["mean"], run.seconds, run.memory))
        print(
            f"seed {seed}: {', '.join(f'{w:.3f}' for w in result['scaled_weights'].values())}; "
            f"unseen γ {rows[-1][0]:.3f}, own {result['search_score']:.3f}, "
            f"holds {result['holds']}; "
            f"{result['search_trials']} trials, {run.seconds:.1f} s, {run.memory:.0f} MB"
        )
    gamma, seconds, memory = map(statistics.median, zip(*rows, strict=True))
    print(f"median: unseen γ {gamma:.3f}, {seconds:.1f} s, {memory:.0f} MB")


if __name__ == "__main__":
    main(sys.argv[1:] or range(1, 6))
