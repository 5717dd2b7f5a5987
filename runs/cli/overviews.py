"""The text of `models`, `simulate` and `sweep`."""

from flockopt.runs.cli.cells import Result, aim, interval, limits, number, table, with_unit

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
        [f"  {with_unit(name, result['units'].get(name))}", cell(value)]
        for name, value in result["measures"].items()
    ]
    size = f"{result['animals']:,} birds in {result['frames']:,} frames"
    saved = f"\n\nSaved {result['out']}" if result["out"] else ""
    return f"{result['model']}{genes}, seed {result['seed']}: {size}\n\n{table(rows)}{saved}"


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
