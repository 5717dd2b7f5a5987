"""Results as text for a terminal. They are made from the same dictionary that `--json` prints."""

import shlex
import shutil
import sys
from pathlib import Path

from flockopt.runs.report.text import comparisons as contrasts
from flockopt.runs.report.text.cells import Result, aim, interval, limits, number, table, with_unit


def evaluation(result: Result) -> str:
    parts = [summary(result)]
    if result["report"]:
        parts.append(f"The report is {result['report']}")
    if result["reproduced"]:
        parts.append("These are exactly the stored numbers.")
    return "\n\n".join(filter(None, parts))


def search(result: Result) -> str:
    parts = [] if result["front"] else [_finalists(result)]
    return "\n\n".join([*parts, summary(result), _next_steps(result)])


def summary(result: Result) -> str:
    """The flock and its scores, as both the terminal and the report give them."""
    is_search = "finalists" in result
    parts = [contrasts.front(result), _weights(result)]
    parts.append(_trials(result, "unseen trials" if is_search else "trials"))
    parts += [_own_score(result)] if is_search else []
    parts += [
        _orders(result),
        _fit(result),
        _verdict(result) + (_choice(result) if is_search else ""),
        *contrasts.comparisons(result),
        contrasts.sensitivity(result),
    ]
    return "\n\n".join(filter(None, parts))


def _own_score(result: Result) -> str:
    return (
        f"The search itself scored it {number(result['search_score'])}, and used "
        f"{result['search_trials']:,} trials in all. Quote the unseen score:\n"
        "the search's is from few trials, and the best of many noisy scores tends to be too good."
    )


def job(result: Result) -> str:
    run = result["mlflow_run_id"] or "not made yet; the job's output will name it"
    rows = [["Job", result["job_id"]], ["MLflow run", run], ["Run folder", result["run_dir"]]]
    return table(rows + [[verb.title(), result[verb]] for verb in ("follow", "stop", "resume")])


def _weights(result: Result) -> str:
    scaled = result["scaled_weights"]
    kind = "Best weights" if "finalists" in result else "Weights"
    kind = "First point of the front" if result["front"] else kind
    title = f"{kind} ({result['model']}{', medians of the birds' * bool(result['bird_weights'])})"
    rows = [
        [f"  {name}", f"{value:.10g}", f"{scaled[name]:.3f}" if name in scaled else ""]
        for name, value in result["weights"].items()
    ]
    header = [title, "raw", "scaled"] if scaled else [title, "", ""]
    bounds = "".join(f", with {limits(each)}" for each in result["constraints"].values())
    return f"Target: {aim(result['objective'])}{bounds}.\n\n{table([header, *rows])}"


def _trials(result: Result, kind: str) -> str:
    columns, header = [result], ["95% intervals", _counted(result["trials"], kind)]
    if long := result["endurance"]:
        columns.append(long)
        header.append(f"{_counted(long['trials'], 'endurance trials')} ({long['length']}× as long)")
    scored = result["score_measure"]
    name = with_unit(result["score_name"], result["units"].get(scored))
    rows = [[f"  {name}", *(interval(column["score"]) for column in columns)]]
    for name in result["violations"]:
        label = f"{name} out of bounds" if name in result["measures"] else name
        rows.append([f"  {label}", *(_rate(column["violations"][name]) for column in columns)])
    goals = result["objective"].get("match", {})
    for name, found in result["measures"].items():
        goal = f"   goal {goals[name]['value']:.6g}" if name in goals else ""
        if name != scored:
            row = [f"  {with_unit(name, result['units'][name])}", interval(found) + goal]
            rows.append(row + [""] * bool(long))
    return table([header, *rows])


def _counted(count: int, things: str) -> str:
    return f"{count:,} {things.removesuffix('s' * (count == 1))}"


def _orders(result: Result) -> str:
    if not (orders := result["gamma_by_order"]):
        return ""
    if result["birds_used"] is None:
        return "γ could not be measured in any trial: too few birds were inside the sphere."
    in_sphere = result["parameters"]["border"] == "sphere" and not result["periodic"]
    means = " ".join(f"{each['mean']:.2f}" if each else "-" for each in orders)
    return (
        f"γ(n) for n = 1 to {len(orders)}: {means}\nIt is from {result['birds_used']:.0f} birds on "
        f"average ({'inside the sphere' if in_sphere else 'the whole flock'}). "
        f"Isotropy gives {1 / result['dimensions']:.3f}."
    )


def _fit(result: Result) -> str:
    judged = {name: each for name, each in result["fit"].items() if each["matches"] is not None}
    if result["fit"] and not judged:
        offs = ", ".join(f"{name} by {each['miss']:+.3g}" for name, each in result["fit"].items())
        return f"Its means miss the goals: {offs}. Give the goals errors for a verdict on that."
    misses = [
        f"{name} cannot be measured"
        if each["miss"] is None
        else f"{name} is off by {each['miss']:+.3g}, or {abs(each['errors']):.1f} standard errors"
        for name, each in judged.items()
        if not each["matches"]
    ]
    if misses:
        return f"It does NOT match its goals: {'; '.join(misses)}."
    return "It matches: every mean is within two standard errors of its goal." if judged else ""


def _verdict(result: Result) -> str:
    limit = f"{100 * result['tolerance']:.6g}%"
    if result["holds"]:
        summaries = result, result["endurance"]
        room = max(each["high"] for s in summaries for each in s["violations"].values())
        doubt = f"\nWith so few trials, the intervals allow rates up to {room:.1%}."
        holds = f"It holds: no violation occurs in more than {limit} of trials, at either length."
        return holds + doubt if room > 2 * result["tolerance"] else holds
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
        holds = {True: "yes", False: "no", None: "not tried"}[each["holds"]]
        rows.append([genome, number(each["search_score"]), interval(each["score"]), holds])
    return table(rows)


def _next_steps(result: Result) -> str:
    folder, uri = Path(result["run_dir"]), result["tracking_uri"]
    if folder.is_relative_to(Path.cwd()):
        folder = folder.relative_to(Path.cwd())
    plugins = "".join(f" --plugin {shlex.quote(str(p))}" for p in folder.glob("plugins/*.py"))
    return table(
        [
            ["MLflow run", result["mlflow_run_id"]],
            ["Evaluate again", f"{_program()} evaluate {shlex.quote(str(folder))}{plugins}"],
            *[["Report", str(folder / "report.html")]] * bool(result["report"]),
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


def _rate(rate: Result) -> str:
    return f"{rate['rate']:.1%} ({rate['low']:.1%} to {rate['high']:.1%})"
