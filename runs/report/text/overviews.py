"""The text of `models`, `simulate`, `measure`, `sweep` and `reproduce`."""

from flockopt.runs.report.text.cells import Result, aim, interval, limits, number, table, with_unit

_MOST_ROWS = 40


def models(result: Result) -> str:
    if len(result) > 1:
        rows = [[name, f"{each['dimensions']}D", each["help"]] for name, each in result.items()]
        targets = [[name, _target(each["target"])] for name, each in result.items()]
        more = "`flockopt models NAME` lists a model's parameters and measures."
        return f"{table(rows)}\n\nDefault targets\n{table(targets)}\n\n{more}"
    ((name, model),) = result.items()
    parameters = [
        [f"  {key}", f"{p['default']!s:.16} {p['unit']}", f"{p['help']}: {p['allowed']}"]
        for key, p in model["parameters"].items()
    ]
    genes = [
        [f"  {key}", f"{gene['low']:g} to {gene['high']:g}", gene["kind"]]
        for key, gene in model["target"]["genes"].items()
    ]
    measures = [
        [f"  {key}", f"Does not apply: {m['refused']}" if m["refused"] else m["help"]]
        for key, m in model["measures"].items()
    ]
    return (
        f"{name}: {model['help']}\n\nParameters\n{table(parameters)}\n\n"
        f"Default target: {_target(model['target'])}\n{table(genes)}\n\n"
        f"Measures, with the default parameters\n{table(measures)}"
    )


def _target(target: Result) -> str:
    bounds = "".join(f", with {limits(each)}" for each in target["constraints"].values() if each)
    return f"{aim(target['objective'])} over {', '.join(target['genes']) or 'no genes'}{bounds}"


def flight(result: Result) -> str:
    genes = "".join(f", {name} {value:.10g}" for name, value in result["weights"].items())
    rows = [
        [
            f"  {with_unit(name, result['units'].get(name))}",
            cell(value) + "   breaks a constraint" * (name in result["out_of_bounds"]),
        ]
        for name, value in result["measures"].items()
    ]
    size = f"{result['animals']:,} birds in {result['frames']:,} frames"
    saved = f"\n\nSaved {result['out']}" if result["out"] else ""
    return f"{result['model']}{genes}, seed {result['seed']}: {size}\n\n{table(rows)}{saved}"


def recording(result: Result) -> str:
    found, intervals = result["measures"], result["intervals"]

    def estimate(value: float | None, spread: Result | None) -> str:
        return interval({"mean": value, **spread}) if spread else number(value)

    rows = [["Over frames, with 95% intervals", "", ""]]
    for name, value in found.items():
        median = result["medians"].get(name)
        more = "" if median is None else f"median {number(median)}"
        if name in ("groups", "largest_group"):
            more = f"with a group_distance of {number(result['medians']['group_distance'])}"
        if name != "gamma":
            rows.append(
                [
                    f"  {with_unit(name, result['units'].get(name))}",
                    estimate(value, intervals[name]),
                    more,
                ]
            )
    span = f"{result['start']:.10g} to {result['stop']:.10g} {result['time_unit']}"
    parts = [
        f"{result['animals']:,} animals in {result['dimensions']}D, at most "
        f"{result['most_at_once']:,} at once; "
        f"{result['frames']:,} frames, from {span}.",
        table(rows),
    ]
    if any(value is not None for value in found.get("gamma", ())):
        orders = enumerate(
            zip(found["gamma"], intervals["gamma"], result["gamma_uniform"], strict=True), 1
        )
        rows = [
            [f"  γ({n})", estimate(x, spread), number(even)]
            for n, (x, spread, even) in orders
            if x is not None
        ]
        parts.append(table([["", "these animals", "uniform points in the same shape"], *rows]))
    return "\n\n".join(parts)


def studies(result: Result) -> str:
    rows = [["", "published", "ours", "verdict"]]
    for name, study in result["studies"].items():
        rows.append([name, "", "", ""])
        for claim in study["claims"]:
            verdict = claim["verdict"] + f" (rule: {claim['rule']})" * bool(claim["rule"])
            rows.append([f"  {claim['what']}", claim["published"], claim["ours"], verdict])
    return f"{table(rows)}\n\nThe figures are in {result['run_dir']}"


def cell(value: float | list[float | None] | None) -> str:
    if not isinstance(value, list):
        return number(value)
    return " ".join("-" if x is None else f"{x:.2f}" for x in value) + f"  (n = 1 to {len(value)})"


def sweep(result: Result) -> str:
    points, names = result["points"], result["shown"][:3]
    feasible = sum(point["feasible"] for point in points)
    parts = [f"{len(points):,} points of {result['trials']:,} trials; {feasible:,} feasible."]
    if len(points) <= _MOST_ROWS:
        rows = [
            [f"{point['values'][name]:.6g}" for name in result["axes"]]
            + [interval(point["measures"][name]) for name in names]
            + ["yes" if point["feasible"] else "no"]
            for point in points
        ]
        header = [with_unit(name, result["units"][name]) for name in names]
        parts.append(table([[*result["axes"], *header, "feasible"], *rows]))
    if result["nu"] and len(points) > _MOST_ROWS:
        rows = [
            [number(row["level"]), f"{row['share']:.1%} ({row['low']:.1%} to {row['high']:.1%})"]
            for row in result["nu"][::10]
        ]
        parts.append(table([[result["score_name"], "ν: feasible, and at least as good"], *rows]))
    places = [
        ["Tables and figures", result["run_dir"]],
        ["MLflow run", str(result["mlflow_run_id"])],
    ]
    return "\n\n".join([*parts, table(places)])
