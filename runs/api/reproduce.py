"""Recomputing published results."""

import json
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flockopt.models.parameters import suggest
from flockopt.runs.config.reading import checked_seed, load_placement
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike
from flockopt.runs.report.figures.style import save
from flockopt.runs.storage.folder import HOME, RunFolder, folder_name
from flockopt.runs.studies import borders, brown, dieck_kattas, dore, makiguchi
from flockopt.runs.studies.lab import Bench, Finding, Lab
from flockopt.runs.system.atomic import write_text
from flockopt.runs.system.provenance import versions
from flockopt.runs.workers.pool import open_pool

log = logging.getLogger(__name__)

STUDIES: dict[str, Callable[[Lab], Finding]] = {
    "makiguchi-table2": makiguchi.table_2,
    "makiguchi-table3": makiguchi.table_3,
    "makiguchi-fig3": makiguchi.figure_3,
    "makiguchi-fig8": makiguchi.figure_8,
    "makiguchi-fig10": makiguchi.figure_10,
    "makiguchi-fig12": makiguchi.figure_12,
    "makiguchi-fig13": makiguchi.figure_13,
    "makiguchi-figb1": borders.figure_b1,
    "makiguchi-figb2": borders.figure_b2,
    "dore-noise": dore.noise,
    "dore-density": dore.density,
    "dieck-kattas-fig7": dieck_kattas.figure_7,
    "dieck-kattas-fig8": dieck_kattas.figure_8,
    "dieck-kattas-fig9": dieck_kattas.figure_9,
    "brown-phases": brown.phases,
    "brown-order": brown.order,
    "brown-emergence": brown.emergence,
}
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
) -> dict[str, Any]:
    """Recompute results, as `flockopt reproduce` does, and return what its `--json` prints.

    `name` is one study, or the part that several start with, such as "brown".
    """
    placement = load_placement(
        out=out, workers=workers, address=address, serial=serial, trial_timeout=trial_timeout
    )
    word = (name or "").strip().lower()
    chosen = [each for each in STUDIES if not word or f"{each}-".startswith(f"{word}-")]
    if not chosen:
        raise InputError(f"Unknown study {word!r:.60}. {suggest(word, STUDIES)}")
    result: dict[str, Any] = {"quick": quick, "seed": checked_seed(seed), "studies": {}}
    folder = RunFolder(Path(placement.out or HOME / folder_name("reproduce")))
    folder.refuse_if_used()
    with open_pool(Bench(), placement) as pool:
        log.info("Running trials %s.", pool.wait_until_ready())
        with folder.locked():
            for study in chosen:
                log.info("%s", study)
                claims, figure = STUDIES[study](Lab(pool, result["seed"], quick))
                figure.suptitle(study)
                save(figure, folder / f"{study}.png")
                rows = [claim._asdict() | {"verdict": _VERDICTS[claim.agrees]} for claim in claims]
                result["studies"][study] = {"claims": rows, "figure": str(folder / f"{study}.png")}
                write_text(
                    folder / "results.json", json.dumps(result | {"versions": versions()}, indent=2)
                )
    return result | {"run_dir": str(folder.path)}
