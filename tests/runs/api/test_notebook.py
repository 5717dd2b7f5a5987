"""The manual's own example, in a real Jupyter kernel, with real Ray."""

import os
import re
import sys
import tempfile

import nbformat
import pytest
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

from flockopt import runs

from support.commands import PATIENCE, TESTS

pytestmark = pytest.mark.system

PAGE = (TESTS.parent / "docs" / "python.md").read_text(encoding="utf-8")
CELLS = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
DEFINITIONS = next(cell for cell in CELLS if "Model(" in cell)
# The same calls with fewer trials, and on Ray only where the notebook's own objects have to travel.
SMALLER = """
import functools
from flockopt import runs
optimize, evaluate = runs.optimize, runs.evaluate
few = {"choice_trials": 4, "report_trials": 8, "endurance_trials": 2, "report": False}

def smaller(model, **options):
    if model == "metric":
        return optimize(model=model, budget=64, set=few, serial=True, **options)
    return optimize(model=model, set=few, workers=2, **options)

runs.optimize, runs.evaluate = smaller, functools.partial(evaluate, trials=2)
"""


def outputs_of(*cells):
    """Each cell's outputs, from a new kernel of this very Python. It listens on no port."""
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        kernel = AsyncKernelManager(transport="ipc", ip=f"{folder}/kernel")
        kernel.kernel_spec.argv[0] = sys.executable
        NotebookClient(notebook, km=kernel, timeout=PATIENCE).execute(
            cleanup_kc=True, env=os.environ | {"IPYTHONDIR": folder}
        )
    return [cell.outputs for cell in notebook.cells]


def test_the_example_notebook_runs_and_shows_bars(store):
    example = nbformat.read(TESTS.parent / "examples" / "first-search.ipynb", as_version=4)
    outputs = outputs_of(
        SMALLER, *(cell.source for cell in example.cells if cell.cell_type == "code")
    )
    shown = [output.get("data", {}) for cell in outputs for output in cell]
    assert any(
        re.search(r"Searching.*: best γ.*\n.*trials/s", each.get("text/plain", ""))
        for each in shown
    )
    assert any("image/png" in each for each in shown)


def test_the_manuals_cells_run_and_a_new_kernel_resumes_their_run(store):
    outputs = outputs_of(SMALLER, *CELLS, "print(mine.run_dir)")
    everything = [output for cell in outputs for output in cell]
    pages = [
        output.data["text/html"] for output in everything if "text/html" in output.get("data", {})
    ]
    assert any("Best weights (metric)" in page and "<img" in page for page in pages)
    printed = "".join(output.text for output in everything if output.output_type == "stream")
    assert "{'generation': 0, 'least':" in printed
    assert "Warning" not in printed

    folder = outputs[-1][0].text.strip()
    with pytest.raises(runs.InputError, match="the Model 'chase', the Measure 'spread'"):
        runs.resume(folder)
    before = runs.load(folder)
    longer = f"runs.resume({folder!r}, plugin=[my_model, my_measure], generations=9, serial=True)"
    replay = f"runs.evaluate({folder!r}, plugin=[my_model, my_measure], serial=True)"
    outputs_of("from flockopt import runs", DEFINITIONS, f"assert {replay}.reproduced", longer)
    after = runs.load(folder)
    assert after.history.iloc[: len(before.history)].equals(before.history)
    assert after.generations == 9
