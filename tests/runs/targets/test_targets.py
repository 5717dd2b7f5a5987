"""Targets from a config, with no code."""

import csv
from pathlib import Path

import pytest

from flockopt import runs
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.report.text import overviews, scores
from flockopt.runs.report.text.paragraphs import as_text

from support.searches import history

QUICK = {"choice_trials": 10, "report_trials": 20, "endurance_trials": 2, "search.trials": 2}
QUICK["report"] = False
CURVES = "separation,change,speed\n0,6,14\n10,2.5,\n20,0,16\n300,-6.5,13\n"


def target_of(config, **changes):
    Path("c.toml").write_text(config)
    return plan_search(Given("c.toml", changes)).target


def test_a_search_matches_a_measure_and_mlflow_sees_it_fall(store):
    changes = {"match.polarisation": 0.5, "settle": 150, "observe": 50, **QUICK}
    result = runs.optimize(model="vicsek", set=changes, generations=10, population=25, serial=True)
    assert result["weights"]["noise"] == pytest.approx(3.05, abs=0.25)
    assert result["measures"]["polarisation"]["mean"] == pytest.approx(0.5, abs=0.06)
    assert "goal 0.5" in as_text(scores.summary(result))
    logged = history(result)
    assert (
        logged["fitness_best"][0][1] < logged["fitness_mean"][0][1] < logged["fitness_least"][0][1]
    )


def test_log_and_integer_genes_a_minimum_and_a_constraint(store):
    Path("c.toml").write_text(
        'model = "vicsek"\n[parameters]\nsettle = 30\nobserve = 5\nbox = 4\n[genes]\n'
        'birds = {low = 5, high = 60}\nradius = {low = 0.01, high = 2, kind = "log"}\n'
        '[objective]\nminimize = "nearest_neighbour"\n[constraints]\npolarisation = {max = 0.5}'
    )
    result = runs.optimize("c.toml", set=QUICK, generations=8, serial=True)
    assert isinstance(result["weights"]["birds"], int)
    assert result["weights"]["birds"] > 40
    assert result["measures"]["polarisation"]["mean"] < 0.5
    with Path(result["run_dir"], "genomes.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert any(row["polarisation"] != "0" for row in rows)
    assert sum(float(row["radius"]) < 0.2 for row in rows[:20]) >= 5
    assert all(row["birds"].isdigit() for row in rows)


def test_constraints_add_to_the_models_own_which_can_be_switched_off():
    target = target_of("[constraints]\nbreak_up = false\nspeed = {min = 3}\ncollision = {min = 1}")
    found = {each.name: (each.measure, each.min) for each in target.constraints}
    assert found == {"collision": ("closest_approach", 1), "speed": ("speed", 3)}


def test_the_papers_ceiling_on_the_start_is_only_for_its_own_objective():
    assert plan_search(Given()).settings.search.initial_max == 0.5
    assert plan_search(Given(None, {"maximise": "speed"})).settings.search.initial_max is None


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ('model = "vicsek"\n[objective]\nmaximise = "omega_m"', "periodic box has no centre"),
        ('[objective]\nmaximise = "emergence"', "does not apply .* those of a plane"),
        ('model = "reynolds"\n[constraints]\nscout_following = {min = 0}', "no scouts"),
        ('[objective]\nmaximise = "polarization"', "line 2: .* Did you mean 'polarisation'"),
        ('[objective]\nmaximise = "speed"\nminimise = "v_m"', "takes one objective"),
        ("[objective]\nmatch = {speed = true}", "cannot be true or false"),
        ("[objective]\nmatch = {speed = {value = 1, eror = 2}}", "Did you mean 'error'"),
        ('[objective]\nmaximise = "gamma_100"', "order must be less than birds"),
        ("[constraints]\nspeed = {min = 2, max = 1}", "line 2: .* min above max"),
        ("[constraints]\nspeed = {}", "needs min, max or both"),
        ('[constraints]\nspeed = {min = "fast"}', "or the name of a parameter"),
        ('[constraints]\n"=x" = {measure = "speed", min = 1}', "cannot name a constraint"),
        ("[genes]\ninertia = {}", "needs low and high"),
        ("[genes]\nborder = {low = 0, high = 1}", "not a number"),
        ('[genes]\ninertia = {low = 0, high = 1, kind = "log"}', "low above 0"),
        ('[genes]\nbirds = {low = 10, high = 50, kind = "real"}', "whole number"),
        ("[genes]\nsettle = {low = 1, high = 2}", "whole number of steps"),
        ('model = "pigeon"\n[genes]\nneighbours = {low = 5, high = 100}', "fewer than birds"),
    ],
)
def test_a_bad_target_is_refused_with_the_reason(config, message):
    with pytest.raises(runs.InputError, match=message):
        target_of(config)


@pytest.mark.parametrize(
    "saved",
    [
        CURVES.encode("utf-16"),
        CURVES.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode(),
        ("My curves,,\n\n" + CURVES.upper().replace("SPEED", "Speed (m·s⁻¹)")).encode(),
        CURVES.partition("\n")[2].encode(),
        b"speed\tseparation\tchange of separation\n14\t0\t6\nNA\t10\t2.5\n16\t20\t0\n13\t300\t-6.5",
    ],
)
def test_a_users_curves_are_held_in_the_target(saved):
    Path("mine.csv").write_bytes(saved)
    target = target_of('model = "pigeon"\n[parameters]\ncurves = "mine.csv"')
    assert target.parameters["curves"] == "0,6,14; 10,2.5,; 20,0,16; 300,-6.5,13"


def test_a_users_curves_set_the_speed():
    Path("level.csv").write_text("separation,change,speed\n0,0,7\n100,0,7\n")
    changes = {"curves": "level.csv", "start": "aligned", "noise": 0, "start_speed": 7}
    assert runs.simulate(model="pigeon", set=changes)["measures"]["v_m"] == pytest.approx(
        7, abs=1e-3
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20,0", "10,0", "another separation"),
        ("2.5", "2,5,1", "line 3: 5 cells"),
        ("16", "fast", "line 4: 'fast' in column 'speed' is not a number"),
        ("change", "force", "one column each named"),
        ("14", "-14", "negative speed"),
    ],
)
def test_bad_curves_are_refused(old, new, message):
    Path("mine.csv").write_text(CURVES.replace(old, new))
    with pytest.raises(runs.InputError, match=message):
        runs.simulate(model="pigeon", set={"curves": "mine.csv"})


def test_models_lists_parameters_and_says_why_a_measure_is_refused():
    assert "consensus" in as_text(overviews.models(runs.models()))
    listed = as_text(overviews.models(runs.models("vicsek")))
    assert "maximise susceptibility over noise" in listed
    assert "Does not apply: a flock in a periodic box has no centre" in listed
