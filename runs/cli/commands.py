"""The commands. Each passes its options to the function of its name, and prints the result."""

from typing import Any

import click

from flockopt import runs
from flockopt.runs.cli import options


def _show(result: dict[str, Any], as_json: bool) -> None:
    from flockopt.runs.cli.output import show  # Not earlier, so that --help loads no NumPy.

    show(result, as_json)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="flockopt")
@options.debug
def flockopt() -> None:
    """Tune flocking models by evolution."""


@flockopt.command()
@click.argument("config", required=False)
@options.search
@options.placement
@options.output
def optimize(as_json: bool, **arguments: Any) -> None:
    """Search for the best weights.

    CONFIG is a TOML file of settings, and options overrule it. --set also reaches its other
    tables, as in --set search.trials=16.
    """
    _show(runs.optimize(**arguments), as_json)


@flockopt.command()
@click.argument("genome", nargs=-1, metavar="[GENOME]...")
@options.model
@options.weights
@click.option(
    "--against",
    metavar="GENOME",
    callback=options.read_by(options.source_or_numbers),
    help="Compare with another genome, or with weights A,B,C, on the same seeds.",
)
@click.option("--trials", type=int, help="Run this many new trials. [default: as stored, or 400]")
@click.option(
    "--endurance-trials",
    type=int,
    help="Long trials, to see whether it holds; 0 for none. [default: a quarter of the trials]",
)
@click.option("--seed", type=int, help="Run new trials from this seed.")
@options.changes
@options.measure
@options.plugin
@options.report
@options.tracking_uri
@options.placement
@options.output
def evaluate(as_json: bool, genome: tuple[str, ...], **arguments: Any) -> None:
    """Score a saved genome, or weights of your own.

    GENOME is a genome file, a run folder or an MLflow run id. With no other option, its stored
    trials are run again, and give the stored numbers exactly. A config may stand in its place.

    Several GENOMEs, of which any may be weights A,B,C, are ranked on common seeds.
    """
    if len(genome) > 1:
        _show(runs.evaluate(list(map(options.source_or_numbers, genome)), **arguments), as_json)
    else:
        _show(runs.evaluate(genome[0] if genome else None, **arguments), as_json)


@flockopt.command("runs")
@click.option("--model", metavar="NAME", help="Only searches of this model.")
@click.option("--algorithm", metavar="NAME", help="Only searches with this strategy.")
@click.option("--holds", is_flag=True, help="Only winners that hold.")
@click.option(
    "--where",
    multiple=True,
    metavar="NAME=VALUE",
    callback=options.read_by(options.assignments),
    help="Only searches with this setting, such as birds=400. May be repeated.",
)
@click.option("--limit", type=int, help="At most this many.")
@options.tracking_uri
@options.experiment
@options.output
def list_runs(as_json: bool, **arguments: Any) -> None:
    """List a store's searches, best first."""
    from flockopt.runs.api.runs import listed  # `runs.runs` makes a DataFrame of this.

    _show(listed(**arguments), as_json)


@flockopt.command()
@click.argument("run")
@click.option("--generations", type=int, help="A new, higher total of generations.")
@click.option("--budget", type=int, metavar="TRIALS", help="A new, higher total of trials.")
@options.plugin
@click.option("--out", metavar="DIR", help="The folder for a run that is fetched by its id.")
@click.option("--tracking-uri", metavar="URI", help="The MLflow store. [default: the run's own]")
@options.placement
@options.output
def resume(as_json: bool, **arguments: Any) -> None:
    """Go on with a search or a sweep that was stopped, or make a search longer.

    RUN is a run folder, a search's MLflow run id, or a sweep's folder.
    """
    _show(runs.resume(**arguments), as_json)


