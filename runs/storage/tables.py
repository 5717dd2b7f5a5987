"""A search's history as CSV tables. Their only text is names, which are letters, digits and _."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from flockopt.optim.history import Generation
from flockopt.runs.system.atomic import replacing
from flockopt.runs.targets.target import Target


def write_genomes(path: Path, target: Target, generations: Iterable[Generation]) -> None:
    """A row for every evaluation. A violation's column counts the trials that had it."""
    others = [f"score_{n}" for n, _ in enumerate(target.objective.others, 2)]
    header = ["generation", "origin", *(gene.name for gene in target.genes), "score", "verdict"]
    rows = (
        [
            generation.index,
            each.origin,
            *target.named(each.genome).values(),
            each.score,
            each.verdict,
        ]
        + [each.violations.get(name, 0) for name in target.violations]
        + [*(each.trials or (generation.trials // len(generation.evaluations), 0))]
        + [*(each.others or [None] * len(others))]
        for generation in generations
        for each in generation.evaluations
    )
    write_csv(path, [*header, *target.violations, "trials", "endurance_trials", *others], rows)


def write_generations(path: Path, target: Target, logbook: Any) -> None:
    columns = ["generation", "least", "mean", "best", "trials"]
    rows = ([*(row[column] for column in columns), *row["genes"]] for row in logbook)
    write_csv(path, [*columns, *(gene.name for gene in target.genes)], rows)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
