import csv
import json
from pathlib import Path

import pytest
from matplotlib.image import imread

from flockopt import runs
from flockopt.runs.cli.next_steps import after_search
from flockopt.runs.report.text import scores
from flockopt.runs.report.text.paragraphs import as_text

from support.commands import Command, all_gone, flockopt, require
from support.searches import GENERATIONS, SMALL, assert_same_run, client_of, essence, history


def test_one_worker_gives_the_serial_result_and_leaves_no_process(undisturbed, store):
    with Command("optimize", SMALL, "--workers=1", "--json") as command:
        command.said("Generation 0")
        family = command.family()
        assert any(process.name() == "raylet" for process in family)
        assert_same_run(command.ended().json, undisturbed)
        all_gone(family)


def test_a_first_run_on_two_workers_gives_the_same_and_stays_on_loopback(undisturbed):
    require("strace")
    calls = [
        "strace",
        "-f",
        "--seccomp-bpf",
        "-qq",
        "-e",
        "trace=connect,bind,sendto",
        "-o",
        "calls",
    ]
    # MLflow turns its own telemetry off under pytest and in CI, which would hide a lapse of ours.
    hidden = ["PYTEST_CURRENT_TEST", "CI", "MLFLOW_DISABLE_TELEMETRY"]
    prefix = ["env", *(f"--unset={name}" for name in hidden), *calls]
    assert_same_run(
        flockopt("optimize", SMALL, "--workers=2", "--json", prefix=prefix).json, undisturbed
    )
    internet = [line for line in Path("calls").read_text().splitlines() if "AF_INET" in line]
    harmless = ("127.0.0.1", '"::1"', "port=htons(0)")  # The last only asks for a free port.
    assert internet
    assert [line for line in internet if not any(each in line for each in harmless)] == []


def test_the_seed_decides_the_search(undisturbed, store):
    other = runs.optimize(SMALL, seed=4, generations=0, serial=True)
    assert other["weights"] != undisturbed["weights"]


def test_the_saved_config_repeats_the_run(undisturbed, store):
    again = runs.optimize(
        Path(undisturbed["run_dir"], "config.toml"), set={"report": False}, serial=True
    )
    assert essence(again) == essence(undisturbed)


def test_mlflow_holds_every_generation_and_the_winner(undisturbed):
    logged, folder = history(undisturbed), Path(undisturbed["run_dir"])
    with (folder / "genomes.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert 4 * len(rows) == undisturbed["search_trials"] == sum(n for _, n in logged["trials"])
    for step in range(GENERATIONS + 1):
        tried = [row for row in rows if row["generation"] == str(step)]
        kept = [r for r in tried if r["verdict"] == "accepted" and "mutant" not in r["origin"]]
        kept = [row for row in kept if row["origin"] != "crossover"]
        fitnesses = [float(row["score"]) for row in kept]
        best = kept[fitnesses.index(max(fitnesses))]
        expected = {
            "fitness_least": min(fitnesses),
            "fitness_mean": sum(fitnesses) / 5,
            "fitness_best": max(fitnesses),
            "rejected_collision": sum(row["collision"] != "0" for row in tried),
            **{f"best_{name}": float(best[name]) for name in undisturbed["weights"]},
        }
        assert {key: dict(logged[key])[step] for key in expected} == pytest.approx(expected)

    client, run_id = client_of(undisturbed), undisturbed["mlflow_run_id"]
    data = client.get_run(run_id).data
    assert data.metrics["winner_score"] == undisturbed["score"]["mean"]
    assert data.metrics["winner_cohesion"] == undisturbed["weights"]["cohesion"]
    assert data.metrics["winner_break_up_rate"] == undisturbed["violations"]["break_up"]["rate"]
    assert data.metrics["trials_per_second"] > 0
    assert (data.params["birds"], data.params["seed"]) == ("60", "3")
    for name in ("config.toml", "genome.json", "genomes.csv", "progress.png", "report.html"):
        copy = Path(client.download_artifacts(run_id, name, "."))
        assert copy.read_bytes() == (folder / name).read_bytes()
    assert imread("progress.png").std() > 0.05


def test_the_text_gives_the_unseen_score_beside_the_searchs_own(undisturbed):
    printed, score = as_text(scores.summary(undisturbed)), undisturbed["score"]
    printed += as_text([after_search(undisturbed)])
    assert f"{score['mean']:.3f} ({score['low']:.3f} to {score['high']:.3f})" in printed
    assert f"Its own score, {undisturbed['search_score']:.3f}" in printed
    assert f"ui --tracking-uri {undisturbed['tracking_uri']}" in printed


def test_it_says_when_no_finalist_holds(store):
    collapsing = {
        "genes.cohesion": {"low": 0.046, "high": 0.048},
        "alignment": 1,
        "separation": 0.05,
        "search.trials": 1,
        "initial_max": 1,
        "report": False,
        "choice_trials": 3,
        "report_trials": 3,
        "endurance_trials": 3,
    }
    result = runs.optimize(set=collapsing, generations=0, population=2, serial=True)
    assert result["holds"] is False
    assert "No finalist holds" in as_text(scores.summary(result))
    assert "fails endurance" in as_text(scores.summary(result))


def test_a_hopeless_search_says_which_constraint_failed_and_how_often(store):
    with pytest.raises(runs.RunError, match="Of 10 genomes tried, collision rejected 10"):
        runs.optimize(SMALL, set={"body_length": 5, "attempts": 2}, serial=True, out="run")
    run = json.loads(Path("run/run.json").read_text())
    assert client_of(run).get_run(run["mlflow_run_id"]).info.status == "FAILED"


def test_slow_draws_in_vain_are_reported_and_given_up_with_the_cure(store, caplog, monkeypatch):
    monkeypatch.setattr("flockopt.runs.search.draws.SECONDS_BETWEEN_LINES", 0)
    hopeless = {"body_length": 5, "patience": 1e-6}
    with caplog.at_level("INFO", "flockopt"), pytest.raises(runs.RunError) as error:
        runs.optimize(SMALL, set=hopeless, serial=True, out="run")
    assert "has 0 of its 5 genomes. Of 5 genomes tried, collision rejected 5" in caplog.text
    for part in ("Of 35 genomes tried", "--algorithm race", "body_length", "--set patience="):
        assert part in str(error.value)


def test_nothing_is_overwritten(undisturbed):
    Path("mine").mkdir()
    Path("mine/notes").write_text("keep")
    for out, message in [
        (undisturbed["run_dir"], "already holds a run"),
        ("mine", "not empty"),
        ("mine/notes", "Not a directory"),
    ]:
        with pytest.raises(runs.InputError, match=message):
            runs.optimize(SMALL, serial=True, out=out)
    assert {path: path.is_dir() or path.read_text() for path in Path().rglob("*")} == {
        Path("mine"): True,
        Path("mine/notes"): "keep",
    }


def test_odd_names_stay_names():
    odd = "a b'; $(x) %20 ?#γ"
    result = runs.optimize(
        SMALL, generations=0, serial=True, out=odd, experiment=odd, tracking_uri=f"{odd}.db"
    )
    assert Path(f"{odd}.db").is_file()
    assert client_of(result).get_experiment_by_name(odd)
    replay = runs.evaluate(
        result["mlflow_run_id"], tracking_uri=result["tracking_uri"], serial=True
    )
    assert replay["reproduced"]
