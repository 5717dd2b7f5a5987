import re
import runpy
from pathlib import Path

import pytest

from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given

from support.commands import TESTS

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
        Path("shown.toml").write_text(config, encoding="utf-8")
        assert f'"{plan_search(Given("shown.toml"))[0].model}"' in config
