import html
import re
import shlex
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect

from flockopt import runs

from support.browser import browser_page
from support.commands import flockopt

PICTURE = "canvas => canvas.toDataURL()"


def test_the_page_stands_alone_and_its_replay_pauses_and_turns(undisturbed):
    page_file = Path(undisturbed["report"])
    assert page_file.stat().st_size < 5e6
    assert len(list(page_file.with_name("figures").glob("*.png"))) == 5
    assert page_file.read_text().count("<img") == 5
    with browser_page() as page:
        problems, fetched = [], []
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(page_file.as_uri())
        canvas, clock = page.locator("canvas"), page.locator("output")
        expect(clock).not_to_have_text(clock.inner_text())
        page.get_by_role("button", name="Pause").click()
        still = canvas.evaluate(PICTURE)
        page.wait_for_timeout(300)
        assert canvas.evaluate(PICTURE) == still
        canvas.hover()
        page.mouse.down()
        corner = canvas.bounding_box()
        page.mouse.move(corner["x"] + 20, corner["y"] + 20, steps=3)
        assert canvas.evaluate(PICTURE) != still
        assert f"{undisturbed['score']['mean']:.3f}" in page.locator(".verdict").inner_text()
        assert all(page.locator("img").evaluate_all("all => all.map(each => each.naturalWidth)"))
        assert page.locator("h2").all_inner_texts() == [
            "Does it hold?",
            "Which genes matter?",
            "What does the flock look like?",
            "Did the search converge?",
            "Methods",
        ]
        page.set_viewport_size({"width": 360, "height": 740})
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert (problems, fetched) == ([], [page_file.as_uri()])


def test_a_users_text_stays_text():
    Path("mine.py").write_text(
        "from flockopt.metrics import Measure\n"
        "M = Measure(name='mine', help='', unit='<b>$x^$</b>', take=lambda f, v: f.times)"
    )
    options = {"plugin": ["mine.py"], "measure": ["mine"], "trials": 1, "serial": True}
    runs.evaluate(model="vicsek", set={"birds": 10}, report="r.html", **options)
    assert "&lt;b&gt;<span>$</span>x^<span>$</span>" in Path("r.html").read_text()
    assert "<b>" not in Path("r.html").read_text()
    assert Path("r-figures/order.png").exists()
    with pytest.raises(runs.InputError, match="never overwritten"):
        runs.evaluate(model="vicsek", report="r.html", **options)


@pytest.mark.parametrize(("ending", "mark"), [("svg", b"<svg"), ("pdf", b"%PDF")])
def test_figures_come_as_vectors_and_the_pages_command_repeats_its_numbers(ending, mark):
    options = {"weights": {"noise": 1.5}, "trials": 3, "seed": 4, "serial": True}
    changes = {"birds": 10, "observe": 20, "settle": 0, "border": "none"}
    found = runs.evaluate(model="vicsek", set=changes, figures=ending, **options)
    page = Path(found.report)
    for name in ("order", "sensitivity"):
        assert mark in page.with_name("figures").joinpath(f"{name}.{ending}").read_bytes()
    _, *command, _ = shlex.split(html.unescape(re.search("<pre>(.*)</pre>", page.read_text())[1]))
    assert flockopt(*command, "--json").json["score"] == found.score


def test_simulate_writes_a_gif_and_a_page_that_stays_small():
    runs.simulate(set={"observe": 1, "birds": 20}, out="f.gif")
    with Image.open("f.gif") as gif:
        assert (gif.n_frames, gif.info["duration"]) == (10, 100)
        assert gif.convert("L").getextrema()[0] < 100
    large = {"birds": 3000, "settle": 0, "observe": 300}
    runs.simulate(model="consensus", set=large, measure=["speed"], out="f.html")
    assert 1e6 < Path("f.html").stat().st_size < 5e6
    runs.simulate(set={"birds": 10, "observe": 0.2}, out="tiny.html")
    assert "Structure" in Path("tiny.html").read_text()


def test_a_replay_shows_the_arenas_walls():
    """The view is a quarter wider than the arena, so a wall is a tenth of the way in."""
    options = {"model": "drones", "set": {"birds": 2, "observe": 0.4}, "measure": ["speed"]}
    runs.simulate(out="f.gif", **options)
    with Image.open("f.gif") as gif:
        assert [gif.convert("L").getpixel((x, 200)) < 128 for x in (36, 40, 44)] == [0, 1, 0]
    runs.simulate(out="f.html", **options)
    with browser_page() as page:
        page.goto(Path("f.html").resolve().as_uri())
        ink = page.evaluate("[76, 84, 92].map(x => pen.getImageData(x, 420, 1, 1).data[3])")
    assert ink == [0, 255, 0]
