import os
import socket
import subprocess
import sys
from contextlib import suppress
from http.client import HTTPConnection

from flockopt.runs.mlflow_log.store import QUIET
from flockopt.runs.system.processes import end_session

from support.commands import wait_for


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class MlflowServer:
    """A tracking server that keeps its own artifacts, and can be killed and started again."""

    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.uri = f"http://127.0.0.1:{self.port}"
        self.process = None

    def start(self):
        if self.process:
            return
        options = ["--host=127.0.0.1", f"--port={self.port}", "--workers=1"]
        self.process = subprocess.Popen(
            [sys.executable, "-m", "mlflow", "server", *options],
            cwd=self.folder,
            env=os.environ
            | QUIET
            | {
                "MLFLOW_BACKEND_STORE_URI": f"sqlite:///{self.folder}/mlflow.db",
                "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
            },
            start_new_session=True,
        )
        wait_for(self._answers)

    def kill(self):
        if self.process:
            end_session(self.process.pid)
            self.process.wait()
            self.process = None

    def _answers(self):
        assert self.process.poll() is None
        with suppress(OSError):
            connection = HTTPConnection("127.0.0.1", self.port, timeout=5)
            connection.request("GET", "/health")
            return connection.getresponse().status == 200
