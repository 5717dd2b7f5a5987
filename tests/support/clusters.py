"""Ray clusters that contact nothing. See runs/workers/embedded.py for why a default one would."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import psutil

from flockopt.runs.system.processes import end_session

from support.commands import TESTS, require, unavailable, wait_for

# A head's process for a ray:// client now and then dies as it is forked. A file makes the next die.
FAULT = """
import os, sys

def fail_once():
    if os.path.exists(fault := os.path.expanduser("~/fail-once")):
        os.remove(fault)
        os._exit(1)

if "--mode=proxy" in sys.orig_argv:
    os.register_at_fork(after_in_child=fail_once)
"""


class Cluster:
    """A head with no CPUs, and nodes of one CPU each."""

    def __init__(self):
        self._folder = tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True)
        self._host = subprocess.Popen(
            [sys.executable, TESTS / "support" / "cluster_host.py", self._folder.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=self._folder.name,
            text=True,
            bufsize=1,
            start_new_session=True,
        )
        self.address, self.env = json.loads(self._host.stdout.readline())
        self.raylets = {}

    def add(self, python_path=""):
        node, pid = self._ask("add", str(python_path))
        self.raylets[node] = psutil.Process(pid)
        return node

    def remove(self, node):
        del self.raylets[node]
        self._ask("remove", node)

    def close(self):
        end_session(self._host.pid)
        self._host.communicate()
        self._folder.cleanup()

    def _ask(self, *order):
        print(json.dumps(order), file=self._host.stdin)
        return json.loads(self._host.stdout.readline())


def workers_among(processes):
    found = []
    for process in processes:
        with suppress(psutil.Error, IndexError):
            if process.cmdline()[0].startswith(("ray::IDLE", "ray::flockopt")):
                found.append(process)
    return found


def unshare(*kinds):
    """The start of a command that runs as root in namespaces of its own."""
    require("unshare")
    command = ["unshare", *kinds, *["--map-root-user"] * (os.geteuid() != 0)]
    if subprocess.run([*command, "true"], check=False).returncode:
        unavailable("needs permission to make namespaces")
    return command


@contextmanager
def head_with_jobs():
    """`ray start --head`, which briefly binds every interface, in a network of its own."""
    require("ip", "nsenter")
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as home:
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")  # Stops the probe for a cloud.
        Path(home, "sitecustomize.py").write_text(FAULT)
        env = {
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_TMPDIR": home,
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
            "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
        }
        cache = os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache"))
        start = [
            Path(sys.executable).with_name("ray"),
            "start",
            "--head",
            "--block",
            "--num-cpus=2",
        ]
        start.append("--object-store-memory=90000000")
        with Path(home, "output").open("w") as output:
            head = subprocess.Popen(
                [*unshare("--net"), "sh", "-c", 'ip link set lo up && exec "$@"', "sh", *start],
                env=os.environ
                | env
                | {"HOME": home, "XDG_CACHE_HOME": cache}
                | {"PYTHONPATH": home, "PYTHONUNBUFFERED": "1"},
                cwd=home,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        try:
            said = Path(home, "output").read_text
            wait_for(lambda: "Ray runtime started" in said() or head.poll() is not None)
            assert head.poll() is None, said()
            as_user = ["--user", "--preserve-credentials"] * (os.geteuid() != 0)
            prefix = ["nsenter", f"--target={head.pid}", "--net", *as_user]
            yield SimpleNamespace(home=Path(home), inside={"prefix": prefix, "env": env})
        finally:
            end_session(head.pid)
            head.wait()
