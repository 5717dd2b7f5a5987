"""What a tracking URI or a run id names."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike
from flockopt.runs.storage.folder import HOME
from flockopt.runs.system.secrets import WEB_SCHEMES, scheme_of, without_secrets

if TYPE_CHECKING:
    from sqlalchemy import Connection

_DATABASES = ("sqlite", "postgresql", "mysql", "mssql")


def is_run_id(text: str) -> bool:
    return bool(re.fullmatch("[0-9a-f]{32}", text))


def is_server(uri: str) -> bool:
    return scheme_of(uri) in WEB_SCHEMES


def is_database(uri: str) -> bool:
    return scheme_of(uri).partition("+")[0] in _DATABASES


@contextmanager
def connected(uri: str) -> Iterator["Connection"]:
    """To a database, without MLflow."""
    from sqlalchemy import NullPool, create_engine

    with create_engine(uri, poolclass=NullPool).connect() as database:
        yield database


def local_path(location: str) -> Path | None:
    """The folder that an artifact location names, if it names one."""
    parts = urlsplit(location)
    if parts.scheme == "file":
        return Path(unquote(parts.path))
    return None if parts.scheme else Path(location)


def proxied_path(location: str) -> str | None:
    """For a location that a server made: its place in the folder where that server keeps files."""
    parts = urlsplit(location)
    return (
        parts.path.lstrip("/") if parts.scheme == "mlflow-artifacts" and not parts.netloc else None
    )


def keeps_artifacts(uri: str) -> bool:
    """Whether the store takes a run's files itself. A bare database only notes where they are."""
    return is_server(uri) or "databricks" in (uri, scheme_of(uri))


def resolve_uri(given: PathLike | None) -> str:
    """The store to use, with any SQLite path made absolute."""
    uri = str(given or os.environ.get("MLFLOW_TRACKING_URI") or HOME / "mlflow.db").strip()
    scheme = scheme_of(uri)
    if scheme not in ("", "sqlite", "file") or uri == "databricks":
        return uri
    path = sqlite_path(uri)
    if not scheme and uri.endswith((".db", ".sqlite")) and not uri.startswith("sqlite:"):
        path = Path(uri)
    if path is None:
        raise InputError(
            f"'{without_secrets(uri)}' is not an MLflow store that can be used. Give "
            "sqlite:///PATH/mlflow.db, http://HOST:PORT or another database's URL."
        )
    return sqlite_uri(path.expanduser().absolute())


def sqlite_path(uri: str) -> Path | None:
    from sqlalchemy import make_url

    name = make_url(uri).database if uri.startswith("sqlite:///") else None
    return Path(name) if name and name != ":memory:" else None


def sqlite_uri(path: Path) -> str:
    from sqlalchemy import URL

    return URL.create("sqlite", database=str(path)).render_as_string()


def with_password(saved_uri: str) -> str:
    """No password is saved, but the environment's address for the same store may carry one."""
    usual = os.environ.get("MLFLOW_TRACKING_URI", "")
    is_same = saved_uri in (without_secrets(usual), without_secrets(usual, keep_user=False))
    return usual if is_same else saved_uri
