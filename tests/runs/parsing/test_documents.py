"""Configs and genomes as people save them."""

import json
import re
import shutil
from contextlib import nullcontext, suppress
from pathlib import Path

import hypothesis
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flockopt import runs
from flockopt.runs.config.flock import find_flock
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.config.saved import Saved
from flockopt.runs.settings.config import as_toml
from flockopt.runs.storage.genome import read_genome
from flockopt.runs.targets.plugins import users_code

from support.commands import TESTS

EXAMPLES = sorted((TESTS.parent / "examples").glob("*.toml"))
GENOME = TESTS / "samples" / "v1" / "run" / "genome.json"
SAVINGS = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(
            ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
        ),
        "line_end": st.sampled_from(["\n", "\r\n", "\r", " \t\n", "\n\n  "]),
        "case": st.sampled_from([str, str.upper, str.title]),
        "space": st.sampled_from([" ", "  ", "\t", "\u00a0"]),
    }
)


def resaved(path, encoding, line_end, case, space):
    text = case(path.read_text()).replace(" ", space).replace("\n", line_end)
    Path("resaved").write_bytes(text.encode(encoding))
    return Path("resaved")


def config(text, changes=None, **flags):
    Path("c.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return plan_search(Given("c.toml", changes, flags))[0]


@given(st.sampled_from([path for path in EXAMPLES if "plugins" not in path.read_text()]), SAVINGS)
def test_a_resaved_config_is_the_same_config(example, saving):
    assert plan_search(Given(resaved(example, **saving))) == plan_search(Given(example))


@given(SAVINGS)
def test_a_resaved_genome_is_the_same_genome(saving):
    found, clean = read_genome(resaved(GENOME, **saving))[0], read_genome(GENOME)[0]
    assert found.model_dump_json().lower() == clean.model_dump_json().lower()


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_the_saved_settings_read_back_as_they_were(example):
    settings = plan_search(Given(example))[0]
    shutil.copytree(example.parent, "plugins")
    assert config(as_toml(settings)) == settings


def test_the_metric_example_is_the_default():
    assert plan_search(Given(TESTS.parent / "examples/metric.toml")) == plan_search(Given())


def test_flags_overrule_set_and_set_overrules_the_file():
    text = "seed = 1\n[parameters]\nbirds = 20\nspeed = 5\n[search]\ntrials = 2"
    settings = config(text, {"seed": 2, "Birds": 30, "trials": 3}, seed=4)
    assert (settings.seed, settings.search.trials) == (4, 3)
    assert (settings.parameters["birds"], settings.parameters["speed"]) == (30, 5)


def test_a_weight_that_is_set_is_not_tuned():
    assert list(config("[parameters]\nseparation = 1").genes) == ["cohesion", "alignment"]


def test_the_order_of_genes_in_a_file_does_not_matter():
    first = config("[genes.cohesion]\n[genes.alignment]")
    assert list(first.genes) == list(config("[genes.alignment]\n[genes.cohesion]").genes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nsede = 1", "line 2: unknown key 'sede'. Did you mean 'seed'?"),
        ("[search]\npopulaton = 5", "line 2: .* Did you mean 'population'?"),
        ("population = 5", r"Did you mean 'population' under \[search\]?"),
        ("birds = 50", r"Did you mean 'birds' under \[parameters\]?"),
        ("[parameters]\ngenerations = 5", r"Did you mean 'generations' under \[search\]?"),
        ("[search]\nseed = 5", "at the top"),
        ("[parameters]\n\nbrids = 5", "line 3: .* Did you mean 'birds'?"),
        ("[parameters]\ndensity = 0,13", "line 2: .* decimal point"),
        ("[parameters]\nbirds = 10.5", "line 2: birds must be a whole number"),
        ("[parameters]\nspeed = nan", "speed must be a number"),
        ("[parameters]\ncohesion = 1\n[genes.cohesion]", "line 2: cohesion is a gene"),
        ("seed = 1\nSEED = 2", "line 2: .* set twice"),
        (" \n", "is empty"),
        ("seed = true", "cannot be true or false"),
        ("model = metric", "line 1: .* text in quotes"),
        ("model = “metric”", "plain quotes"),
        ("[genes]\ncohesion = {low = 0.5, high = 0.5}", "line 2: .* low below high"),
        ("format_version = 99\nnovelty = 1", "format version 99, from a newer flockopt"),
        ("[parameters]\nbirds = 1000000", "from 10 to 100,000"),
        ("[parameters]\nobserve = 1000000", "over the limit of 100,000,000"),
        ("[search]\npopulation = 10001", "less than or equal to 10000"),
        pytest.param("a = " + "[" * 5000, "line 1: nested deeper than", id="deep"),
        pytest.param("a." * 5000 + "a = 1", "nested deeper than", id="dotted"),
        pytest.param("#" * 5 * 2**20, "over the limit of 4 MB", id="large"),
        (b"\x89PNG\0\0\1abcdefghijkl", "not a text file"),
    ],
)
def test_a_bad_config_names_the_line_and_the_cause(text, message):
    with pytest.raises(runs.InputError, match=message):
        config(text)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "line 3: .* from a newer flockopt"),
        ('"weights": {', '"weights": {"Cohesion": 1,', "'cohesion' is set twice"),
        ('"weights": {', '"weights": {"inertia": 1,', "exactly the genes"),
        ('"birds": 60', '"birds": "many"', r"line \d+: birds must be a whole number"),
        ("flockopt-genome", "other", "not a flockopt genome"),
    ],
)
def test_a_bad_genome_names_the_cause(old, new, message):
    Path("g.json").write_text(GENOME.read_text().replace(old, new))
    with pytest.raises(runs.InputError, match=message):
        runs.evaluate("g.json", serial=True)


@given(st.data())
def test_a_damaged_file_is_read_or_refused_in_one_line(data):
    for path, read in [(EXAMPLES[0], config), (GENOME, lambda _: read_genome(Path("c.toml")))]:
        raw = path.read_bytes()
        start = data.draw(st.integers(0, len(raw)))
        damaged = (
            raw[:start]
            + data.draw(st.binary(max_size=4))
            + raw[start + data.draw(st.integers(0, 40)) :]
        )
        Path("c.toml").write_bytes(damaged)
        message = "c.toml"
        try:
            read(damaged)
        except runs.InputError as error:
            message = str(error)
        assert re.fullmatch(r"c\.toml.*", message)


@given(st.one_of(st.floats(), st.integers(), st.text(max_size=3), st.booleans(), st.none()))
@hypothesis.example(0.123456789012345)
def test_no_value_of_a_genome_is_silently_changed(value):
    genome = json.loads(GENOME.read_text())
    genome["weights"]["cohesion"] = value
    Path("g.json").write_text(json.dumps(genome))
    is_usual = isinstance(value, float) and 0.001 <= value <= 1
    with nullcontext() if is_usual else suppress(runs.InputError):
        found = find_flock(Saved("g.json"), users_code(()), None).genome[0]
        assert not isinstance(value, bool)
        assert found == float(value)
