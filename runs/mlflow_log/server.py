"""Serving the MLflow UI, and the link that opens it on the runs and their weights."""

import hashlib
import json
import logging
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from typing import IO

from flockopt.runs.errors import InputError, RunError, brief, optional
from flockopt.runs.mlflow_log.addresses import is_server
from flockopt.runs.mlflow_log.entries import SCORE_METRIC, WINNER_MARK, weight_metrics
from flockopt.runs.mlflow_log.listing import is_minimising, searches
from flockopt.runs.mlflow_log.store import QUIET, Store, open_store
from flockopt.runs.system.processes import end_session, guarded, python_environment

log = logging.getLogger(__name__)

_HOST, _USUAL_PORT = "127.0.0.1", 5000
_START_SECONDS = 120

# In pixels. Three genes then fit a window of 1,500, even beside the panel of MLflow's Assistant.
# The date cannot be hidden, so it keeps just the room for its sign of the run's status.
_PINNED_WIDTHS = {"attributes.`Run Name`": 168, "runDateAndNestInfo": 42}
_WIDTHS = {"params.`model`": 80, "params.`algorithm`": 72}
_SCORE_WIDTH, _GENES_WIDTH, _NARROWEST = 92, 243, 81


def serve_ui(uri: str, experiment: str, port: int | None) -> None:
    """Print the link to an experiment's runs, and serve the UI until interrupted."""
    if is_server(uri):  # It has a UI already.
        with open_store(uri) as store:
            print(store.shown.rstrip("/") + _runs_page(store, experiment), flush=True)
        return
    port = _free_port(port)
    with open_store(uri) as store:
        page = _runs_page(store, experiment)
        with optional("Finding the artifacts of a moved store"), store.explained():
            store.follow_move()
    with tempfile.TemporaryFile("w+") as output, _server(store, port, output) as process:
        log.info("Starting the MLflow UI on %s.", store.shown)
        deadline = time.monotonic() + _START_SECONDS
        while process.poll() is None and time.monotonic() < deadline:
            if _answers(port):
                print(f"http://{_HOST}:{port}{page}", flush=True)
                log.info("Open that link in a browser. Ctrl-C stops the UI.")
                process.wait()
            time.sleep(0.1)
        output.seek(0)
        said = brief(" ".join(output.readlines()[-2:]) or "nothing")
        raise RunError(f"The MLflow UI stopped, or did not start. It said: {said}")


def _runs_page(store: Store, name: str) -> str:
    """The table's columns cannot be named in a link, so they are saved as a view to link to."""
    with store.explained():
        experiment = store.existing_experiment(name)
        view = json.dumps(_view(store, experiment.experiment_id))
        key = hashlib.sha256(view.encode()).hexdigest()
        page = f"/#/experiments/{experiment.experiment_id}/runs?workflowType=machine_learning"
        tag = f"mlflow.sharedViewState.{key}"
        try:
            if tag not in experiment.tags:
                store.client.set_experiment_tag(experiment.experiment_id, tag, view)
        except Exception as error:
            log.warning(
                "Choose the weights under Columns: the store is read-only (%s).", brief(error)
            )
            return page
        return f"{page}&viewStateShareKey={key}"


def _view(store: Store, experiment: str) -> dict[str, object]:
    runs = list(searches(store, experiment))
    columns = dict.fromkeys([SCORE_METRIC, WINNER_MARK])
    for run in runs:
        columns |= dict.fromkeys(weight_metrics(run.data.metrics).values())
    score, holds, *weights = (f"metrics.`{name}`" for name in columns)
    widths = _WIDTHS | {score: _SCORE_WIDTH, holds: _SCORE_WIDTH}
    widths |= {name: max(_GENES_WIDTH // len(weights), _NARROWEST) for name in weights}
    return {
        "selectedColumns": list(widths),
        "columnOrder": [*_PINNED_WIDTHS, *widths],
        "columnWidths": _PINNED_WIDTHS | widths,
        "orderByKey": score,
        "orderByAsc": bool(runs) and all(map(is_minimising, runs)),
    }


def _free_port(asked: int | None) -> int:
    if asked is not None and not 0 < asked < 2**16:
        raise InputError(f"port must be from 1 to 65535, not {asked}.")
    for port in [asked] if asked else [_USUAL_PORT, 0]:
        try:
            with socket.create_server((_HOST, port)) as probe:
                return int(probe.getsockname()[1])
        except OSError as error:
            cause = os.strerror(error.errno or 0)
    raise InputError(f"Cannot listen on port {port}: {cause}. Choose another --port.")


@contextmanager
def _server(store: Store, port: int, output: IO[str]) -> Iterator[subprocess.Popen[bytes]]:
    environment = python_environment() | QUIET
    # Other users of a machine can read a command line, and the address may hold a password.
    environment["MLFLOW_BACKEND_STORE_URI"] = store.uri
    environment.setdefault("MLFLOW_ARTIFACTS_DESTINATION", str(store.servers_folder))
    environment["MLFLOW_SERVER_ENABLE_JOB_EXECUTION"] = "false"  # Spares a dozen processes.
    command = ["-m", "mlflow", "server", "--host", _HOST, "--port", str(port), "--workers", "1"]
    process = subprocess.Popen(
        guarded([sys.executable, *command]),
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=output,
        env=environment,
        start_new_session=True,
    )
    with process:
        try:
            yield process
        finally:
            end_session(process.pid)


def _answers(port: int) -> bool:
    connection = HTTPConnection(_HOST, port, timeout=2)  # Unlike urllib, this ignores proxies.
    with suppress(OSError, HTTPException):
        connection.request("GET", "/health")
        return connection.getresponse().status == 200
    return False
