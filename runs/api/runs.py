"""`runs`: listing the searches in a store."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from flockopt.models.parameters import suggest
from flockopt.runs.config.placement import load_placement
from flockopt.runs.errors import InputError
from flockopt.runs.mlflow_log import listing
from flockopt.runs.mlflow_log.addresses import resolve_uri
from flockopt.runs.mlflow_log.store import open_store
from flockopt.runs.parsing.arguments import folded, given_flags
from flockopt.runs.scoring.other_results import ListedRunResult, ListingResult
from flockopt.runs.storage.names import keyed_apart

if TYPE_CHECKING:
    import pandas as pd


def runs(
    *,
    model: str | None = None,
    algorithm: str | None = None,
    holds: bool = False,
    where: Mapping[str, object] | None = None,
    limit: int | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
) -> "pd.DataFrame":
    """List a store's searches, best first, as `flockopt runs` does. This writes nothing.

    Scores compare only within one objective, so its rows stand together, the latest objective
    first. Within those, winners that hold come first, and unfinished searches last.

    Args:
        model: Only searches of this model.
        algorithm: Only searches with this strategy.
        holds: Only winners that hold.
        where: Only searches with these settings, such as `{"birds": 400, "seed": 1}`.
        limit: At most this many rows.
        tracking_uri: The MLflow store. By default MLFLOW_TRACKING_URI, or flockopt-runs/mlflow.db.
        experiment: The MLflow experiment. By default "flockopt".

    Returns:
        A row for each search, with the keys of `--json` as columns, and a column for each gene.

    Raises:
        InputError: There is no such store or experiment, or no search has such a setting.
        RunError: MLflow could not be used.

    Example:
        table = runs.runs(model="metric", holds=True)
        best = runs.load(table.mlflow_run_id[0])
    """
    import pandas as pd

    found = listed(model, algorithm, holds, where, limit, tracking_uri, experiment)
    ours = [name for name in ListedRunResult.__annotations__ if name != "weights"]
    rows: list[dict[str, Any]] = [
        {name: run[name] for name in ours} | keyed_apart(run.weights, ours, "gene")
        for run in found.runs
    ]
    return pd.DataFrame(rows, columns=None if rows else ours)


def listed(
    model: str | None,
    algorithm: str | None,
    holds: bool,
    where: Mapping[str, object] | None,
    limit: int | None,
    tracking_uri: str | None,
    experiment: str | None,
) -> ListingResult:
    if limit is not None and not (isinstance(limit, int) and limit > 0):
        raise InputError(f"limit must be a whole number from 1 up, not {limit!r:.40}.")
    wanted = folded(where) | given_flags({"model": model, "algorithm": algorithm})
    name = load_placement(experiment=experiment).experiment
    with open_store(resolve_uri(tracking_uri)) as store, store.explained():
        searches = list(listing.searches(store, store.existing_experiment(name).experiment_id))

    # A misspelt name would otherwise look like a setting that no search had.
    known = {key for run in searches for key in listing.settings_of(run)}
    known |= {key.partition(".")[2] for key in known if key.startswith(("search.", "winner."))}
    for key in wanted:
        if known and key.removeprefix("parameters.") not in known:
            raise InputError(f"No search here has a setting {key!r:.60}. {suggest(key, known)}")

    rows = listing.best_first([run for run in searches if listing.has_settings(run, wanted)])
    return ListingResult(runs=[row for row in rows if row.holds or not holds][:limit])
