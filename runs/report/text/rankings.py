"""The text of `runs`, and of `evaluate` with several genomes."""

from itertools import groupby

from flockopt.runs.report.text.cells import YES_OR_NO, counted, genes, interval, number, with_ends
from flockopt.runs.report.text.paragraphs import Paragraph, TextTable
from flockopt.runs.scoring.other_results import ListedRunResult, ListingResult
from flockopt.runs.scoring.ranking import RankingResult


def ranking(result: RankingResult) -> list[Paragraph]:
    rows = []
    for each in result.ranking:
        difference = f"{interval(each.difference)}: {each.verdict}" if each.difference else ""
        scores = [interval(each.score), YES_OR_NO[each.holds], difference]
        rows.append([f"{each.rank}. {each.genome}", genes(each.weights), *scores])
    header = ["Genome", "genes", result.score_name, "holds", "less the first, paired"]
    notes: list[str | TextTable] = [
        f"All met the same {counted(result.trials, 'trial')}. Those that do not hold come last.",
        "Each 95% interval is for one pair, and luck helps whichever comes first: confirm a close "
        "lead with another --seed.",
    ]
    return [TextTable(header, rows), notes]


def listing(result: ListingResult) -> list[Paragraph]:
    paragraphs: list[Paragraph] = []
    for objective, runs in groupby(result.runs, lambda run: run.objective):
        header = ["name", "model", "algorithm", "score", "holds", "genes", "MLflow run"]
        paragraphs.append([f"To {objective}:", TextTable(header, list(map(_row, runs)))])
    return paragraphs or ["There is no such search."]


def _row(run: ListedRunResult) -> list[str]:
    score = run.status.lower() if run.holds is None else number(run.score)
    if run.score is not None and run.score_low is not None and run.score_high is not None:
        score = with_ends(run.score, run.score_low, run.score_high)
    holds = "" if run.holds is None else YES_OR_NO[run.holds]
    weights = ", ".join(f"{name}={value:.4g}" for name, value in run.weights.items())
    return [
        run.name,
        run.model or "",
        run.algorithm or "",
        score,
        holds,
        weights,
        run.mlflow_run_id,
    ]
