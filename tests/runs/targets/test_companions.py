"""Plugins of several files."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from flockopt import runs
from flockopt.runs.targets.source_plugins import from_file

from support.plugins import QUICK, hill_plugin, write


@pytest.mark.parametrize(
    ("code", "needed"),
    [
        ("import shapes", "shapes.py deeper.py"),
        (
            "def later():\n    from pack.inner import x",
            "pack/__init__.py pack/inner.py pack/p.json",
        ),
        ("import importlib; importlib.import_module('deeper')", "deeper.py"),
        ("import random, numpy", ""),
        ("np.loadtxt('peak.txt')", "peak.txt"),
        ("HERE / 'data' / 'a.csv'", "data/a.csv"),
        ("os.path.join(HERE, 'data', f'{name}.csv')", "data/a.csv data/b.csv"),
        ("os.listdir(HERE / 'data')", "data/a.csv data/b.csv data/big.bin"),
        ("FILES = ['data/*.bin']", "data/big.bin"),
        ("FILES = ['data/*']", "data/a.csv data/b.csv data/big.bin"),
        ("open('bare').read()", "bare"),
        ("Model(name='data', help='bare')", ""),
        ("open('peak.txt', 'a')", ""),
        ("LOG = HERE / 'peak.txt'\nLOG.write_text('')", ""),
        ("np.savetxt('peak.txt', x)", ""),
        ("if __name__ == '__main__':\n    import shapes", ""),
        ("'../outside.txt', '/etc/passwd', '*', '.'", ""),
    ],
)
def test_a_plugin_comes_with_what_it_needs_and_no_more(code, needed):
    files = {"shapes.py": "import deeper, shapes", "pack/inner.py": "HERE / 'p.json'"}
    others = "deeper.py random.py pack/__init__.py pack/p.json peak.txt bare data/a.csv data/b.csv"
    others += " data/big.bin data/.hidden ../outside.txt numpy/notes.txt"
    write("lab", {**dict.fromkeys(others.split(), ""), **files, "model.py": code})
    assert [name for name, _ in from_file(Path("lab/model.py")).companions] == sorted(
        needed.split()
    )


def project(peak=0.3, helper="return 2 - (x - peak) ** 2"):
    top = "import numpy as np\nfrom pathlib import Path\nSHIFT = float(np.loadtxt('shift.txt'))"
    height = "__import__('importlib').import_module('shapes').hill(values['x'] + SHIFT)"
    shapes = "from pathlib import Path\ndef hill(x):\n"
    shapes += f"    peak = float(Path('data/peak.txt').read_text())\n    {helper}\n"
    files = {"shapes.py": shapes, "shift.txt": "0", "data/peak.txt": str(peak), "unused.py": ""}
    write("lab", files | {"model.py": hill_plugin(top, height)})
    return {"model": "hill", "plugin": "lab/model.py"}


def test_it_runs_alike_everywhere_and_its_run_keeps_all_of_it(store, caplog):
    caplog.set_level("INFO", "flockopt")
    search = project() | {"set": QUICK, "generations": 1}
    serial = runs.optimize(**search, serial=True, out="serial")
    assert "comes with data/peak.txt, shapes.py, shift.txt" in caplog.text
    assert runs.optimize(**search, workers=1).score == serial.score
    assert serial.score.mean == pytest.approx(2 - (serial.weights["x"] - 0.3) ** 2)
    shutil.rmtree("lab")
    shutil.rmtree("serial")
    with pytest.raises(runs.InputError, match=r"Give --plugin model\.py"):
        runs.resume(serial.mlflow_run_id, out="fetched")
    longer = runs.resume("fetched", generations=2, plugin="fetched/plugins/model.py", serial=True)
    assert longer.generations == 2
    assert "shapes" not in sys.modules


@pytest.mark.parametrize("change", [{"peak": 0.9}, {"helper": "return 1.0"}])
def test_any_changed_file_changes_the_result_and_stops_a_resume(change, store):
    runs.optimize(**project(), set=QUICK, generations=0, serial=True, out="run")
    assert runs.simulate(**project(), weights=[0.3]).measures["height"] == 2
    assert runs.simulate(**project(**change), weights=[0.3]).measures["height"] < 1.7
    with pytest.raises(runs.InputError, match="other plugin code"):
        runs.resume("run", generations=1, plugin="lab/model.py", serial=True)


def test_a_run_that_recorded_only_its_main_file_still_resumes(store):
    runs.optimize(**project(), set=QUICK, generations=0, serial=True, out="run")
    saved = json.loads(Path("run/run.json").read_text())
    del saved["versions"]["plugin.model.py.files"]
    Path("run/run.json").write_text(json.dumps(saved))
    assert runs.resume("run", generations=1, plugin="lab/model.py", serial=True).generations == 1


def test_numbas_cache_notices_an_edited_helper():
    top = "import numba\nfrom shapes import peak\n@numba.njit(cache=True)\ndef top(): return peak()"
    for peak in (0.3, 0.9):
        shapes = f"import numba\n@numba.njit\ndef peak(): return {peak}"
        write("lab", {"model.py": hill_plugin(top, "top()"), "shapes.py": shapes})
        flown = runs.simulate(model="hill", plugin="lab/model.py", measure=["height"])
        assert flown.measures == {"height": peak}


def test_faults_are_named_with_their_file():
    write("lab", {"model.py": "import shapes", "shapes.py": "\n1 / 0"})
    with pytest.raises(runs.InputError, match=r"model\.py, in shapes\.py, line 2 raised Zero"):
        runs.models(plugin="lab/model.py")
    with pytest.raises(runs.RunError, match=r"in shapes\.py, line 4"):
        runs.simulate(**project(helper="1 / 0"))
    Path("lab/shift.txt").write_bytes(bytes(17 * 2**20))
    with pytest.raises(runs.InputError, match=r"limit of 16 MB.*largest is shift\.txt"):
        runs.models(plugin="lab/model.py")
