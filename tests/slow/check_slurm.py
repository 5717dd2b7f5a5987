"""`submit --slurm` on Debian's Slurm, with two nodes. Run it with `make check-slurm`."""

import json
import re
import secrets
import subprocess
import time
from pathlib import Path

import pytest

from flockopt import runs

from support.commands import FLOCKOPT, require
from support.hosts import network, until_it_works
from support.plugins import hill_plugin, write
from support.searches import assert_same_run

NODES = ("host0", "host1")
SLURM = """
ClusterName=test
SlurmctldHost=hub
SlurmUser=root
AuthInfo=socket={home}/munge,cred_expire=10
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/%n
SlurmctldPidFile={home}/controller.pid
SlurmdPidFile={home}/%n.pid
SlurmctldLogFile={home}/controller.log
SlurmdLogFile={home}/%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=2,batch_sched_delay=0
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
ReturnToService=2
NodeName=host[0-1] CPUs=2
PartitionName=usual Nodes=ALL Default=YES
PartitionName=urgent Nodes=ALL PriorityTier=2
"""
CONFIG = """
plugins = ["model.py"]
model = "hill"
[search]
generations = {generations}
trials = 2
[winner]
report = false
choice_trials = 4
report_trials = 8
endurance_trials = 2
"""


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    require("munged", "slurmctld", "slurmd")
    home = tmp_path_factory.mktemp("slurm")
    (home / "slurm.conf").write_text(SLURM.format(home=home))
    (home / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
    (home / "key").touch(0o600)
    (home / "key").write_bytes(secrets.token_bytes(64))
    with pytest.MonkeyPatch.context() as patch, network() as net:
        patch.setenv("SLURM_CONF", str(home / "slurm.conf"))
        files = {"socket": "munge", "key-file": "key", "pid-file": "m.pid", "seed-file": "seed"}
        options = [f"--{option}={home / name}" for option, name in files.items()]
        net.hub.run("munged", "--force", f"--log-file={home}/munge.log", *options)
        daemons = [net.hub.start("slurmctld", "-D", stderr=subprocess.DEVNULL)]
        for name in NODES:
            node = net.add(name, shared=True)
            daemons.append(node.start("slurmd", "-D", "-N", name, stderr=subprocess.DEVNULL))
        until_it_works(net.hub, "sh", "-c", "sinfo -h -p usual -t idle -o %D | grep -x 2")
        yield net
    for daemon in daemons:
        daemon.wait()


def project(generations, pause):
    """The pause is no part of the result, so the undisturbed run can go without."""
    top = "import os, socket, time\nimport numpy as np\nfrom shapes import hill"
    noted = f"print(socket.gethostname(), file=open({str(Path('hosts').absolute())!r}, 'a'))"
    wait = f"time.sleep({pause} * ('SLURM_JOB_ID' in os.environ))"
    height = f"{noted} or {wait} or hill(values['x']) + np.random.default_rng(seed).normal(0, 0.01)"
    files = {
        "model.py": hill_plugin(top, height),
        "run.toml": CONFIG.format(generations=generations),
    }
    write("my lab", files | {"shapes.py": "def hill(x): return 2 - (x - 0.3) ** 2"})
    return runs.optimize("my lab/run.toml", serial=True)


def submit(slurm, *options):
    command = [FLOCKOPT, "submit", "my lab/run.toml", "--slurm", "--json", *options]
    return json.loads(slurm.hub.run("env", f"--chdir={Path.cwd()}", *command))


def output_of(job):
    path = (
        next(Path(job["run_dir"]).parent.glob(f"{Path(job['run_dir']).name}-job-*")) / "output.txt"
    )
    return path.read_text() if path.exists() else ""


def wait_until(condition):
    deadline = time.monotonic() + 900
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(2)


def finished(slurm, job):
    """Its result, and how often it was started again."""
    wait_until(lambda: not slurm.hub.run("squeue", "-h", "-j", job["job_id"]).strip())
    about = slurm.hub.run("scontrol", "show", "job", job["job_id"])
    assert "JobState=COMPLETED" in about, output_of(job)
    assert "Traceback" not in output_of(job)
    assert "external connectivity" not in output_of(job)
    return runs.load(job["run_dir"]), int(re.search(r"Restarts=(\d+)", about)[1])


def assert_nothing_is_left(slurm):
    for node in slurm.hosts.values():
        assert [line for line in node.commands() if "python" in line or "ray" in line] == []


def test_a_job_that_runs_out_of_time_is_requeued_and_ends_as_an_undisturbed_run(slurm):
    undisturbed = project(generations=10, pause=0.6)
    job = submit(slurm, "--nodes=2", "--time=2:00", "--out=100% night", "-c", "1")
    result, restarts = finished(slurm, job)
    assert restarts >= 1
    assert "goes back in the queue" in output_of(job)
    assert_same_run(result, undisturbed)
    assert {*NODES} < {*Path("hosts").read_text().split()}
    assert_nothing_is_left(slurm)


def test_two_jobs_share_the_nodes_and_outlive_preemption(slurm):
    undisturbed = project(generations=10, pause=0.3)
    jobs = [submit(slurm, f"--nodes={nodes}", "--cpus-per-task=1") for nodes in (2, 2)]
    wait_until(lambda: all("Generation  1" in output_of(job) for job in jobs))
    assert slurm.hub.run("squeue", "-h", "-o", "%T").split() == ["RUNNING"] * 2
    urgent = ["--partition=urgent", "--nodes=2", "--exclusive", "--output=/dev/null"]
    slurm.hub.run("sbatch", *urgent, "--wrap=true")
    for job in jobs:
        result, restarts = finished(slurm, job)
        assert restarts == 1
        assert_same_run(result, undisturbed)
    assert_nothing_is_left(slurm)


def test_a_job_on_one_node_is_cancelled_and_resumed(slurm):
    undisturbed = project(generations=10, pause=0.2)
    job = submit(slurm)
    wait_until(lambda: "Generation  1" in output_of(job))
    slurm.hub.run("sh", "-c", job["stop"])
    wait_until(lambda: not slurm.hub.run("squeue", "-h").strip())
    assert_nothing_is_left(slurm)
    again = job["resume"].replace("flockopt", FLOCKOPT, 1) + " --json"
    result, _ = finished(slurm, json.loads(slurm.hub.run("sh", "-c", again)))
    assert_same_run(result, undisturbed)
