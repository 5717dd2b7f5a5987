import pytest
from hypothesis import given
from hypothesis import strategies as st

from flockopt import runs
from flockopt.runs import errors
from flockopt.runs.mlflow_log.addresses import with_password
from flockopt.runs.system.secrets import without_secrets


@pytest.fixture(autouse=True)
def nothing_known(monkeypatch):
    monkeypatch.setattr(errors, "_known_secrets", set())


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("postgresql://flockopt@host:5432/runs", "postgresql://flockopt@host:5432/runs"),
        ("postgresql+psycopg://me:pa/s?s#@host/runs", "postgresql+psycopg://host/runs"),
        ("oracle+cx_oracle://me:hunter22@host/runs", "oracle+cx_oracle://host/runs"),
        ("mysql://me@server:hunter22@host/runs", "mysql://host/runs"),
        (
            "postgresql://host:5432/runs?user=me@lab&password=x",
            "postgresql://host:5432/runs?user=me@lab",
        ),
        ("https://0123456789abcdef0123456789@host/", "https://host/"),
        ("http://me:p%40ss@[::1]:5000/a?token=abc&b=%20", "http://[::1]:5000/a?b=%20"),
        ("sqlite:////data/me:you@lab/mlflow.db", "sqlite:////data/me:you@lab/mlflow.db"),
        ("head:6379", "head:6379"),
    ],
)
def test_an_address_loses_its_secrets_and_nothing_else(address, shown):
    assert without_secrets(address) == shown


@given(st.text("aZ09@/?#:%&=[]", min_size=1), st.sampled_from(["http", "postgresql"]))
def test_no_password_survives(odd, scheme):
    address = f"{scheme}://me:hun{odd}ter@host:5000/runs"
    assert without_secrets(address) == f"{scheme}://host:5000/runs"
    assert (
        str(runs.RunError(f"At {address} it failed")) == f"At {scheme}://host:5000/runs it failed"
    )
    assert errors.brief(f"wrong password 'hun{odd}ter'") == "wrong password '***'"


@pytest.mark.parametrize("credentials", ["flockopt", "flockopt:flockopt", "me:resume"])
@pytest.mark.parametrize("scheme", ["postgresql", "https"])
def test_our_own_words_are_never_taken_for_secrets(credentials, scheme):
    without_secrets(f"{scheme}://{credentials}@host/runs")
    advice = "Go on with: flockopt resume flockopt-runs/metric"
    assert str(runs.RunError(advice)) == advice
    if ":" not in credentials:
        assert errors.brief(advice) == advice


def test_a_stored_address_finds_its_password_with_or_without_its_user(monkeypatch):
    for usual in ("postgresql://me@host/runs", "postgresql://me:hunter22@host/runs"):
        monkeypatch.setenv("MLFLOW_TRACKING_URI", usual)
        assert with_password("postgresql://host/runs") == usual
        assert with_password("postgresql://other/runs") == "postgresql://other/runs"
