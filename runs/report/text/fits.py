"""The text on a match: its verdict, and its posterior."""

from flockopt.runs.report.text.cells import counted, number
from flockopt.runs.report.text.paragraphs import Paragraph, TextTable
from flockopt.runs.scoring.results import InferenceResult, ScoredResult, SearchResult

# With fewer effective samples than this, the ends of an interval rest on a handful.
_FEW_SAMPLES = 50


def verdict(result: ScoredResult) -> str:
    if not result.fit:
        return ""
    if all(fit.matches is None for fit in result.fit.values()):
        offs = ", ".join(f"{name} by {fit.miss:+.3g}" for name, fit in result.fit.items())
        return f"Its means miss the goals: {offs}. Give the goals errors for a verdict on that."
    misses = []
    for name, fit in result.fit.items():
        if fit.miss is None:
            misses.append(f"{name} cannot be measured")
        elif not fit.matches:
            size = "" if fit.errors is None else f", or {abs(fit.errors):.1f} standard errors"
            misses.append(f"{name} is off by {fit.miss:+.3g}{size}")
    whole = result.match
    if whole is None or whole.p_value is None:
        if misses:
            return f"It does NOT match its goals: {'; '.join(misses)}."
        return "It matches: every mean is within two standard errors of its goal."

    test = f"For all goals together, p = {whole.p_value:.2g}"
    if whole.like_tracks:
        test += f", among {counted(whole.flights, 'flight')} of the tracks' length and size"
    if whole.matches:
        return f"It matches its goals. {test}."
    return f"It does NOT match its goals: {'; '.join(misses) or 'not in this combination'}. {test}."


def headline(result: SearchResult) -> str:
    """What the data determine, if there is a posterior that may be quoted."""
    about = result.inference
    if result.posterior is None or about is None or about.can_produce is False:
        return ""
    quoted = [
        f"{name} {number(found.median)} ({number(found.low)} to {number(found.high)})"
        for name, found in (result.posterior | about.ratios).items()
        if name not in about.undetermined
    ]
    return f"The posterior has {', '.join(quoted)}, with 90% intervals." if quoted else ""


def posterior(result: SearchResult) -> Paragraph:
    about = result.inference
    if result.posterior is None or about is None:
        return ""
    rows = []
    for name, found in (result.posterior | about.ratios).items():
        remark = "not determined" if name in about.undetermined else ""
        rows.append(
            [
                f"  {name}",
                number(found.median),
                f"{number(found.low)} to {number(found.high)}",
                remark,
            ]
        )
    return [TextTable(["Posterior", "median", "90% interval", ""], rows), *_remarks(about)]


def _remarks(about: InferenceResult) -> list[str]:
    remarks = []
    if about.can_produce is False:
        remarks.append(
            "The model CANNOT produce these data, with any genes within their bounds. The "
            "posterior shows only where it comes nearest, so do not quote its intervals."
        )
    elif about.can_produce is None:
        remarks.append(
            "Its predictions are too few to tell whether the model can produce the data."
        )
    if about.ratios:
        remarks.append("No data can determine the weights' common scale. Quote their ratios.")
    for first, second in about.entangled:
        remarks.append(f"The data determine {first} and {second} only together.")
    samples = f"It rests on {about.effective_samples:.0f} effective samples, in posterior.csv."
    return [
        *remarks,
        samples + " Raise --budget for more." * (about.effective_samples < _FEW_SAMPLES),
    ]
