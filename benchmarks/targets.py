"""Models' default searches, beside the median of 32 genomes from all over the bounds."""

import statistics
import sys
import tempfile

from flockopt import runs

from support import search

MODELS = ("vicsek", "energy", "reynolds", "pigeon", "consensus", "couzin", "couzin_leaders")


def main(models):
    for model in models:
        with tempfile.TemporaryDirectory() as folder:  # This also compiles the kernels.
            where = {"out": f"{folder}/sweep", "tracking_uri": f"{folder}/mlflow.db"}
            points = runs.sweep(model=model, samples=32, trials=8, **where)["points"]
        median = statistics.median(point["score"]["mean"] for point in points)
        run = search(f"--model={model}")
        result, score = run.result, run.result["score"]
        print(
            f"{model}: {result['weights']}; {result['score_name']} {score['mean']:.4g} "
            f"({score['low']:.4g} to {score['high']:.4g}), holds {result['holds']}; "
            f"median random genome {median:.4g}; {run.seconds:.0f} s",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:] or MODELS)
