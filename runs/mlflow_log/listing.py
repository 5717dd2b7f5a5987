"""The searches in a store, best first."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from flockopt.runs.mlflow_log import entries
from flockopt.runs.mlflow_log.store import Store
from flockopt.runs.scoring.other_results import ListedRunResult
from flockopt.runs.settings.search import LIMITS

if TYPE_CHECKING:
    from mlflow.entities import Run


def searches(store: Store, experiment_id: str) -> Iterator["Run"]:
    """The newest first. Sweeps, and runs that other programs made, are left out."""
    page_token = None
    while True:
        page = store.client.search_runs([experiment_id], page_token=page_token)
        yield from (run for run in page if entries.KEY_TAG in run.data.tags)
        if not (page_token := page.token):
            return


def has_settings(run: "Run", wanted: Mapping[str, object]) -> bool:
    """A setting of `[search]` or `[winner]` may go without its table's name, as in --set."""
    settings = settings_of(run)
    for name, value in wanted.items():
        names = [name.removeprefix("parameters."), f"search.{name}", f"winner.{name}"]
        logged = [settings.get(each) for each in names]
        if not any(_is_same(text, value) for text in logged if text is not None):
            return False
    return True


def settings_of(run: "Run") -> dict[str, str]:
    limits = {f"search.{name}": text for name, text in run.data.tags.items() if name in LIMITS}
    return dict(run.data.params) | limits


def _is_same(logged: str, value: object) -> bool:
    try:
        return float(logged) == float(str(value))
    except ValueError:
        return logged.lower() == str(value).strip().lower()


def is_minimising(run: "Run") -> bool:
    """Its score is the match if it has one, and else the first measure to maximise."""
    kinds = {name.split(".")[1] for name in run.data.params if name.startswith("objective.")}
    return "match" in kinds or "maximise" not in kinds


def best_first(runs: Sequence["Run"]) -> list[ListedRunResult]:
    """Scores compare only within one objective, so each has its own run of rows.

    Winners that hold come first, and searches that have no winner last.
    """
    objectives = list(dict.fromkeys(map(_objective, runs)))

    def rank(run: "Run") -> tuple[int, bool, bool, float]:
        score, holds = map(run.data.metrics.get, (entries.SCORE_METRIC, entries.WINNER_MARK))
        loss = (score or 0) * (1 if is_minimising(run) else -1)
        return objectives.index(_objective(run)), score is None, not holds, loss

    return [_listed(run) for run in sorted(runs, key=rank)]


def _objective(run: "Run") -> str:
    """Such as "maximise gamma", or "match speed = 10"."""
    aims = []
    for name, text in sorted(run.data.params.items()):
        table, *keys = name.split(".")
        if table == "objective" and len(keys) == 1:
            measures = text.strip("[]").replace("'", "")
            aims.append(f"{keys[0]} {measures}")
        elif table == "objective" and keys[-1] == "value":
            aims.append(f"{keys[0]} {keys[1]} = {float(text):.6g}")
    return " and ".join(aims)


def _listed(run: "Run") -> ListedRunResult:
    metrics, params = run.data.metrics, run.data.params
    holds, trials = metrics.get(entries.WINNER_MARK), metrics.get("trials_total")
    columns = entries.weight_metrics(metrics)
    return ListedRunResult(
        name=run.info.run_name,
        model=params.get("model"),
        algorithm=params.get("algorithm"),
        seed=int(params["seed"]) if "seed" in params else None,
        objective=_objective(run),
        score=metrics.get(entries.SCORE_METRIC),
        score_low=metrics.get(f"{entries.SCORE_METRIC}_low"),
        score_high=metrics.get(f"{entries.SCORE_METRIC}_high"),
        holds=None if holds is None else bool(holds),
        weights={gene: metrics[name] for gene, name in columns.items() if name in metrics},
        search_trials=None if trials is None else int(trials),
        status=run.info.status,
        started=datetime.fromtimestamp(run.info.start_time / 1000, UTC).isoformat("T", "seconds"),
        mlflow_run_id=run.info.run_id,
        run_dir=run.data.tags.get(entries.FOLDER_TAG),
    )
