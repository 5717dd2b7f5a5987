from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from flockopt import runs

from support.browser import browser_page
from support.commands import flockopt
from support.tracks import long_table

FIGURES = {"tracks", "presence", "speeds", "measures", "correlation"}


def test_the_page_shows_tracks_with_gaps_and_their_names_as_text():
    table = long_table().assign(valid=True)
    table["id"] = "<i>$x^$" + table.id.astype(str)
    table.loc[30, "valid"] = False
    table.loc[60, "x"] = np.nan
    table[~table.time.between(2, 2.5)].to_csv("<b>.csv", index=False)
    assert flockopt("measure", "<b>.csv", "--report=r.html", "--json").json["report"] == "r.html"
    assert {path.stem for path in Path("r-figures").iterdir()} == FIGURES
    with browser_page() as page:
        problems = []
        page.on("pageerror", lambda error: problems.append(error))
        page.goto(Path("r.html").absolute().as_uri())
        clock = page.locator("output")
        expect(clock).not_to_have_text(clock.inner_text())
        assert page.locator("h1").inner_text() == "The tracks in <b>.csv"
        assert "that the file marks as false" in page.locator("header").inner_text()
        assert (problems, page.locator("b, i").count()) == ([], 0)
    with pytest.raises(runs.InputError, match="never overwritten"):
        runs.measure("<b>.csv", report="r.html")


def test_a_flight_in_a_periodic_box_has_every_figure():
    flight = runs.simulate(model="vicsek", set={"birds": 40, "observe": 30, "settle": 0})
    runs.measure(flight, report="r")
    assert {path.stem for path in Path("r/figures").iterdir()} == FIGURES | {"gamma"}
