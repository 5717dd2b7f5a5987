"""A run's artifacts as an MLflow server sees them on its own disk.

For an experiment whose location is a path, MLflow's client reads and writes that path on its own
machine, and says nothing if the server is on another.
"""

import uuid
from pathlib import Path
from typing import Any

from flockopt.runs.errors import InputError


class ServersDisk:
    def __init__(self, uri: str, run_id: str) -> None:
        self._uri, self._run_id = uri, run_id

    def entries(self, folder: str = "") -> dict[str, bool]:
        """For each path in a folder, whether it is a folder too."""
        listed = self._get("/api/2.0/mlflow/artifacts/list", folder).json().get("files", [])
        return {entry["path"]: bool(entry.get("is_dir")) for entry in listed}

    def download(self, path: str, is_folder: bool, into: Path) -> None:
        if not (into / path).resolve().is_relative_to(into.resolve()):
            raise InputError(f"The MLflow run {self._run_id} lists a file outside its folder.")
        if is_folder:
            for inner, is_inner_folder in self.entries(path).items():
                self.download(inner, is_inner_folder, into)
        else:
            (into / path).parent.mkdir(parents=True, exist_ok=True)
            (into / path).write_bytes(self._get("/get-artifact", path).content)

    def is_shared(self, artifacts: Path) -> bool:
        """Whether the server sees a file that we write there. Nothing is left behind."""
        probe = artifacts / uuid.uuid4().hex
        new_folders = [folder for folder in probe.parents if not folder.exists()]
        try:
            artifacts.mkdir(parents=True, exist_ok=True)
            probe.touch()
        except OSError:
            return False
        try:
            return probe.name in self.entries()
        finally:
            probe.unlink()
            for folder in new_folders:
                if not any(folder.iterdir()):
                    folder.rmdir()

    def _get(self, endpoint: str, path: str) -> Any:
        from mlflow.utils.credentials import get_default_host_creds
        from mlflow.utils.rest_utils import http_request

        asked = {"run_id": self._run_id, "path": path or None}
        answer = http_request(get_default_host_creds(self._uri), endpoint, "GET", params=asked)
        answer.raise_for_status()
        return answer
