"""A finished search's result, from its genome file. A copy in result.json opens without code."""

import hashlib
import json

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.documents import read_document
from flockopt.runs.scoring.building import finalist_result, posterior_results, scored_result
from flockopt.runs.scoring.front import dominated_points, objective_estimates
from flockopt.runs.scoring.results import FrontPointResult, SearchResult, estimate_result
from flockopt.runs.storage.folder import GENOME, RESULT, RunFile, RunFolder
from flockopt.runs.storage.genome import GenomeFile, front_file
from flockopt.runs.storage.names import apart
from flockopt.runs.system.atomic import write_text
from flockopt.runs.targets.objective import MISMATCH
from flockopt.runs.targets.target import Target

RESULT_VERSION = 1
# A result from before fits had these lacks them.
_LATER_KEYS = ("match", "posterior", "inference")


def search_result(
    target: Target, saved: GenomeFile, folder: RunFolder, run: RunFile
) -> SearchResult:
    saved = saved.within_ranges(target)
    scored = scored_result(
        target,
        saved.winner.genome,
        saved.seeds.checks(),
        saved.result,
        comparisons=saved.comparisons,
        profiles=saved.sensitivity,
        front=front_result(target, saved),
    )
    posterior, inference = posterior_results(saved.inference)
    return SearchResult(
        **scored,
        algorithm=saved.search.algorithm,
        search_score=saved.winner.search_score,
        search_trials=saved.search.trials,
        generations=saved.search.generations,
        finalists=[finalist_result(target, finalist) for finalist in saved.search.finalists],
        posterior=posterior,
        inference=inference,
        run_dir=str(folder.path),
        mlflow_run_id=run.mlflow_run_id or saved.search.mlflow_run_id,
        tracking_uri=run.tracking_uri,
        report=None,
    )


def front_result(target: Target, saved: GenomeFile) -> list[FrontPointResult] | None:
    front = saved.within_ranges(target).front
    if front is None:
        return None
    labels = [MISMATCH] if target.objective.goals else []
    plain = [objective.measures[0] for objective in target.objectives if not objective.goals]
    labels += apart(plain, labels, "measure")
    dominated = dominated_points(target, front)
    points = []
    for place, found in enumerate(front):
        estimates = map(estimate_result, objective_estimates(target, found))
        point = FrontPointResult(
            file=front_file(place),
            weights=target.by_name(saved.search.finalists[place].genome),
            objectives=dict(zip(labels, estimates, strict=True)),
            holds=found.holds,
            dominated=dominated[place],
        )
        points.append(point)
    return points


def write_result(folder: RunFolder, result: SearchResult) -> None:
    contents = {
        "format": "flockopt-result",
        "format_version": RESULT_VERSION,
        "genome_sha256": _genome_checksum(folder),
        "result": result,
    }
    write_text(folder / RESULT, json.dumps(contents, indent=2) + "\n")


def read_result(folder: RunFolder) -> SearchResult | None:
    """None if the folder has none that is whole and belongs to its present winner."""
    try:
        document = read_document(folder / RESULT, "json")
    except InputError:
        return None
    document.check_version(RESULT_VERSION)
    if document.data.get("genome_sha256") != _genome_checksum(folder):
        return None
    try:
        return SearchResult.parse(dict.fromkeys(_LATER_KEYS) | document.data["result"])
    except (KeyError, TypeError):
        return None


def _genome_checksum(folder: RunFolder) -> str:
    return hashlib.sha256((folder / GENOME).read_bytes()).hexdigest()
