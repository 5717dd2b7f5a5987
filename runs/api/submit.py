"""`submit`: starting a search as a Ray job."""

from collections.abc import Mapping

from flockopt.runs.api.sources import Source, start_flag, tracks_in
from flockopt.runs.config.placement import load_placement
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike
from flockopt.runs.scoring.other_results import JobResult
from flockopt.runs.search.submitting import new_job, resuming_job, start_job
from flockopt.runs.targets.plugins import PluginsGiven, users_code


def submit(
    config: PathLike | None = None,
    *,
    address: str | None = None,
    resume: Source | None = None,
    model: str | None = None,
    algorithm: str | None = None,
    seed: int | None = None,
    generations: int | None = None,
    population: int | None = None,
    budget: int | None = None,
    per_bird: bool = False,
    start: Source | None = None,
    set: Mapping[str, object] | None = None,
    data: object = (),
    plugin: PluginsGiven = (),
    out: PathLike | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
    workers: int | None = None,
    trial_timeout: float | None = None,
) -> JobResult:
    """Start a search that goes on when this machine does not, as `flockopt submit` does.

    Args:
        config: A TOML file of settings on this machine.
        address: The cluster's Jobs address, such as "http://head:8265".
        resume: Go on with this run: an earlier result of `submit`, an MLflow run id, or a run
            folder on the cluster.
        model, algorithm, seed, generations, population, budget, per_bird, start, set, data: As for
            `optimize`.
        plugin: Python files of your own models and measures. Objects cannot go with a job.
        out: A new run folder on the cluster. By default, one in ~/flockopt-runs there.
        tracking_uri: An MLflow store that the cluster can reach, and that outlasts the job.
        experiment, workers, trial_timeout: As for `optimize`.

    Returns:
        A dict with the keys of `--json`, which are attributes too: the `job_id`, the
        `mlflow_run_id`, and the commands that `follow`, `stop` and `resume` the job.

    Raises:
        InputError: A setting cannot be used, or a path would vanish with the job.
        RunError: The cluster cannot be reached, or the job failed at once.

    Example:
        job = runs.submit(address="http://head:8265", tracking_uri="http://mlflow:5000")
        best = runs.load(job)  # Once it has ended.
    """
    code, tracks = users_code(plugin, model), tracks_in(data)
    flags = {
        "model": code.model,
        "algorithm": algorithm,
        "seed": seed,
        "per_bird": per_bird,
        "search.generations": generations,
        "search.population": population,
        "search.budget": budget,
        "search.start": start_flag(start, tracking_uri),
        "data.files": tracks.files or None,
        "run.out": out,
        "run.tracking_uri": tracking_uri,
        "run.experiment": experiment,
        "run.workers": workers,
        "run.address": address,
        "run.trial_timeout": trial_timeout,
    }
    if resume is None:
        return start_job(
            new_job(plan_search(Given(config, set, flags, code.plugins, tracks.objects)))
        )

    settings = (config, model, algorithm, seed, population, start, experiment)
    if set or per_bird or any(tracks) or any(each is not None for each in settings):
        raise InputError("A resumed run keeps its settings, so leave out all that sets one.")
    placement = load_placement(
        out=out,
        tracking_uri=tracking_uri,
        workers=workers,
        address=address,
        trial_timeout=trial_timeout,
    )
    run = (
        resume.get("run_dir") or resume.get("mlflow_run_id")
        if isinstance(resume, Mapping)
        else resume
    )
    limits = {"generations": generations, "budget": budget}
    return start_job(resuming_job(str(run), limits, placement, code.plugins))
