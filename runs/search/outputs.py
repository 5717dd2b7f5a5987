"""What a finished search leaves: the files in its folder, and the dictionary that it returns."""

import logging
import math
from dataclasses import asdict
from typing import Any

from flockopt.optim.history import logbook
from flockopt.optim.pareto import undominated
from flockopt.optim.summary import Estimate
from flockopt.runs.errors import FlockoptError, brief
from flockopt.runs.scoring.assessment import Assessment, as_result
from flockopt.runs.scoring.sensitivity import as_sensitivity
from flockopt.runs.storage import folder as names
from flockopt.runs.storage.folder import RunFolder
from flockopt.runs.storage.genome import GenomeFile
from flockopt.runs.storage.tables import write_generations, write_genomes
from flockopt.runs.system.atomic import write_text
from flockopt.runs.targets.target import Target

log = logging.getLogger(__name__)


def write_results(folder: RunFolder, key: str, target: Target, saved: GenomeFile) -> None:
    from flockopt.runs.report.figures.progress import draw_progress
    from flockopt.runs.report.figures.style import save

    files = {names.GENOME: saved}
    for place, found in enumerate(saved.front or []):
        finalist = saved.search.finalists[place]
        files[_point_file(place)] = GenomeFile(
            weights=target.stored(finalist.genome),
            target=saved.target,
            seeds=saved.seeds,
            result=found,
            search=saved.search.model_copy(update={"finalists": [finalist]}),
            versions=saved.versions,
        )
    for name, genome in files.items():
        if not (folder / name).exists():
            write_text(folder / name, genome.model_dump_json(indent=2) + "\n")
    book = logbook((checkpoint.generation for checkpoint in folder.checkpoints(key)), target.named)
    write_genomes(folder / names.GENOMES, target, (c.generation for c in folder.checkpoints(key)))
    write_generations(folder / names.GENERATIONS, target, book)
    save(draw_progress(target, book, saved.result.usual.score), folder / names.FIGURE)


def write_page(
    folder: RunFolder, key: str, target: Target, saved: GenomeFile, result: dict[str, Any]
) -> str | None:
    from flockopt.runs.report.sections import read_history, write_report

    generations = (each.generation for each in folder.checkpoints(key))
    history = read_history(target, generations, saved.result.usual.score)
    winner = saved.search.finalists[0].genome
    try:
        write_report(folder / names.REPORT, folder / names.FIGURES, target, winner, result, history)
    except FlockoptError:
        raise
    except Exception as error:  # A figure that fails must not hide a night's result.
        log.warning("The report could not be drawn (%s: %s).", type(error).__name__, brief(error))
        return None
    return str(folder / names.REPORT)


def search_result(target: Target, saved: GenomeFile) -> dict[str, Any]:
    winner, sign = saved.search.finalists[0], target.objective.sign
    finalists = [
        {"weights": target.named(each.genome), "search_score": each.search_score}
        | asdict(each.usual)
        | {"endurance": each.endurance and asdict(each.endurance), "holds": each.holds}
        for each in saved.search.finalists
    ]
    return as_result(target, winner.genome, saved.seeds.checks(), saved.result) | {
        "comparisons": {name: each.as_result(sign) for name, each in saved.comparisons.items()},
        "sensitivity": as_sensitivity(saved.sensitivity),
        "front": front_result(target, saved),
        "algorithm": saved.search.algorithm,
        "search_score": winner.search_score,
        "search_trials": saved.search.trials,
        "generations": saved.search.generations,
        "finalists": finalists,
    }


def front_result(target: Target, saved: GenomeFile) -> list[dict[str, Any]] | None:
    if saved.front is None:
        return None
    aims = target.objective.each

    def estimates(found: Assessment) -> list[Estimate | None]:
        return [found.usual.score, *(found.details[aim.measures[0]] for aim in aims[1:])]

    means = [
        [
            x.mean if x else -aim.sign * math.inf
            for aim, x in zip(aims, estimates(each), strict=True)
        ]
        for each in saved.front
    ]
    unbeaten = undominated(means, [aim.sign for aim in aims])
    labels = ["mismatch" if aim.goals else aim.measures[0] for aim in aims]
    return [
        {
            "file": _point_file(place),
            "weights": target.named(finalist.genome),
            "objectives": {
                k: x and asdict(x) for k, x in zip(labels, estimates(found), strict=True)
            },
            "holds": found.holds,
            "dominated": place not in unbeaten,
        }
        for place, (finalist, found) in enumerate(
            zip(saved.search.finalists, saved.front, strict=True)
        )
    ]


def _point_file(place: int) -> str:
    return f"{names.FRONT}/{place + 1:02d}.json"
