"""Running a flockopt command as a Ray job."""

import logging
import os
import re
import shlex
import sys
import time
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from flockopt.runs.errors import InputError, RunError, brief
from flockopt.runs.system.deadline import in_time
from flockopt.runs.system.environment import log_level, variables
from flockopt.runs.system.secrets import WEB_SCHEMES, scheme_of, without_secrets
from flockopt.runs.workers.addresses import check_reachable
from flockopt.runs.workers.joining import TOKEN_ADVICE, is_about_token, require_cluster_extra

T = TypeVar("T")

_VARIABLES = ("RAY_API_SERVER_ADDRESS", "RAY_ADDRESS")
_RAYS_LOGGERS = ("ray", "ray.dashboard.modules.dashboard_sdk")
# How long a new job is watched for an early failure.
_START_SECONDS = 30
_LACKING = "Error: The node that runs the job lacks flockopt. Install it on every node."


def jobs_address(given: str | None) -> str:
    address = next(filter(None, [given, *map(os.environ.get, _VARIABLES)]), "").strip()
    if scheme_of(address) not in WEB_SCHEMES:
        came = f", not '{without_secrets(address)}'" if address else ""
        raise InputError(f"Give the cluster's Jobs address, as --address http://HEAD:8265{came}.")
    return address.rstrip("/")


class Jobs:
    def __init__(self, address: str) -> None:
        self.shown = without_secrets(address)
        require_cluster_extra("Submitting a job")
        check_reachable(address)
        from ray.job_submission import JobSubmissionClient

        # Ray lets these variables overrule its argument, and the job would go to another cluster.
        with variables(dict.fromkeys(_VARIABLES)):
            self._client: Any = self._ask(lambda: JobSubmissionClient(address))

    def start(self, arguments: Sequence[str], files: Path | None) -> str:
        """Run `flockopt ARGUMENTS` among a copy of `files`. Return the job's id."""
        job = f"flockopt-{uuid.uuid4().hex[:12]}"
        environment = {"working_dir": str(files)} if files else {}
        self._ask(
            lambda: self._client.submit_job(
                entrypoint=_entrypoint(arguments), submission_id=job, runtime_env=environment
            )
        )
        return job

    def wait_for(self, job: str, pattern: str) -> re.Match[str] | None:
        """Watch a new job until it prints `pattern`, so that one that fails at once is noticed."""
        deadline = time.monotonic() + _START_SECONDS
        while time.monotonic() < deadline:
            info = self._ask(lambda: self._client.get_job_info(job))
            output = self._ask(lambda: self._client.get_job_logs(job))
            if info.status == "FAILED":
                _, found, said = output.partition("\nError: ")
                cause = said.strip() if found else brief(info.message)
                raise RunError(f"The job {job} failed on the cluster. {cause}")
            if (match := re.search(pattern, output)) or info.status.is_terminal():
                return match
            time.sleep(0.25)
        return None

    def _ask(self, call: Callable[[], T]) -> T:
        try:
            with log_level(logging.ERROR, *_RAYS_LOGGERS):
                return in_time(call)
        except Exception as error:
            if is_about_token(error):
                message = f"Ray at {self.shown} did not accept our token. {TOKEN_ADVICE}"
            else:
                message = (
                    f"Cannot use Ray's Jobs API at {self.shown}: {brief(error)}. The address must "
                    "be the head's dashboard, usually on port 8265."
                )
            raise RunError(message) from None


def _entrypoint(arguments: Sequence[str]) -> str:
    """Ray leaves the choice of Python to PATH, which misses an environment that is not active.

    The last resort is this very Python, which a cluster with a shared disk has too.
    """
    return (
        f"for python in python python3 {shlex.quote(sys.executable)}; do "
        '"$python" -c "import flockopt.runs" 2>/dev/null && '
        f'exec "$python" -m flockopt.runs {shlex.join(arguments)}; '
        f"done; echo; echo {shlex.quote(_LACKING)}; exit 1"
    )
