import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.commands import TESTS, require
from support.searches import SMALL, essence

pytestmark = pytest.mark.system

ROOT = TESTS.parent
PACKAGES = ("metrics", "models", "optim", "runs")


def files_under(folder):
    found = (path for name in PACKAGES for path in (folder / name).rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in found if "__pycache__" not in path.parts}


def test_a_wheel_built_from_a_git_url_is_whole_and_runs(undisturbed, store):
    require("git")
    source, target = Path("source").absolute(), Path("installed").absolute()
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.cfg", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]):
        subprocess.run([*git, *step], check=True)
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    pip = [sys.executable, "-m", "pip", "install", *offline, "--target", target]
    subprocess.run([*pip, f"git+{source.as_uri()}"], check=True)
    assert files_under(target / "flockopt") == files_under(ROOT)

    environment = os.environ | {"PYTHONPATH": str(target)}
    where = [sys.executable, "-c", "import flockopt.runs as r; print(r.__file__)"]
    assert subprocess.check_output(where, env=environment, text=True).startswith(str(target))
    search = [target / "bin" / "flockopt", "optimize", SMALL, "--serial", "--json"]
    result = json.loads(subprocess.check_output(search, env=environment))
    assert essence(result) == essence(undisturbed)
