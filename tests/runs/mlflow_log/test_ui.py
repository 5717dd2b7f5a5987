import socket

import psutil
import pytest
from playwright.sync_api import expect

from flockopt import runs

from support.browser import browser_page
from support.commands import Command, all_gone
from support.servers import free_port

pytestmark = pytest.mark.system


def test_the_printed_link_shows_the_runs_their_weights_and_a_live_report(undisturbed):
    store = undisturbed["tracking_uri"]
    with (
        browser_page() as page,
        Command("ui", "--tracking-uri", store, "--port", free_port()) as ui,
    ):
        ui.said("Open that link")
        page.set_viewport_size({"width": 1500, "height": 900})
        page.goto(ui.out.strip())
        for name, weight in undisturbed["weights"].items():
            header = page.get_by_role("columnheader", name=f"winner_{name}").first
            expect(header).to_be_visible(timeout=60_000)
            column = header.get_attribute("col-id")
            expect(page.locator(f'[role=gridcell][col-id="{column}"]')).to_have_text(str(weight))
        genes = [f"winner_{name}" for name in undisturbed["weights"]]
        for name in ("Run Name", "model", "algorithm", "winner_score", "winner_holds", *genes):
            expect(page.get_by_role("columnheader", name=name).first).to_be_in_viewport(ratio=1)
        runs_page, run_id = ui.out.partition("?")[0], undisturbed["mlflow_run_id"]
        page.goto(f"{runs_page}/{run_id}/artifacts/report.html")
        clock = page.frame_locator("iframe").locator("output")
        expect(clock).to_contain_text("t = ", timeout=60_000)
        expect(clock).not_to_have_text(clock.inner_text())
        family = ui.family()
        sockets = [each for process in family for each in process.net_connections()]
        assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        ui.process.kill()
        all_gone(family)


def test_a_taken_port_and_an_unknown_experiment_are_named(undisturbed):
    store = undisturbed["tracking_uri"]
    taken = socket.create_server(("127.0.0.1", 0))
    with taken, pytest.raises(runs.InputError, match="Choose another --port"):
        runs.ui(tracking_uri=store, port=taken.getsockname()[1])
    with pytest.raises(runs.InputError, match=r"no experiment 'other'.*flockopt"):
        runs.ui(tracking_uri=store, experiment="other", port=free_port())
