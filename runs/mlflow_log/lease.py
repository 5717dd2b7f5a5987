"""One driver for each MLflow run, even across machines that share no disk.

The driver keeps changing a tag. Another takes over only after watching the tag stand still, so
no two clocks have to agree. Each driver reads the tag before it writes, and stops if it has lost.
"""

import json
import logging
import socket
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from flockopt.runs.errors import InputError
from flockopt.runs.mlflow_log.store import Store

log = logging.getLogger(__name__)

_TAG = "flockopt.driver"
_BEAT_SECONDS = 2
# A driver that misses five beats in a row is taken for dead.
_SILENT_SECONDS = 10
_LOOK_SECONDS = 0.5


class _Holder(NamedTuple):
    """The tag's contents."""

    place: str
    token: str
    beat: int


class Lease:
    """Its heartbeat has a thread of its own, so that no upload or slow step can stop it."""

    def __init__(self, store: Store, run_id: str, folder: Path) -> None:
        self._client, self._run_id = store.client, run_id
        self._ours = _Holder(f"{socket.gethostname()}:{folder.resolve()}", uuid.uuid4().hex, 0)
        self._writing = threading.Lock()
        self._stopped = threading.Event()
        #: Where the driver is that has taken the run from us, if one has.
        self.taken_by: str | None = None
        #: When MLflow last took a beat, by `time.monotonic`.
        self.last_beat = 0.0

    def claim(self, is_new: bool) -> None:
        """The caller holds the folder's lock, so an earlier driver in the same place is dead."""
        holder = self._holder()
        if holder and holder.place != self._ours.place:
            log.info("Checking that the run's last driver, at %s, has stopped.", holder.place)
            deadline = time.monotonic() + _SILENT_SECONDS
            while time.monotonic() < deadline and (now := self._holder()):
                if now != holder:
                    raise _refusal(now)
                time.sleep(_LOOK_SECONDS)
        self._write()
        if not is_new:
            time.sleep(_LOOK_SECONDS)  # Of two that claim at once, the one that wrote last goes on.
            if (now := self._holder()) and now.token != self._ours.token:
                raise _refusal(now)
        threading.Thread(target=self._keep_beating, daemon=True).start()

    def is_ours(self) -> bool:
        """Ask MLflow, now."""
        if self.taken_by is None:
            holder = self._holder()
            if holder is None:  # Its new driver has finished, and given it up.
                self.taken_by = "another machine"
            elif holder.token != self._ours.token:
                self.taken_by = holder.place
        return self.taken_by is None

    def release(self) -> None:
        self.stop()
        with self._writing:
            self._client.delete_tag(self._run_id, _TAG)

    def stop(self) -> None:
        """End the heartbeat, without a word to MLflow."""
        self._stopped.set()

    def _keep_beating(self) -> None:
        while not self._stopped.wait(_BEAT_SECONDS) and self.taken_by is None:
            # The mirror meets the same errors, and tells the user.
            with self._writing, suppress(Exception):
                if not self._stopped.is_set() and self.is_ours():
                    self._write()

    def _holder(self) -> _Holder | None:
        tag = self._client.get_run(self._run_id).data.tags.get(_TAG)
        return _Holder(**json.loads(tag)) if tag else None

    def _write(self) -> None:
        self._ours = self._ours._replace(beat=self._ours.beat + 1)
        self._client.set_tag(self._run_id, _TAG, json.dumps(self._ours._asdict()))
        self.last_beat = time.monotonic()


def _refusal(holder: _Holder) -> InputError:
    return InputError(
        f"Another process is driving this run, at {holder.place}. Stop it, or let it finish."
    )
