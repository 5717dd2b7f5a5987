"""A search on three hosts that share no folder, with a served MLflow, while faults strike."""

import json
import os
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

from flockopt import runs
from flockopt.runs.mlflow_log.store import QUIET

from support.commands import FLOCKOPT
from support.hosts import HUB, until_it_works
from support.plugins import QUICK, hill_plugin
from support.searches import history

FAULTS = ("kill a node", "kill the head", "kill the driver", "cut a node", "cut the head")
URI = f"http://{HUB}:5000"
HOME = "/home"
# Trials pause only on the hosts, and that is no part of their result.
MODEL = hill_plugin(
    "import os, time\nimport numpy as np",
    "time.sleep(0.1 * ('SLOW' in os.environ)) or "
    "2 - (values['x'] - 0.3) ** 2 + np.random.default_rng(seed).normal(0, 0.01)",
)
HEAD = """
import json, os, sys, time
from flockopt.runs.workers.hosts import head_at, node_command
with head_at(sys.argv[1]) as head:
    ours = {name: value for name, value in os.environ.items() if name.startswith("RAY_")}
    print(json.dumps([head, node_command(head), ours]), flush=True)
    time.sleep(1e6)
"""
NO_PROXY = {"NO_PROXY": "*", "no_proxy": "*"}


class Lab:
    def __init__(self, net):
        self.net, self._started, self._driver = net, [], None
        self._log = Path("drivers.log").absolute()
        Path("model.py").write_text(MODEL)
        self.store = f"sqlite:///{Path.cwd()}/served.db"
        server = ["-m", "mlflow", "server", f"--host={HUB}", "--workers=1", "--allowed-hosts=*"]
        server += [f"--backend-store-uri={self.store}"]
        server += [f"--artifacts-destination={Path.cwd()}/mlartifacts"]
        self._env = os.environ | QUIET | NO_PROXY | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
        self._start(net.hub, sys.executable, *server)
        self._env |= {"HOME": HOME, "XDG_CACHE_HOME": HOME, "SLOW": "1", "SLURM_CPUS_PER_TASK": "1"}
        self._start_cluster()
        until_it_works(net.hub, "bash", "-c", f"sleep 0.3; : > /dev/tcp/{HUB}/5000")

    def search(self, seed, generations, faults, random):
        """Strike with the faults in turn, for as long as it runs. Return those that struck."""
        settings = QUICK | {"generations": generations, "seed": seed, "population": 8}
        undisturbed = runs.optimize(model="hill", plugin="model.py", set=settings, serial=True)
        options = [f"--set={name}={value}" for name, value in settings.items()]
        self._folder, self._run_id = f"{HOME}/run{seed}", None
        self._drive("optimize", "--model=hill", *options)
        struck = Counter()
        for fault in faults:
            self._wait_for_a_generation()
            time.sleep(random.uniform(0, 1.5))
            if self._driver.poll() is not None:
                break
            self._strike(fault, random)
            struck[fault] += 1
        while self._driver.wait(600):
            self._resume()
        result = json.loads(self._driver.stdout.read()) | {"tracking_uri": self.store}
        for key in ("weights", "score", "finalists", "search_trials"):
            assert result[key] == undisturbed[key]
        assert history(result) == history(undisturbed)
        loaded = runs.load(result["mlflow_run_id"], tracking_uri=self.store)
        assert loaded.genomes.equals(undisturbed.genomes)
        assert "Traceback" not in self._log.read_text()
        return struck

    def close(self):
        for process in self._started:
            process.kill()
            process.wait()
            if process.stdout:
                process.stdout.close()

    def _strike(self, fault, random):
        name = "host0" if fault.endswith("head") else random.choice(["host1", "host2"])
        host = self.net.hosts[name]
        if fault.startswith("cut"):
            self.net.link(host, is_up=False)
            time.sleep(random.uniform(1, 8))
            self.net.link(host, is_up=True)
        elif fault == "kill a node":
            host.kill()
            self._start(self.net.add(name), *self._node_command)
        elif fault == "kill the head":  # Its disk is lost too, so only MLflow has the run.
            for each in self.net.hosts.values():
                each.kill()
            self._start_cluster()
            self._resume()
        else:
            self.net.hosts["host0"].run("sh", "-c", f"kill -KILL $(cat {HOME}/driver)")
            self._resume()

    def _start_cluster(self):
        head = self.net.add("host0")
        head.run("tee", f"{HOME}/model.py", input=MODEL)
        holder = self._start(head, sys.executable, "-c", HEAD, head.address, stdout=subprocess.PIPE)
        self._address, self._node_command, private = json.loads(holder.stdout.readline())
        self._env |= private
        for host in (head, self.net.add("host1"), self.net.add("host2")):
            self._start(host, *self._node_command)
        joined = "from flockopt.runs.workers.nodes import *; ray.init(sys.argv[1])"
        joined = f"import sys, time; {joined}\nwhile len(working_nodes()) < 3: time.sleep(0.3)"
        head.run(sys.executable, "-c", joined, self._address, env=self._env, timeout=120)

    def _resume(self):
        self._driver.wait()
        self._drive("resume", self._run_id)

    def _drive(self, *command):
        self._seen = len(self._said())
        options = [f"--address={self._address}", f"--tracking-uri={URI}", f"--out={self._folder}"]
        noting = ["sh", "-c", f'echo $$ > {HOME}/driver; exec "$@"', "sh"]
        whole = [*noting, FLOCKOPT, *command, *options, "--plugin=model.py", "--json"]
        with self._log.open("a") as log:
            head = self.net.hosts["host0"]
            self._driver = self._start(head, *whole, stdout=subprocess.PIPE, stderr=log)

    def _said(self):
        return self._log.read_text() if self._log.exists() else ""

    def _wait_for_a_generation(self):
        """So that the search has got over the last fault. One that gave up is resumed."""
        self._seen = seen = max(self._seen, len(self._said()) if self._run_id else 0)
        deadline = time.monotonic() + 600
        while "Generation" not in (said := self._said()[seen:]) and self._driver.poll() != 0:
            assert time.monotonic() < deadline, said
            if self._driver.poll():
                assert self._run_id, said
                self._resume()
            time.sleep(0.2)
        self._run_id = self._run_id or said.partition("MLflow run ")[2][:32]

    def _start(self, host, *command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        there = ["env", f"--chdir={HOME}", *command]
        self._started.append(host.start(*there, env=self._env, stdout=stdout, stderr=stderr))
        return self._started[-1]
