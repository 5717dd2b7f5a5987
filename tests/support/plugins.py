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


QUICK = {"choice_trials": 2, "report_trials": 2, "endurance_trials": 1, "report": False}
QUICK |= {"search.trials": 1, "population": 4}


def write(folder, files):
    for name, text in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)


def hill_plugin(top, height):
    """A model with the gene x, whose height is this expression."""
    return f"""{top}
from flockopt.models import Model, Parameter
HILL = Model(
    name="hill",
    help="",
    parameters=[Parameter("x", 0.5, "", low=0, high=1)],
    simulate=lambda values, seed: {{"height": {height}}},
    gives=["height"],
    target={{"genes": {{"x": {{"low": 0, "high": 1}}}}}},
)
"""
