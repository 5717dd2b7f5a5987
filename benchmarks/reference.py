"""The table of docs/method.md: fixed weights on 400 trials, with and without the sphere."""

from flockopt import runs

ROWS = [
    ("metric", (1, 0, 0)),
    ("metric", (0, 1, 0)),
    ("metric", (0, 0, 1)),
    ("metric", (1, 5, 1.2)),
    ("metric", (1, 5, 1.4)),
    ("metric", (0.270, 0.640, 1)),
    ("metric", (0.234, 0.699, 1)),
    ("metric", (0.190, 0.895, 1)),
    ("metric", (0.047, 1, 0.05)),
    ("topological", (0.15, 0.5, 1, 0.02)),
]


def gamma(result):
    score = result["score"]
    if score is None:
        return "unmeasurable"
    return f"{score['mean']:.3f} ± {score['high'] - score['mean']:.3f} ({score['trials']} trials)"


def rates(summary):
    return ", ".join(f"{name} {each['rate']:.1%}" for name, each in summary["violations"].items())


def main():
    for model, weights in ROWS:
        sphere = runs.evaluate(model=model, weights=weights)
        none = runs.evaluate(
            model=model, weights=weights, endurance_trials=0, set={"border": "none"}
        )
        orders = " ".join(f"{each['mean']:.2f}" for each in sphere["gamma_by_order"] if each)
        print(
            f"{model} {weights}: sphere {gamma(sphere)}, none {gamma(none)}\n"
            f"  {rates(sphere)}; in endurance {rates(sphere['endurance'])}\n"
            f"  birds used {sphere['birds_used'] or 0:.0f}; γ(n) {orders}"
        )


if __name__ == "__main__":
    main()
