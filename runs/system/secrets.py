"""Taking passwords and tokens out of an address, before it is printed or saved."""

import re
from urllib.parse import quote, unquote, urlsplit

from flockopt.runs.errors import SECRET_NAME, keep_secret, redact

#: The schemes of an address at which a web server answers.
WEB_SCHEMES = ("http", "https")

# A user's name is seldom this long, and a token that stands in its place is never shorter.
_SHORTEST_TOKEN = 20


def scheme_of(address: str) -> str:
    """Such as "http" or "sqlite". It is empty for a path, and for HOST:PORT."""
    if "://" not in address:
        return ""
    # urlsplit allows no underscore in a scheme, but a database driver's name may have one.
    return urlsplit(address.partition("://")[0].replace("_", "-") + "://").scheme


def without_secrets(address: str, keep_user: bool = True) -> str:
    """An address fit to print or save. What was taken out is hidden in later messages too.

    A database's user stays if no password follows, because the address is useless without.
    """
    if scheme_of(address) in ("sqlite", "file"):
        return address
    try:
        parts = urlsplit(_with_password_quoted(address))
    except ValueError:  # It is no address, and is about to be refused as such.
        return redact(address)

    shown = parts
    is_web = parts.scheme in WEB_SCHEMES
    if parts.password:
        _hide(unquote(parts.password))
    elif is_web and len(parts.username or "") >= _SHORTEST_TOKEN:
        _hide(parts.username or "")
    if parts.password is not None or is_web or not keep_user:
        shown = shown._replace(netloc=parts.netloc.rpartition("@")[2])

    # The query is not decoded, so that what stays of it is exactly as it was written.
    harmless = []
    for assignment in re.split("[&;]", parts.query):
        name, _, value = assignment.partition("=")
        if re.fullmatch(SECRET_NAME, name, re.IGNORECASE):
            _hide(value)
        else:
            harmless.append(assignment)
    if "&".join(harmless) != parts.query.replace(";", "&"):
        shown = shown._replace(query="&".join(harmless))
    return redact(address) if shown == parts else shown.geturl()


def _with_password_quoted(address: str) -> str:
    """People leave '/', '?' and '#' unquoted in a password, where a parser would end the host."""
    # The digits and the slash are those of HOST:PORT/PATH?QUERY, whose '@' ends no password.
    found = re.match(r"[^/]+://[^/:?#]*:(?!\d+/[^@]*\?)(.*)@", address)
    if found is None:
        return address
    return address[: found.start(1)] + quote(found[1], safe="") + address[found.end(1) :]


def _hide(secret: str) -> None:
    keep_secret(secret)
    keep_secret(unquote(secret))
