"""Looking at a database before MLflow does, because MLflow migrates whatever it opens."""

import shlex
from importlib import resources
from pathlib import Path

from flockopt.runs.errors import InputError
from flockopt.runs.mlflow_log.addresses import connected, sqlite_path
from flockopt.runs.system.secrets import scheme_of, without_secrets

_REVISION_TABLE = "alembic_version"
_TABLES_OF_EVERY_MLFLOW = {"experiments", "runs", "metrics", "params"}


def require_our_schema(uri: str, may_be_empty: bool) -> None:
    """Refuse a database that our MLflow would change by opening it."""
    from sqlalchemy import inspect, text

    with connected(uri) as database:
        tables = set(inspect(database).get_table_names())
        revision = None
        if _REVISION_TABLE in tables:
            revision = database.scalar(text(f"SELECT version_num FROM {_REVISION_TABLE}"))
    shown = without_secrets(uri)
    if not tables and may_be_empty:
        return
    if not tables >= _TABLES_OF_EVERY_MLFLOW:
        holds = "tables that are not MLflow's" if tables else "no tables"
        raise InputError(f"The database {shown} has {holds}. Give another --tracking-uri.")
    latest, *earlier = _known_revisions()
    if revision is None or revision in earlier:
        raise InputError(_how_to_upgrade(shown))
    if revision != latest:
        raise InputError(
            f"The store {shown} belongs to a newer MLflow than ours, and is left as it is. Run "
            "`pip install --upgrade mlflow`, or give its server's address as --tracking-uri."
        )


def _known_revisions() -> list[str]:
    """Those of the installed MLflow, the latest first."""
    from alembic.script import ScriptDirectory

    scripts = ScriptDirectory(str(resources.files("mlflow.store.db_migrations")))
    return [script.revision for script in scripts.walk_revisions()]


def _how_to_upgrade(shown: str) -> str:
    return (
        f"The store {shown} belongs to an older MLflow, and is left as it is. Give its server's "
        "address, or a new file, as --tracking-uri. Or back it up and upgrade it, after which the "
        "older MLflow cannot open it:\n"
        f"  {_backup_command(shown)}\n"
        f"  mlflow db upgrade {shlex.quote(shown)}"
    )


def _backup_command(shown: str) -> str:
    if path := sqlite_path(shown):
        return shlex.join(["cp", str(path), f"{path}.backup"])
    address = shown.partition("://")[2]
    if scheme_of(shown).startswith("postgresql"):
        return shlex.join(["pg_dump", "--file=mlflow-backup.sql", f"postgresql://{address}"])
    if scheme_of(shown).startswith("mysql"):
        return shlex.join(["mysqldump", "--result-file=mlflow-backup.sql", Path(address).name])
    return "(back it up with your database's own tools)"
