import json
import random
import shutil
import signal
import time
from pathlib import Path

import pytest

from flockopt import runs

from support.commands import Command, all_gone
from support.searches import GENERATIONS, SMALL, assert_same_run, client_of, essence, history


def saved_run(folder="run"):
    return json.loads(Path(folder, "run.json").read_text())


@pytest.mark.system
def test_kill_9_at_random_moments_ends_in_the_undisturbed_run(undisturbed):
    chance = random.Random(0)
    moments = [
        ("", 4, "--workers=2"),  # While Ray starts, or the store is being built.
        ("", 5, "--serial"),
        ("Run folder", 0.05, "--serial"),
        ("Generation", 0.2, "--workers=2"),
        ("Generation", 0.2, "--serial"),
        ("Choosing among", 0.1, "--serial"),
        ("Scoring the winner", 0.3, "--serial"),
    ]
    for text, longest_delay, place in moments:
        again = Path("run/run.json").exists()
        with Command(
            *(["resume", "run"] if again else ["optimize", SMALL, "--out=run"]), place
        ) as run:
            run.said_or_ended(text)
            time.sleep(chance.uniform(0, longest_delay))
            family = run.family()
            run.process.kill()
            all_gone(family)
    result = runs.resume("run", serial=True)
    assert_same_run(result, undisturbed)
    assert len(client_of(result).search_runs(["1"])) == 1


@pytest.mark.parametrize(("stop", "place"), [("SIGINT", "--workers=2"), ("SIGTERM", "--serial")])
def test_a_signal_marks_the_run_killed_and_says_how_to_go_on(stop, place, store):
    with Command("optimize", SMALL, "--out=run", "--generations=10000", place) as command:
        command.said("Generation     2")
        with pytest.raises(runs.InputError, match="Another process is driving"):
            runs.resume("run", serial=True)
        family = command.family()
        command.process.send_signal(getattr(signal, stop))
        assert f"flockopt resume {Path('run').absolute()}" in command.ended(130).err
        all_gone(family)
    run = saved_run()
    assert client_of(run).get_run(run["mlflow_run_id"]).info.status == "KILLED"


def test_a_finished_run_grows_into_the_longer_one(undisturbed, store):
    short = runs.optimize(SMALL, generations=3, serial=True, out="run")
    assert runs.resume("run") == short
    longer = runs.resume("run", generations=GENERATIONS, serial=True)
    assert longer["mlflow_run_id"] == short["mlflow_run_id"]
    assert essence(longer) == essence(undisturbed)
    assert history(longer)["fitness_best"] == history(undisturbed)["fitness_best"]
    metrics = client_of(longer).get_run(longer["mlflow_run_id"]).data.metrics
    assert metrics["winner_score"] == longer["score"]["mean"]
    assert runs.evaluate("run/genome-1.json", serial=True)["score"] == short["score"]
    with pytest.raises(runs.InputError, match="To add 2, give 10"):
        runs.resume("run", generations=2)


@pytest.mark.parametrize(
    ("index", "damage"),
    [
        (8, lambda raw: raw[: len(raw) // 2]),
        (8, lambda raw: b""),
        (4, lambda raw: raw.replace(b"0.", b"1.", 1)),
    ],
    ids=["truncated", "empty", "altered"],
)
def test_a_damaged_checkpoint_is_made_again(index, damage, undisturbed, store, caplog):
    shutil.copytree(undisturbed["run_dir"], "run", ignore=shutil.ignore_patterns("genome*"))
    path = Path(f"run/checkpoints/{index:06d}.json")
    path.write_bytes(damage(path.read_bytes()))
    assert_same_run(runs.resume("run", serial=True, tracking_uri=store), undisturbed)
    assert f"generation {index} is damaged" in caplog.text


@pytest.mark.system
def test_two_first_runs_race_on_a_new_store(undisturbed):
    arguments = ("optimize", SMALL, "--serial", "--json")
    with Command(*arguments) as first, Command(*arguments) as second:
        results = first.ended().json, second.ended().json
    assert results[0]["mlflow_run_id"] != results[1]["mlflow_run_id"]
    for result in results:
        assert_same_run(result, undisturbed)