@flockopt.command(context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, metavar="[CONFIG] [SBATCH'S OPTIONS]")
@click.option("--address", metavar="URL", help="The Jobs address, such as http://head:8265.")
@click.option("--slurm", is_flag=True, help="Give the job to sbatch. It starts its own Ray.")
@click.option("--nodes", type=int, help="Of a Slurm job. [default: 1]")
@click.option("--time", metavar="H:MM:SS", help="Its limit, before which it requeues itself.")
@click.option("--print", "only_print", is_flag=True, help="Print its script; do not submit it.")
@click.option("--resume", metavar="RUN", help="Go on with this run folder or MLflow run id.")
@options.search
@options.workers
@options.trial_timeout
@options.output
def submit(as_json: bool, words: tuple[str, ...], **arguments: Any) -> None:
    """Start a search as a Ray job or a Slurm job, which goes on when this machine does not.

    CONFIG is a TOML file on this machine. --out and --tracking-uri are as the cluster sees them,
    and must outlast the job. With --slurm, options that are not listed here go to sbatch.
    """
    config, for_sbatch = options.config_and_others(words)
    if for_sbatch and not arguments["slurm"]:
        raise click.UsageError(f"Unexpected '{for_sbatch[0]}'. Options for sbatch need --slurm.")
    _show(runs.submit(config, sbatch=for_sbatch, **arguments), as_json)


@flockopt.command()
@click.argument("name", required=False)
@options.plugin
@options.output
def models(as_json: bool, **arguments: Any) -> None:
    """List the models. With a NAME: its parameters, default target and measures."""
    _show(runs.models(**arguments), as_json)


@flockopt.command()
@click.argument("genome", required=False)
@options.model
@options.weights
@click.option("--seed", type=int, help="The trial's seed. [default: 0]")
@options.changes
@options.measure
@options.plugin
@click.option("--out", metavar="FILE", help="Save the flight as .gif, .html, .csv or .npz.")
@options.tracking_uri
@options.output
def simulate(as_json: bool, **arguments: Any) -> None:
    """Fly one flock, and print its measures.

    GENOME is a genome file, a run folder, an MLflow run id or a config.
    """
    _show(runs.simulate(**arguments), as_json)


@flockopt.command()
@click.argument("config", required=False)
@options.model
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    callback=options.read_by(options.assignments),
    help="An axis: noise=1,2,5, or noise=LOW:HIGH, which :COUNT and :log may follow. May be "
    "repeated. [default: the target's genes]",
)
@click.option("--points", type=int, help="Values along each axis of a grid. [default: 11]")
@click.option("--samples", type=int, help="Take a Sobol sample. [default: 256 if over two axes]")
@click.option("--trials", type=int, help="Trials at each point. [default: 10]")
@click.option(
    "--up-and-down",
    is_flag=True,
    help="Step one parameter up and down again, carrying each flock along with no new start.",
)
@options.measure
@click.option("--seed", type=int, help="Decides the whole sweep. [default: 0]")
@options.changes
@options.plugin
@options.new_folder
@options.tracking_uri
@options.experiment
@options.placement
@options.output
def sweep(as_json: bool, **arguments: Any) -> None:
    """Map measures over a grid or a Sobol sample of parameters."""
    _show(runs.sweep(**arguments), as_json)


@flockopt.command()
@click.argument("files", nargs=-1, required=True)
@options.reading
@options.report
@options.changes
@options.measure
@options.plugin
@options.output
def measure(as_json: bool, **arguments: Any) -> None:
    """Measure tracked animals, or a saved flight.

    FILES are one flock: a tracker's own files, plain tables or arrays, or a folder of them.
    """
    _show(runs.measure(**arguments), as_json)


@flockopt.command()
@click.argument("name", required=False)
@click.option("--quick", is_flag=True, help="Use fewer trials and points.")
@click.option("--seed", type=int, help="[default: 0]")
@options.new_folder
@options.placement
@options.output
def reproduce(as_json: bool, **arguments: Any) -> None:
    """Recompute published results, beside their published values.

    NAME is makiguchi, dore, dieck-kattas, brown, vasarhelyi or couzin; or one study, such as
    makiguchi-fig3.
    """
    _show(runs.reproduce(**arguments), as_json)


@flockopt.command()
@options.tracking_uri
@options.experiment
@click.option("--port", type=int, help="[default: 5000, or any free port if that is taken]")
@options.debug
def ui(**arguments: Any) -> None:
    """Serve the MLflow UI on this machine, and print the link to the runs."""
    runs.ui(**arguments)
