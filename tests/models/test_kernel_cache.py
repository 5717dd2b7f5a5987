import os
import shutil
import subprocess
import sys

import pytest

from support.commands import TESTS

KERNEL = """
from flockopt.models.inner import number
from flockopt.models.jit import kernel

@kernel
def outer():
    return number()
"""
HELPER = "from flockopt.models.jit import helper\n@helper\ndef number():\n    return {}\n"


@pytest.fixture
def answer(tmp_path):
    """Runs a kernel whose helper, in another file, returns the given number."""
    models = tmp_path / "flockopt" / "models"
    shutil.copytree(TESTS.parent / "models", models)
    (models / "outer.py").write_text(KERNEL)

    def run(number, cache):
        (models / "inner.py").write_text(HELPER.format(number))
        program = "from flockopt.models.outer import outer; print(outer())"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / cache)}
        return int(subprocess.check_output([sys.executable, "-Bc", program], env=environment))

    return run


def test_a_changed_helper_or_a_damaged_cache_never_runs_stale_code(answer, tmp_path):
    assert answer(1, "cache") == 1
    assert answer(2, "cache") == 2
    cached = list(tmp_path.glob("cache/**/*.nb[ci]"))
    assert cached
    for path in cached:
        path.write_bytes(path.read_bytes()[:20])
    assert answer(2, "cache") == 2


def test_kernels_run_without_a_cache_folder(answer, tmp_path):
    (tmp_path / "file").touch()
    assert answer(3, "file/cache") == 3
