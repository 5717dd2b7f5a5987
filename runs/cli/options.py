"""Options that several commands share, and the reading of their text."""

import logging
import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])
Option: TypeAlias = Callable[[Any], Any]


def _together(*options: Option) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def read_by(read: Callable[[Any], object]) -> Callable[..., object]:
    """As the callback of an option."""
    return lambda context, option, given: read(given)


def _value(text: str) -> object:
    text = text.strip()
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    if quoted := re.fullmatch(r"(['\"])(.*)\1", text):
        return quoted[2]
    return {"true": True, "false": False}.get(text.lower(), text)


def assignments(given: Iterable[str]) -> dict[str, object]:
    changes: dict[str, object] = {}
    for assignment in given:
        name, equals, text = assignment.partition("=")
        if not equals or not name.strip():
            raise click.BadParameter(f"write NAME=VALUE, such as birds=400, not '{assignment}'.")
        if name in changes:
            raise click.BadParameter(f"{name} is set twice. Keep one.")
        changes[name] = _value(text)
    return changes


def _show_tracebacks(context: click.Context, option: click.Parameter, is_given: bool) -> None:
    if is_given:
        logging.getLogger("flockopt").setLevel(logging.DEBUG)


def _hide_progress(context: click.Context, option: click.Parameter, is_given: bool) -> None:
    logger = logging.getLogger("flockopt")
    if is_given and not logger.isEnabledFor(logging.DEBUG):
        logger.setLevel(logging.WARNING)


def numbers(text: str | None) -> object:
    """As a list; or by name, if each has one."""
    if text is None:
        return None
    parts = text.split(",")
    if all("=" in part for part in parts):
        return assignments(parts)
    try:
        return [float(part) for part in parts]
    except ValueError:
        raise click.BadParameter(
            f"write numbers with commas between them, such as 0.27,0.64,1, not '{text}'."
        ) from None


def source_or_numbers(text: str | None) -> Any:
    with suppress(click.BadParameter):
        if text is not None and not os.path.lexists(text) and not re.fullmatch(r"\w{32}", text):
            return numbers(text)
    return text


def config_and_others(words: tuple[str, ...]) -> tuple[str | None, list[str]]:
    """A word after an unknown option is that option's value, unless it is clearly a config."""
    for place, word in enumerate(words):
        if not word.startswith("-") and (place == 0 or word.lower().endswith(".toml")):
            return word, [*words[:place], *words[place + 1 :]]
    return None, list(words)


