"""As text, the parts of a result that set genomes side by side."""

from flockopt.runs.report.text.cells import Result, interval, table, with_unit

_RIVALS = {
    "other": "the other genome",
    "start": "the start",
    "shared": "its own medians, shared by all birds",
}
_VERDICTS = {
    "better": "In the usual trials, this genome scores better.",
    "worse": "In the usual trials, this genome scores worse.",
    "undecided": "The usual trials cannot tell their scores apart.",
}
_HOLDS = {True: "yes", False: "NO", None: "not known"}


def _genome(weights: Result) -> str:
    return ", ".join(f"{value:.10g}" for value in weights.values())


def front(result: Result) -> str:
    if not (points := result["front"]):
        return ""
    names = [with_unit(name, result["units"].get(name)) for name in points[0]["objectives"]]
    rows = [["Pareto front", "genes", *names, "holds"]]
    for each in points:
        file = f"  {each['file']}{' *' * each['dominated']}"
        scores = map(interval, each["objectives"].values())
        rows.append([file, _genome(each["weights"]), *scores, _HOLDS[each["holds"]]])
    note = "\n* Another point's means beat it in every objective on these trials."
    return (
        f"{table(rows)}\nEach is a genome file, scored on {result['trials']:,} unseen trials."
        + note * any(each["dominated"] for each in points)
    )


def comparisons(result: Result) -> list[str]:
    parts = []
    for name, each in result["comparisons"].items():
        rows = [
            ["", "usual trials", "endurance trials"],
            [f"  its {result['score_name']}", interval(each["score"])],
            ["  ours less its, paired", interval(each["difference"])],
            ["  it holds", _HOLDS[each["holds"]], ""],
        ]
        rows[1].append(interval(each["endurance"] and each["endurance"]["score"]))
        rows[2].append(interval(each["endurance_difference"]))
        shown = table(rows if each["endurance"] else [row[:2] for row in rows[1:]])
        title = f"Against {_RIVALS[name]} ({_genome(each['weights'])}), on the same seeds:"
        parts.append(f"{title}\n{shown}\n{_VERDICTS[each['verdict']]}")
    return parts


def sensitivity(result: Result) -> str:
    if not result["sensitivity"]:
        return ""
    rows = [["One gene at a time", "not measurably worse", "tried", "scores better at"]]
    for name, profile in result["sensitivity"].items():
        steps = profile["steps"]
        better = ", ".join(f"{s['value']:.4g}" for s in steps if s["verdict"] == "better")
        ends = (profile["low"], profile["high"]), (steps[0]["value"], steps[-1]["value"])
        spans = [f"{a:.4g} to {b:.4g}" if a < b else f"only {a:.4g}" for a, b in ends]
        rows.append([f"  {name}", *spans, better])
    scores = [s["score"] for each in result["sensitivity"].values() for s in each["steps"]]
    trials = max((each["trials"] for each in scores if each), default=0)
    notes = [f"By {result['score_name']} and violations, in {trials:,} trials a value."]
    if result["scaled_weights"]:
        notes.append("A weight may pass its bound, since only ratios matter.")
    if result["holds"] is False:
        notes.append("This genome violates too, so chance may end a range.")
    shown = rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]
    return f"{table(shown)}\n{' '.join(notes)}"
