import shutil
from pathlib import Path

from support.commands import TESTS

EXAMPLE = TESTS.parent / "examples" / "predator.py"
TINY = ("--set=birds=8", "--set=observe=10")


def installed_predator():
    """The example as a package with an entry point, for a process with the returned PYTHONPATH."""
    site = Path("site").absolute()
    for folder in ("hunting", "hunting-1.dist-info"):
        (site / folder).mkdir(parents=True)
    shutil.copy(EXAMPLE, site / "hunting" / "rules.py")
    (site / "hunting" / "__init__.py").write_text("from hunting.rules import DANGER, PREDATOR")
    (site / "hunting-1.dist-info" / "METADATA").write_text("Name: hunting\nVersion: 1\n")
    (site / "hunting-1.dist-info" / "entry_points.txt").write_text(
        "[flockopt.plugins]\npredator = hunting:PREDATOR\n"
    )
    return {"PYTHONPATH": str(site)}
