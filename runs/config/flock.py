"""The one flock that `evaluate` or `simulate` is about: a saved genome, a config, or options."""

import logging
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from flockopt.optim.trials import Genome
from flockopt.runs.config.overrides import full_name, merged
from flockopt.runs.config.reading import read_config, with_file_read
from flockopt.runs.errors import InputError
from flockopt.runs.mlflow_log.store import Store, is_run_id, resolve_uri
from flockopt.runs.parsing.arguments import PathLike, blame_caller, folded, plain
from flockopt.runs.parsing.documents import Document
from flockopt.runs.parsing.schema import validate
from flockopt.runs.settings.search import WinnerSettings
from flockopt.runs.settings.target import TargetSettings
from flockopt.runs.storage.folder import GENOME, RunFolder, resume_command
from flockopt.runs.storage.genome import GenomeFile, read_genome
from flockopt.runs.targets.building import build_target, checked_genome, spelt_out
from flockopt.runs.targets.plugins import from_files, have_changed, require_files
from flockopt.runs.targets.target import Target

log = logging.getLogger(__name__)


class Subject(NamedTuple):
    target: Target
    genome: Genome
    saved: GenomeFile | None = None
    #: How many trials a config asks for.
    winner: WinnerSettings = WinnerSettings()

    def with_weights(self, weights: Sequence[object]) -> "Subject":
        """With a value for each gene, in the model's order."""
        target, names = self.target, [gene.name for gene in self.target.genes]
        if len(weights) != len(names):
            raise InputError(
                f"The {target.model} model takes {len(names)} weights ({', '.join(names)}), but "
                f"got {len(weights)}. Separate them with commas, and write decimals with a point."
            )
        named = dict(zip(names, map(plain, weights), strict=True))
        return self._replace(genome=checked_genome(target, named, blame_caller), saved=None)

    def changed(
        self, changes: Mapping[str, object] | None, measure: Sequence[str] = ()
    ) -> "Subject":
        """With `--set` and `--measure`. Setting a gene changes the genome, whatever its bounds."""
        target, declared = self.target, self.target.declared
        given = {full_name(name, declared): value for name, value in folded(changes).items()}
        genes: dict[str, object] = dict(target.stored(self.genome))
        for name, parameter in declared.items():
            if (key := f"parameters.{name}") in given:
                given[key] = with_file_read(parameter, given[key], Path())
                if name in genes:
                    genes[name] = given.pop(key)
        for key in given:
            if key.partition(".")[0] not in ("parameters", "objective", "constraints", "measures"):
                raise InputError(
                    f"{key} cannot be set here. Set a parameter, the objective or a constraint."
                )
        data = merged(spelt_out(target), given)
        data["measures"] = [
            *data["measures"],
            *([measure] if isinstance(measure, str) else measure),
        ]
        settings = validate(TargetSettings, data, blame_caller)
        target = build_target(settings, target.plugins, blame_caller)
        return self._replace(target=target, genome=checked_genome(target, genes, blame_caller))


def find_subject(
    source: PathLike | None,
    model: str | None,
    weights: Sequence[float] | None,
    plugin: Sequence[PathLike],
    tracking_uri: str | None,
) -> Subject:
    if source is None or Path(source).suffix.lower() == ".toml":
        return _configured(source, model, weights, plugin)
    if model is not None or weights is not None:
        raise InputError(
            "A saved genome has its own model and weights. Leave out --model and --weights; "
            "to change one weight, use --set."
        )
    saved, document = load_genome(str(source), tracking_uri)
    plugins = from_files(plugin)
    require_files(saved.versions, plugins, "This genome")
    target = build_target(
        saved.target, plugins, lambda at, text: document.error(["target", *at], text)
    )
    if have_changed(saved.versions, target.plugins):
        log.warning("This genome was made with other plugin code than is given now.")
    return Subject(target, checked_genome(target, saved.weights, document.error), saved)


def _configured(
    path: PathLike | None,
    model: str | None,
    weights: Sequence[float] | None,
    plugin: Sequence[PathLike],
) -> Subject:
    """The genes have the given weights, or else their parameters' defaults."""
    config, plugins, blame = read_config(path, None, {"model": model}, plugin)
    target = build_target(config, plugins, blame)
    defaults = [target.declared[gene.name].default for gene in target.genes]
    blank = Subject(target, (), None, config.winner)
    return blank.with_weights(defaults if weights is None else weights)


def load_genome(source: str, tracking_uri: str | None) -> tuple[GenomeFile, Document]:
    path, run_id = Path(source).expanduser(), source.strip().lower()
    if os.path.isdir(path):  # noqa: PTH112  # Unlike pathlib's, these never raise.
        if (path / GENOME).exists():
            return read_genome(path / GENOME)
        if RunFolder(path).holds_run:
            raise InputError(f"That run has no winner yet. Finish it with: {resume_command(path)}")
        files = "".join(f" Name a file, such as {p}." for p in sorted(path.glob("*.json"))[:1])
        raise InputError(f"{path} is not a run folder: it has no {GENOME}.{files}")
    if os.path.exists(path):  # noqa: PTH110
        return read_genome(path)
    if not is_run_id(run_id):
        raise InputError(
            f"'{source}' is not a genome file, a run folder or an MLflow run id. Check the path."
        )
    with tempfile.TemporaryDirectory(prefix="flock-") as aside:
        file = Store(resolve_uri(tracking_uri)).download(run_id, GENOME, Path(aside))
        if file is None:
            raise InputError(
                f"That run has no winner yet. Finish it with: flockopt resume {run_id}"
            )
        return read_genome(file, f"{GENOME} of MLflow run {run_id}")
