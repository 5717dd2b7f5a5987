"""`reproduce`: recomputing published results."""

import json
import logging
from pathlib import Path

from flockopt.models.parameters import suggest
from flockopt.runs.api.results import Reproduction
from flockopt.runs.config.placement import checked_seed, load_placement
from flockopt.runs.errors import InputError, optional
from flockopt.runs.parsing.arguments import PathLike
from flockopt.runs.report.figures.style import save
from flockopt.runs.scoring.other_results import ClaimResult, StudyResult
from flockopt.runs.storage.folder import HOME, RunFolder, folder_name
from flockopt.runs.studies.lab import Bench, Finding, Lab
from flockopt.runs.studies.registry import STUDIES
from flockopt.runs.system.atomic import write_text
from flockopt.runs.system.progress import stage
from flockopt.runs.system.provenance import versions
from flockopt.runs.workers.pool import open_pool

log = logging.getLogger(__name__)

_VERDICTS = {True: "agrees", False: "differs", None: "nothing to compare"}


def reproduce(
    name: str | None = None,
    *,
    quick: bool = False,
    seed: int | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    address: str | None = None,
    serial: bool = False,
    trial_timeout: float | None = None,
) -> Reproduction:
    """Recompute published results, beside their published values, as `flockopt reproduce` does.

    Args:
        name: One study, or the part that several start with, such as "brown". By default all.
        quick: Use fewer trials and points.
        seed: Decides all trials. By default 0.
        out: A new folder for the figures. By default, one in flockopt-runs.
        workers: The most trials at once. By default, one for every core.
        address: A Ray cluster to join. By default RAY_ADDRESS, or else an embedded Ray.
        serial: Run the trials one at a time, without Ray.
        trial_timeout: The seconds after which a trial counts as hung. By default 600.

    Returns:
        A dict with the keys of `--json`, which are attributes too. Each of its `studies` has a
        `figure`, and `claims` with their `verdict`.

    Raises:
        InputError: There is no such study, or `out` is not empty.
        RunError: A trial failed, or Ray could not be used.

    Example:
        runs.reproduce("makiguchi-fig8", quick=True).studies["makiguchi-fig8"].claims
    """
    placement = load_placement(
        out=out, workers=workers, address=address, serial=serial, trial_timeout=trial_timeout
    )
    word = (name or "").strip().lower()
    chosen = [study for study in STUDIES if not word or f"{study}-".startswith(f"{word}-")]
    if not chosen:
        raise InputError(f"Unknown study {word!r:.60}. {suggest(word, STUDIES)}")
    folder = RunFolder(Path(placement.out or HOME / folder_name("reproduce")))
    folder.refuse_if_used()
    result = Reproduction(
        quick=quick, seed=checked_seed(seed), studies={}, run_dir=str(folder.path)
    )
    with open_pool(Bench(), placement) as pool:
        log.info("Running trials %s.", pool.wait_until_ready())
        with folder.locked(), stage("Reproducing", len(chosen), "studies") as reproducing:
            for study in chosen:
                reproducing.note = study
                reproducing.say(study)
                finding = STUDIES[study](Lab(pool, result.seed, quick))
                result.studies[study] = _study_result(study, finding, folder)
                so_far = json.dumps(result | {"versions": versions()}, indent=2)
                write_text(folder / "results.json", so_far)
                reproducing.advance()
    return result


def _study_result(name: str, finding: Finding, folder: RunFolder) -> StudyResult:
    claims = [
        ClaimResult(**claim._asdict(), verdict=_VERDICTS[claim.agrees]) for claim in finding.claims
    ]
    result = StudyResult(claims=claims, figure=None)
    with optional(f"The figure of {name}"):
        finding.figure.suptitle(name)
        save(finding.figure, folder / f"{name}.png")
        result.figure = str(folder / f"{name}.png")
    return result
