"""The script of a Slurm job. tests/slow/check_slurm.py gives it to a real Slurm."""

import re
import subprocess
from pathlib import Path

import pytest

from flockopt import runs

from support.commands import flockopt
from support.searches import SMALL


def test_the_script_searches_first_and_resumes_when_it_is_requeued():
    options = ["--nodes", "4", "--time", "8:00:00", "-p", "long", "--comment=two words"]
    out = Path("it's 100% $HOME").absolute()
    script = flockopt("submit", "--slurm", "--print", *options, SMALL, f"--out={out}").out
    for directive in ("--nodes=4", "--time=8:00:00", "-p long", '"--comment=two words"'):
        assert f"\n#SBATCH {directive}\n" in script
    assert "100%% $HOME" in script

    def command():
        showing = re.sub(r"exec \S*python\S*", lambda _: "printf '%s\\n'", script)
        shown = subprocess.run(["sh", "-c", showing], capture_output=True, text=True, check=True)
        return shown.stdout.splitlines()[3:6]

    assert command() == ["optimize", "config.toml", f"--out={out}"]
    out.mkdir()
    (out / "run.json").touch()
    assert command()[:2] == ["resume", str(out)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "8h"}, "no time limit"),
        ({"nodes": 0}, "from 1 up"),
        ({"sbatch": ["--comment=a\nrm x"]}, "line breaks"),
        ({"sbatch": ["--ntasks=8"]}, "needs --ntasks for itself"),
        ({"address": "http://head:8265"}, "its own Ray"),
        ({"tracking_uri": "postgresql://me:secret@db/x"}, "holds a password"),
        ({"slurm": False}, "need --slurm"),
    ],
)
def test_a_bad_job_is_refused_and_leaves_nothing(options, message):
    with pytest.raises(runs.InputError, match=message):
        runs.submit(SMALL, **{"slurm": True, "only_print": True, **options})
    assert not list(Path().iterdir())
