"""Sweeps that are stopped and go on, and sweeps that carry their flocks along."""

import signal
from pathlib import Path

import numpy as np
import pytest

from flockopt import runs
from flockopt.models.model import Model
from flockopt.models.parameters import Parameter
from flockopt.models.trajectory import Space, Trajectory
from flockopt.runs.search import sweeping

from support.commands import Command, all_gone, flockopt, wait_for
from support.searches import client_of

SMALL = {"birds": 40, "box": 3, "settle": 30, "observe": 20}
LINE = {"model": "vicsek", "vary": {"noise": "0:6:12"}, "set": SMALL, "serial": True}


def tables(folder):
    return [path.read_bytes() for path in sorted(Path(folder).glob("*.csv"))]


def rows_saved(folder):
    journal = Path(folder, "results.journal")
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


def stop_after(monkeypatch, waves):
    """Ctrl-C, once that many waves are saved."""
    calls = iter(range(waves - 1))

    def add(journal, rows, save=sweeping.Journal.add):
        save(journal, rows)
        if next(calls, None) is None:
            raise KeyboardInterrupt

    monkeypatch.setattr(sweeping.Journal, "add", add)


def interrupted(monkeypatch, waves=2, **arguments):
    with monkeypatch.context() as patch:
        stop_after(patch, waves)
        with pytest.raises(KeyboardInterrupt):
            runs.sweep(**LINE | arguments, out="stopped")


@pytest.mark.system
def test_a_sweep_that_is_killed_twice_ends_with_the_same_tables(store):
    changes = [f"--set={name}={value}" for name, value in SMALL.items()]
    design = ["--model=vicsek", "--vary=noise=0:6", "--vary=radius=0.5:1", "--samples=1024"]
    whole = flockopt("sweep", *design, *changes, "--trials=2", "--serial", "--out=whole", "--json")
    saved = 0
    for command in (
        ["sweep", *design, *changes, "--trials=2", "--out=killed"],
        ["resume", "killed", "--serial"],
    ):
        with Command(*command) as running:
            wait_for(lambda before=saved: rows_saved("killed") > before)
            running.process.send_signal(signal.SIGSTOP)
            family = running.family()
            running.process.kill()
            all_gone(family)
        saved = rows_saved("killed")
        assert not Path("killed/sweep.json").exists()
    resumed = flockopt("resume", "killed", "--json")
    assert f"Going on after {saved:,} of 1,024 points" in resumed.err
    assert tables("killed") == tables("whole") != []
    assert resumed.json["points"] == whole.json["points"]


@pytest.mark.parametrize("up_and_down", [False, True])
@pytest.mark.parametrize("damage", ["none", "torn", "altered", "lost"])
def test_damaged_work_is_done_again(damage, up_and_down, monkeypatch, store):
    runs.sweep(**LINE, up_and_down=up_and_down, trials=30, out="whole")
    interrupted(monkeypatch, up_and_down=up_and_down, trials=30)
    journal = Path("stopped/results.journal")
    saved = journal.read_bytes()
    if damage == "lost":
        journal.unlink()
    elif damage != "none":
        journal.write_bytes(saved[:-9] if damage == "torn" else saved.replace(b"0.", b"1.", 1))
    runs.resume("stopped", serial=True)
    assert tables("stopped") == tables("whole")


def test_resuming_a_finished_sweep_repeats_nothing(store):
    first = runs.sweep(**LINE, out="done")
    again = runs.resume("done", serial=True)
    assert again == first
    history = client_of(first).get_metric_history(first.mlflow_run_id, "sweep_polarisation_mean")
    assert len(history) == 12


def test_a_sweep_cannot_be_made_longer_or_lose_its_points(monkeypatch, store):
    interrupted(monkeypatch)
    with pytest.raises(runs.InputError, match="for searches"):
        runs.resume("stopped", budget=100, serial=True)
    Path("stopped/points.journal").write_text("")
    with pytest.raises(runs.InputError, match="damaged"):
        runs.resume("stopped", serial=True)


def thermostat(values, seed, last=None):
    """Its birds speed up above a drive of 2, slow down below 1, and otherwise keep their speed."""
    speed = 1.0 if last is None else last.velocities[-1, 0, 0]
    speed = 5.0 if values["drive"] > 2 else 1.0 if values["drive"] < 1 else speed
    velocities = np.tile([speed, 0.0], (2, 3, 1))
    return Trajectory(np.arange(2.0), np.arange(12.0).reshape(2, 3, 2), velocities)


def model_of(**more):
    drive = Parameter("drive", 0.0, "", "", 0, 3)
    target = {"genes": {"drive": {"low": 0, "high": 3}}, "objective": {"maximise": "speed"}}
    parts = {"simulate": thermostat, "space": lambda _: Space(2), "target": target, **more}
    return Model(name="switch", help="", parameters=[drive], **parts)


def test_a_carried_flock_remembers_which_way_it_came(store):
    line = {"vary": {"drive": [0.5, 1.5, 2.5]}, "trials": 2, "serial": True}
    found = runs.sweep(model=model_of(go_on=thermostat), up_and_down=True, **line).table
    assert list(found["drive"]) == [0.5, 1.5, 2.5, 1.5, 0.5]
    assert list(found["branch"]) == ["up", "up", "up", "down", "down"]
    assert list(found["speed_mean"]) == [1, 1, 5, 5, 1]
    with pytest.raises(runs.InputError, match="switch model cannot go on"):
        runs.sweep(model=model_of(), up_and_down=True, **line)


def test_carried_flocks_on_ray_are_the_serial_ones(store):
    serial = runs.sweep(**LINE, up_and_down=True)
    Path("sweep.toml").write_text("[sweep]\nup_and_down = true\n")
    assert runs.sweep("sweep.toml", **LINE | {"serial": False}).points == serial.points


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "drones", "vary": {"r_rep": "10:30"}}, "cannot go on"),
        ({"model": "vicsek", "vary": {"noise": "0:6", "radius": "1:2"}}, "one parameter"),
        ({"model": "vicsek", "vary": {"noise": "0:6"}, "samples": 8}, "leave out --samples"),
        ({"model": "vicsek", "vary": {"birds": [10, 20]}}, "Only a new start"),
    ],
)
def test_what_cannot_be_carried_is_refused(options, message):
    with pytest.raises(runs.InputError, match=message):
        runs.sweep(up_and_down=True, serial=True, **options)
    assert not list(Path().iterdir())
