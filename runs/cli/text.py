"""Results as text for a terminal. They are made from the same dictionary that `--json` prints."""

import shlex
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

Result: TypeAlias = Mapping[str, Any]


def evaluation(result: Result) -> str:
    parts = [_weights(result), _trials(result, "trials"), _orders(result), _verdict(result)]
    if result["reproduced"]:
        parts.append("These are exactly the stored numbers.")
    return "\n\n".join(filter(None, parts))


def search(result: Result) -> str:
    own = (
        f"The search itself scored it {result['search_score']:.3f}, and used "
        f"{result['search_trials']:,} trials in all. Quote the unseen score:\n"
        "the best of many noisy scores tends to be too high."
    )
    parts = [_finalists(result), _weights(result), _trials(result, "unseen trials"), own]
    parts += [_orders(result), _verdict(result) + _choice(result), _next_steps(result)]
    return "\n\n".join(filter(None, parts))


def job(result: Result) -> str:
    run = result["mlflow_run_id"] or "not made yet; the job's output will name it"
    rows = [["Job", result["job_id"]], ["MLflow run", run], ["Run folder", result["run_dir"]]]
    return _table(rows + [[verb.title(), result[verb]] for verb in ("follow", "stop", "resume")])


def _weights(result: Result) -> str:
    title = "Best weights" if "finalists" in result else "Weights"
    rows = [
        [f"  {name}", f"{value:.10g}", f"{result['scaled_weights'][name]:.3f}"]
        for name, value in result["weights"].items()
    ]
    return _table([[f"{title} ({result['model']})", "raw", "scaled"], *rows])


def _trials(result: Result, kind: str) -> str:
    columns, header = [result], ["95% intervals", f"{result['trials']:,} {kind}"]
    if long := result["endurance"]:
        columns.append(long)
        header.append(f"{long['trials']:,} endurance trials ({long['length']}× as long)")
    rows = [[f"  γ({result['parameters']['order']})", *(_score(c["score"]) for c in columns)]]
    for name in result["violations"]:
        rows.append([f"  {name}", *(_rate(column["violations"][name]) for column in columns)])
    table = _table([header, *rows])
    if result["score"] is None:
        return f"{table}\nNo trial could be measured: too few birds were inside the sphere."
    border = "inside the sphere" if result["parameters"]["border"] == "sphere" else "border and all"
    return (
        f"{table}\nγ is from {result['score']['trials']:,} trials, and on average from "
        f"{result['birds_used']:.0f} of {result['parameters']['birds']:,} birds ({border}). "
        "Isotropy gives 0.333."
    )


def _orders(result: Result) -> str:
    means = [f"{each['mean']:.2f}" if each else "-" for each in result["gamma_by_order"]]
    return f"γ(n) for n = 1 to {len(means)}: {' '.join(means)}" if result["score"] else ""


def _verdict(result: Result) -> str:
    limit = f"{100 * result['tolerance']:.6g}%"
    if result["holds"]:
        return f"It holds: no violation occurs in more than {limit} of trials, at either length."
    failures = [
        f"{name} in {each['rate']:.1%} of {kind}"
        for kind, summary in (("trials", result), ("endurance trials", result["endurance"]))
        for name, each in (summary["violations"] if summary else {}).items()
        if each["rate"] > result["tolerance"]
    ]
    if not failures:
        return "Whether it holds is not known, because no endurance trials were run."
    fails = ", and fails endurance" if "endurance" in failures[-1] else ""
    return f"It does NOT hold{fails}: {'; '.join(failures)}. At most {limit} is allowed."


def _choice(result: Result) -> str:
    held = result["finalists"][0]["holds"]
    if held:
        return "" if result["holds"] else "\nIt held when it was chosen, so it is near the limit."
    then = "It passed on the unseen trials, so it is near the limit." if result["holds"] else ""
    return (
        f"\nNo finalist holds on the trials for choosing. This one violated least. {then}".rstrip()
    )


def _finalists(result: Result) -> str:
    trials = result["finalists"][0]["trials"]
    rows = [["Finalists", "in the search", f"on {trials:,} fresh trials", "holds"]]
    for each in result["finalists"]:
        genome = "  " + ", ".join(f"{value:.10g}" for value in each["weights"].values())
        holds = {True: "yes", False: "no", None: "not needed"}[each["holds"]]
        rows.append([genome, f"{each['search_score']:.3f}", _score(each["score"]), holds])
    return _table(rows)


def _next_steps(result: Result) -> str:
    folder, uri = Path(result["run_dir"]), result["tracking_uri"]
    if folder.is_relative_to(Path.cwd()):
        folder = folder.relative_to(Path.cwd())
    return _table(
        [
            ["MLflow run", result["mlflow_run_id"]],
            ["Evaluate again", f"{_program()} evaluate {shlex.quote(str(folder))}"],
            ["Open the UI", f"{_program()} ui --tracking-uri {shlex.quote(uri)}"],
        ]
    )


def _program() -> str:
    """How to call us again. After `make run`, the environment is not on the user's PATH."""
    script = Path(sys.executable).with_name("flockopt")
    if shutil.which("flockopt") or not script.exists():
        return "flockopt"
    near = script.relative_to(Path.cwd()) if script.is_relative_to(Path.cwd()) else script
    return shlex.quote(str(near))


def _score(score: Result | None) -> str:
    if score is None:
        return "unmeasurable"
    if score["low"] is None:
        return f"{score['mean']:.3f} (one trial: no interval)"
    return f"{score['mean']:.3f} ({score['low']:.3f} to {score['high']:.3f})"


def _rate(rate: Result) -> str:
    return f"{rate['rate']:.1%} ({rate['low']:.1%} to {rate['high']:.1%})"


def _table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("   ".join(map(str.ljust, row, widths)) for row in rows)
    return "\n".join(line.rstrip() for line in lines)
