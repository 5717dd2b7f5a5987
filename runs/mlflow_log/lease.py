"""One driver for each MLflow run, even across machines that share no disk.

The driver keeps changing a tag. Another takes over only after watching the tag stand still, so
no two clocks have to agree. Each driver reads the tag before it writes, and stops if it has lost.
"""

import json
import logging
import socket
import time
import uuid
from pathlib import Path
from typing import Any

from flockopt.runs.errors import InputError
from flockopt.runs.mlflow_log.store import Store

log = logging.getLogger(__name__)

BEAT_SECONDS = 2
_SILENT_SECONDS = 10
_TAG = "flockopt.driver"


class LeaseLostError(Exception):
    pass


class Lease:
    def __init__(self, store: Store, run_id: str, folder: Path) -> None:
        self._client, self._run_id = store.client, run_id
        self._place = f"{socket.gethostname()}:{folder.resolve()}"
        self._token, self._beats, self._renewed = uuid.uuid4().hex, 0, 0.0

    def claim(self, is_new: bool) -> None:
        """The caller holds the folder's lock, so an earlier driver in the same place is dead."""
        holder = self._holder()
        if holder and holder["place"] != self._place:
            log.info("Checking that the run's last driver, at %s, has stopped.", holder["place"])
            deadline = time.monotonic() + _SILENT_SECONDS
            while time.monotonic() < deadline and (now := self._holder()):
                if now != holder:
                    raise self._refusal(now)
                time.sleep(0.5)
        self._write()
        if not is_new:
            time.sleep(0.5)  # Of two that claim at once, the one that wrote last goes on.
            if (now := self._holder()) and now["token"] != self._token:
                raise self._refusal(now)

    def renew(self, at_once: bool = False) -> None:
        if at_once or time.monotonic() - self._renewed >= BEAT_SECONDS:
            holder = self._holder()
            if not holder or holder["token"] != self._token:
                raise LeaseLostError(holder["place"] if holder else "another machine")
            self._write()

    def release(self) -> None:
        self._client.delete_tag(self._run_id, _TAG)

    def _holder(self) -> Any:
        return json.loads(self._client.get_run(self._run_id).data.tags.get(_TAG, "null"))

    def _write(self) -> None:
        self._beats += 1
        tag = {"place": self._place, "token": self._token, "beat": self._beats}
        self._client.set_tag(self._run_id, _TAG, json.dumps(tag))
        self._renewed = time.monotonic()

    def _refusal(self, holder: Any) -> InputError:
        return InputError(
            f"Another process is driving this run, at {holder['place']}. Stop it, or let it finish."
        )
