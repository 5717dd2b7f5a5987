"""`flockopt ui`."""

from flockopt.runs.config.reading import load_placement
from flockopt.runs.mlflow_log.server import serve_ui
from flockopt.runs.mlflow_log.store import resolve_uri


def ui(
    *, tracking_uri: str | None = None, experiment: str | None = None, port: int | None = None
) -> None:
    """Print the link to the runs, as `flockopt ui` does, and serve the UI until interrupted."""
    serve_ui(resolve_uri(tracking_uri), load_placement(experiment=experiment).experiment, port)
