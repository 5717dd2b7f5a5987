"""`ui`: looking at the runs in MLflow."""

from flockopt.runs.config.placement import load_placement
from flockopt.runs.mlflow_log.addresses import resolve_uri
from flockopt.runs.mlflow_log.server import serve_ui


def ui(
    *, tracking_uri: str | None = None, experiment: str | None = None, port: int | None = None
) -> None:
    """Serve the MLflow UI on this machine, and print the link to the runs, as `flockopt ui` does.

    Args:
        tracking_uri: The MLflow store. By default MLFLOW_TRACKING_URI, or flockopt-runs/mlflow.db.
        experiment: The MLflow experiment. By default "flockopt".
        port: By default 5000, or any free port if that is taken.

    Returns:
        Nothing. It serves until it is interrupted, unless the store is a server with its own UI.

    Raises:
        InputError: There is no such store or experiment, or the port is taken.
        RunError: The UI stopped, or did not start.

    Example:
        runs.ui(tracking_uri=best.tracking_uri)
    """
    serve_ui(resolve_uri(tracking_uri), load_placement(experiment=experiment).experiment, port)
