import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest

from flockopt import runs
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.settings.program import ProgramSettings

from support.commands import TESTS, flockopt

ROOT = TESTS.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.fixture(params=PAGES, ids=lambda page: page.name)
def page(request):
    return request.param


def test_tables_are_up_to_date(page):
    text = page.read_text(encoding="utf-8")
    assert runpy.run_path(ROOT / "docs" / "tables.py")["filled"](text) == text, "run `make tables`"


def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


def test_configs_shown_are_valid():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    configs = re.findall(r"```toml\n(.*?)```", text, re.DOTALL)
    assert configs
    for config in configs:
        if "command = " in config:  # That is a program's file, with keys of its own.
            ProgramSettings.model_validate(tomllib.loads(config))
            continue
        Path("shown.toml").write_text(config, encoding="utf-8")
        assert f'"{plan_search(Given("shown.toml"))[0].model}"' in config


@pytest.mark.system
def test_the_tutorials_commands_run(store):
    """Word for word, but with few trials. Its first block installs flockopt, and is left out."""
    text = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    Path("hill.py").write_text(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1])
    few = ["choice_trials=4", "report_trials=8", "endurance_trials=1", "report=false"]
    smaller = {
        "optimize": ["--serial", "--budget=150", *(f"--set={each}" for each in few)],
        "evaluate": ["--serial", "--trials=2", "--endurance-trials=0"],
    }
    _, *blocks = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    said = {}
    for line in "".join(blocks).replace("\\\n", "").splitlines():
        program, name, *words = shlex.split(line, comments=True)
        assert program == "flockopt"
        said[name] = flockopt(name, *words, *smaller.get(name, [])).out
    assert said.keys() == {"optimize", "evaluate", "runs", "simulate", "measure"}
    assert runs.load("fit").posterior["noise"].median == pytest.approx(2.5, abs=0.5)
    assert runs.load("mine").weights["noise"] == pytest.approx(0.3, abs=0.15)
