"""race, nsga2 and weights per bird, as a user runs them."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from flockopt import runs
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.settings.config import as_toml

from support.commands import flockopt
from support.searches import client_of, essence

TINY = {"birds": 30, "settle": 0.2, "observe": 0.6, "border": "none"}
TINY |= {"choice_trials": 6, "report_trials": 20, "endurance_trials": 4, "report": False}
SEARCHES = {
    "paper": {"budget": 400},
    "race": {"algorithm": "race", "budget": 300},
    "nsga2": {"algorithm": "nsga2", "generations": 3, "population": 8},
    "es": {"per_bird": True, "generations": 3, "population": 8},
}


def optimize(name, out="run", report=False, **changes):
    arguments = {"serial": True, "set": TINY | {"report": report}} | SEARCHES[name] | changes
    return runs.optimize(out=out, **arguments)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_stopped_search_and_its_saved_config_both_end_alike(name, store):
    whole = optimize(name)
    table = pd.read_csv("run/genomes.csv")
    assert table.trials.sum() + 4 * table.endurance_trials.sum() == whole["search_trials"]
    assert whole["search_trials"] <= SEARCHES[name].get("budget", 1e9)
    shutil.copytree(
        "run", "stopped", ignore=shutil.ignore_patterns("genome*", "front", "*[1-9].json")
    )
    assert essence(runs.resume("stopped", serial=True)) == essence(whole)
    workers = {"workers": 2} if name == "race" else {"serial": True}
    assert essence(runs.optimize("run/config.toml", out="again", **workers)) == essence(whole)
    assert runs.evaluate("run", serial=True)["reproduced"]


def test_a_race_goes_on_with_a_larger_budget(store):
    first = optimize("race")
    for limits, said in (
        ({"generations": 50}, "no --generations to raise"),
        ({"budget": 200}, "give 500"),
        ({"budget": 303}, "no room for another generation"),
    ):
        with pytest.raises(runs.InputError, match=said):
            runs.resume("run", serial=True, **limits)
    longer = runs.resume("run", budget=600, serial=True)
    # The final gives each of its ten genomes the same number of trials.
    assert 290 < first["search_trials"] <= 300
    assert 590 < longer["search_trials"] <= 600
    assert json.loads(Path("run/genome-1.json").read_text())["weights"] == first["weights"]
    logged = client_of(longer).get_run(longer["mlflow_run_id"]).data
    assert (logged.tags["budget"], logged.metrics["winner_score"]) == (
        "600",
        longer["score"]["mean"],
    )
    assert "search.crossovers" not in logged.params


def test_each_point_of_a_front_is_a_genome_with_its_numbers(store):
    aims = {"maximise": "gamma,closest_approach", "minimise": "flock_radius"}
    result = optimize("nsga2", set=TINY | aims | {"report": True, "finalists": 4})
    assert 1 < len(result["front"]) <= 4
    assert result["front"][0]["weights"] == result["weights"]
    for point in result["front"]:
        again = runs.evaluate(Path("run", point["file"]), serial=True)
        assert (again["reproduced"], again["weights"]) == (True, point["weights"])
        assert point["objectives"] == {
            name: again["measures"][name] for name in point["objectives"]
        }
    assert list(point["objectives"]) == ["gamma", "closest_approach", "flock_radius"]
    assert "Pareto front" in Path("run/report.html").read_text()
    assert Path("run/figures/front.png").exists()
    artifacts = client_of(result).list_artifacts(result["mlflow_run_id"], "front")
    assert [each.path for each in artifacts] == [point["file"] for point in result["front"]]
    earlier = Path("run/front/01.json").read_text()
    runs.resume("run", generations=4, serial=True)
    assert (
        Path("run/front-1/01.json").read_text() == earlier != Path("run/front/01.json").read_text()
    )


def test_weights_per_bird_start_from_a_saved_genome_and_are_set_against_it(store):
    shared = optimize("race", "shared", model="topological")
    counts = {name: x for name, x in TINY.items() if "trials" in name}
    result = optimize("es", start="shared", set=counts)
    assert (result["model"], result["algorithm"]) == ("topological", "es")
    assert [len(each) for each in result["bird_weights"].values()] == [30] * 4
    assert json.loads(Path("run/genome.json").read_text())["weights"] == result["bird_weights"]
    assert len(set(result["bird_weights"]["alignment"])) > 1
    start, middle = result["comparisons"]["start"], result["comparisons"]["shared"]
    assert (start["weights"], middle["weights"]) == (shared["weights"], result["weights"])
    assert start["difference"]["mean"] == pytest.approx(
        result["score"]["mean"] - start["score"]["mean"]
    )
    assert Path("run/figures/birds.png").exists()
    assert runs.simulate("run", out="flight.html")["bird_weights"] == result["bird_weights"]
    with pytest.raises(runs.InputError, match="has 30 values, but this flock takes 40"):
        runs.evaluate("run", set={"birds": 40})
    again = runs.evaluate("run", against="shared", serial=True)
    assert again["comparisons"]["other"]["difference"] == start["difference"]
    flags = {"algorithm": "race", "search.start": "run"}
    with pytest.raises(runs.InputError, match="per_bird=false to start from the birds' medians"):
        plan_search(Given(flags=flags))
    medians = plan_search(Given(None, {"per_bird": False}, flags))[0].search.start
    assert medians == pytest.approx(result["weights"])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"algorithm": "race", "budget": 20}, "Give 32 or more"),
        ({"budget": 0}, "greater than or equal to 1"),
        ({"algorithm": "race", "set": {"crossovers": 2}}, "not a setting of the race"),
        ({"algorithm": "race", "population": 2}, "population of 4 or more"),
        ({"algorithm": "race", "per_bird": True}, "Use --algorithm es"),
        ({"algorithm": "nsga2", "model": "vicsek"}, "two or three objectives"),
        ({"set": {"maximise": "gamma,speed"}}, "use --algorithm nsga2"),
        ({"algorithm": "nsga2", "set": {"maximise": "gamma,speed,stray,groups"}}, "up to three"),
        ({"algorithm": "nsga2", "set": {"maximise": "gamma", "minimise": "gamma"}}, "of its own"),
        ({"model": "vicsek", "per_bird": True}, "no weights per bird"),
        ({"algorithm": "es", "start": "0.27,0.64,1"}, "To start from weights, name each"),
        ({"algorithm": "es", "start": "nowhere"}, "not a genome file"),
        ({"algorithm": "es", "set": {"search.start.cohesion": 0.2}}, "exactly the genes"),
        ({"model": "vicsek", "set": {"search.start.noise": 1}}, "not a setting of the paper"),
        ({"model": "energy", "algorithm": "es", "set": {"search.start.alpha": 0}}, "in the start"),
    ],
)
def test_settings_that_do_not_fit_are_refused(arguments, said):
    with pytest.raises(runs.InputError, match=said):
        runs.optimize(serial=True, **arguments)
    assert not list(Path().iterdir())


def test_nsga2_alone_trades_the_default_objective_against_the_first_constraint():
    settings = plan_search(Given(flags={"algorithm": "nsga2"})).settings
    assert settings.objective.maximise == ["gamma", "closest_approach"]
    Path("c.toml").write_text(as_toml(settings))
    assert plan_search(Given("c.toml")).settings == settings


def test_the_command_line_prints_a_front(store):
    options = [f"--set={name}={value}" for name, value in TINY.items()]
    said = flockopt("optimize", "--algorithm=nsga2", "--budget=300", "--serial", *options).out
    assert "front/01.json" in said
    assert "maximise gamma and closest_approach" in said
