"""`submit`: starting a search as a Ray job, or as a Slurm job."""

import shlex
from collections.abc import Mapping, Sequence

from flockopt.runs.api.sources import Source, start_flag, tracks_in
from flockopt.runs.config.placement import load_placement
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike
from flockopt.runs.scoring.other_results import JobResult
from flockopt.runs.search import queueing, submitting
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
    slurm: bool = False,
    nodes: int | None = None,
    time: str | None = None,
    sbatch: Sequence[str] = (),
    only_print: bool = False,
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
        slurm: Give the job to `sbatch`, in place of an address. It starts its own Ray, and its
            paths and their defaults are as for `optimize`.
        nodes: The nodes of a Slurm job. By default 1.
        time: Its time limit, such as "8:00:00". Shortly before, it goes back in the queue.
        sbatch: Further options for `sbatch`, such as `["--partition=long"]`.
        only_print: Make the job's `script` and its folder, but do not submit it.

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
    if not slurm and (nodes is not None or time or sbatch or only_print):
        raise InputError("--nodes, --time, --print and sbatch's options need --slurm. Add it.")
    options = shlex.split(sbatch) if isinstance(sbatch, str) else list(map(str, sbatch))
    limit = None if time is None else str(time)
    allocation = queueing.Allocation(1 if nodes is None else nodes, limit, options, only_print)
    jobs = queueing if slurm else submitting

    def started(job: submitting.Job) -> JobResult:
        return queueing.queue(job, allocation) if slurm else submitting.start_job(job)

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
        plan = plan_search(Given(config, set, flags, code.plugins, tracks.objects))
        return started(jobs.new_job(plan))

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
    return started(jobs.resuming_job(str(run), limits, placement, code.plugins))
