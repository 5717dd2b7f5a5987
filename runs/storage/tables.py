"""A search or a sweep as CSV tables. Their only text is names, which are letters, digits and _."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from flockopt.optim.history import Generation
from flockopt.optim.posterior import Posterior
from flockopt.runs.scoring.results import GenerationResult
from flockopt.runs.scoring.sweep import SweepFile, SweepPointResult
from flockopt.runs.storage.names import apart, keyed_apart
from flockopt.runs.system.atomic import replacing
from flockopt.runs.targets.objective import UNMEASURABLE
from flockopt.runs.targets.target import Target

_GENERATION_COLUMNS = ("generation", "least", "mean", "best", "trials")


def write_generations(path: Path, target: Target, history: Iterable[GenerationResult]) -> None:
    genes = apart([gene.name for gene in target.genes], _GENERATION_COLUMNS, "gene")
    rows = (
        [row.generation, row.least, row.mean, row.best, row.trials, *row.weights.values()]
        for row in history
    )
    write_csv(path, [*_GENERATION_COLUMNS, *genes], rows)


def write_genomes(path: Path, target: Target, generations: Iterable[Generation]) -> None:
    """A row for every evaluation. A violation's column counts the trials that had it."""
    further_scores = [f"score_{n}" for n in range(2, len(target.objectives) + 1)]
    first = ["generation", "origin"]
    middle = ["score", "verdict"]
    last = [UNMEASURABLE, "trials", "endurance_trials", *further_scores]
    ours = [*first, *middle, *last]
    genes = apart([gene.name for gene in target.genes], ours, "gene")
    constraints = apart([each.name for each in target.constraints], ours + genes, "constraint")

    def rows() -> Iterator[list[object]]:
        for generation in generations:
            # The paper's GA gives all genomes the same trials, and so does not record them.
            equal_share = generation.trials // max(1, len(generation.evaluations)), 0
            for tried in generation.evaluations:
                yield [
                    generation.index,
                    tried.origin,
                    *target.by_name(tried.genome).values(),
                    tried.score,
                    tried.verdict,
                    *(tried.violations.get(name, 0) for name in target.violations),
                    *(tried.trials or equal_share),
                    *(tried.others or [None] * len(further_scores)),
                ]

    write_csv(path, [*first, *genes, *middle, *constraints, *last], rows())


def write_posterior(path: Path, target: Target, posterior: Posterior) -> None:
    genes = apart([gene.name for gene in target.genes], ["weight"], "gene")
    pairs = zip(posterior.genomes, posterior.weights, strict=True)
    rows = ([*target.by_name(genome).values(), weight] for genome, weight in pairs)
    write_csv(path, [*genes, "weight"], rows)


def sweep_row(sweep: SweepFile, point: SweepPointResult) -> dict[str, object]:
    found: dict[str, object] = {"branch": point.branch} if point.branch else {}
    found |= {"trials": point.trials, "feasible": int(point.feasible)}
    for name, violation in point.violations.items():
        found[f"{name}_rate"] = violation.rate
    for name, mean in {"score": point.score, **point.measures}.items():
        found[f"{name}_mean"] = mean.mean if mean else None
        found[f"{name}_low"] = mean.low if mean else None
        found[f"{name}_high"] = mean.high if mean else None
    place = {name: point.weights[name] for name in sweep.axes}
    return {**keyed_apart(place, found, "axis"), **found}


def write_rows(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    write_csv(path, list(rows[0]), (list(row.values()) for row in rows))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