model = click.option("--model", metavar="NAME", help="The flocking model. [default: metric]")
changes = click.option(
    "--set",
    multiple=True,
    metavar="NAME=VALUE",
    callback=read_by(assignments),
    help="Change a parameter, such as birds=400 or border=none. May be repeated.",
)
weights = click.option(
    "--weights",
    metavar="A,B,C",
    callback=read_by(numbers),
    help="Values of the genes, in the model's order or each as NAME=VALUE.",
)
plugin = click.option(
    "--plugin",
    multiple=True,
    metavar="FILE",
    help="Run a Python file of your models or measures, or the program of a TOML file.",
)
measure = click.option(
    "--measure", multiple=True, metavar="NAME", help="A measure to take. May be repeated."
)
report = _together(
    click.option(
        "--report",
        is_flag=False,
        flag_value="",
        metavar="[PATH]",
        help="Write a report, to a .html file or a folder. [default: one in flockopt-runs]",
    ),
    click.option(
        "--figures", metavar="FORMAT", help="Save the report's figures as svg or pdf too."
    ),
)
new_folder = click.option(
    "--out", metavar="DIR", help="A new folder. [default: one in flockopt-runs]"
)
tracking_uri = click.option(
    "--tracking-uri",
    metavar="URI",
    help="The MLflow store. [default: MLFLOW_TRACKING_URI, or flockopt-runs/mlflow.db]",
)
experiment = click.option(
    "--experiment", metavar="NAME", help="The MLflow experiment. [default: flockopt]"
)
debug = click.option(
    "--debug",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_tracebacks,
    help="After an error or a warning, show its traceback.",
)
output = _together(
    click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."),
    click.option(
        "--quiet",
        is_flag=True,
        expose_value=False,
        callback=_hide_progress,
        help="Show no progress; only the result, warnings and errors.",
    ),
    debug,
)
trial_timeout = click.option(
    "--trial-timeout",
    type=float,
    metavar="SECONDS",
    help="When a trial counts as hung. [default: 600]",
)
workers = click.option("--workers", type=int, help="Most trials at once. [default: every core]")
placement = _together(
    workers,
    click.option(
        "--address",
        metavar="ADDRESS",
        help="Join a Ray cluster: HOST:6379, auto or ray://HOST:10001. "
        "[default: RAY_ADDRESS, or an embedded Ray]",
    ),
    click.option("--serial", is_flag=True, help="Run trials one at a time, without Ray."),
    trial_timeout,
)
search = _together(
    model,
    click.option(
        "--algorithm",
        metavar="NAME",
        help="The strategy, such as race, for few trials; nsga2, for two or three objectives; "
        "es, for many genes; or abc, for a posterior. [default: paper, or es with --per-bird]",
    ),
    click.option("--seed", type=int, help="Decides the whole search. [default: 0]"),
    click.option(
        "--generations",
        type=int,
        help="Most generations after the first. [default: by algorithm; 25 for paper]",
    ),
    click.option(
        "--population",
        type=int,
        help="Genomes in a generation; for race, the fewest. [default: by algorithm; 10 for paper]",
    ),
    click.option(
        "--budget",
        type=int,
        metavar="TRIALS",
        help="Most trials in the search; a long one counts by its length. "
        "[default: 1000 for race, 1500 for abc]",
    ),
    click.option("--per-bird", is_flag=True, help="Give every bird weights of its own."),
    click.option(
        "--start", metavar="GENOME", help="Start from a genome file, run folder or run id."
    ),
    changes,
    click.option(
        "--data", multiple=True, metavar="PATH", help="Tracking files, or their folder, to match."
    ),
    plugin,
    new_folder,
    tracking_uri,
    experiment,
)
reading = _together(
    click.option(
        "--format",
        metavar="NAME",
        help="The tracker, such as deeplabcut or mot; or table or array. [default: by its marks]",
    ),
    click.option(
        "--columns",
        metavar="ROLES",
        help="As time,id,x,y,z or id=BIRD,x=E,y=N. [default: guessed]",
    ),
    click.option("--variable", metavar="NAME", help="The array to read from a file of several."),
    click.option("--axes", metavar="ORDER", help="Of an array, such as time,space,animals."),
    click.option(
        "--recording", metavar="NAME", help="One of several recordings or arenas, or all."
    ),
    click.option(
        "--body-part", metavar="NAME", help="What stands for an animal. [default: the first part]"
    ),
    click.option(
        "--least-confidence", type=float, help="Drop points below this. [default: by format]"
    ),
    click.option(
        "--date-order", metavar="ORDER", help="Of dates like 01/02/2025: dmy, mdy or ymd."
    ),
    click.option("--fps", type=float, help="Frames a second, whatever the file says."),
    click.option(
        "--time-unit",
        metavar="UNIT",
        help="Of times: s, cs, ms, us, ns, min, h, days or frame.",
    ),
    click.option(
        "--length-unit", metavar="UNIT", help="Of its lengths: m, cm, mm, um, km, px or deg."
    ),
    click.option(
        "--scale", type=float, metavar="METRES", help="Convert lengths, at this many metres each."
    ),
    click.option("--box", type=float, metavar="SIDE", help="Of a periodic square or cube."),
    click.option("--start", metavar="TIME", help="The first time, as the file writes it."),
    click.option("--stop", metavar="TIME", help="The last time."),
)
