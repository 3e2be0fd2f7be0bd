"""One request to a running runtime."""

from __future__ import annotations

import http.client
import json
import ssl
from contextlib import closing
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

from vialibera.files import BadInput, Problem
from vialibera.journal.records import Json
from vialibera.scan.listening import DEFAULT_LISTEN

DEFAULT_URL = f"http://{DEFAULT_LISTEN}"

# Longer than the runtime can take, so that its own verdict arrives.
_ANSWER_S = 30.0
_ANSWER_BYTES = 4 * 2**20


def send_command(url: str, token: str, text: str, ca: Path | None = None) -> tuple[int, Json]:
    status, answer = _ask(url, token, "/api/v1/commands", {"command": text}, ca)
    if not answer.keys() & {"accepted", "error"}:
        raise BadInput(Problem(url, None, "is not a vialibera runtime"))
    return status, answer


def read_from(url: str, token: str, path: str, ca: Path | None = None) -> tuple[int, Json]:
    return _ask(url, token, path, None, ca)


def _ask(url: str, token: str, path: str, posted: Json | None, ca: Path | None) -> tuple[int, Json]:
    """The answer's status and body. No proxy is used and no redirection followed."""
    connection, prefix = _connection(url, ca)
    with closing(connection):
        try:
            connection.connect()
        except ssl.SSLCertVerificationError as error:
            cause = f"its certificate is not trusted: {error.verify_message}"
            raise BadInput(Problem(url, None, cause, "name it with --ca")) from error
        except (OSError, UnicodeError) as error:
            cause = f"no runtime answers: {getattr(error, 'strerror', None) or error}"
            raise BadInput(Problem(url, None, cause, "start it, or give --url")) from error
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        try:
            body = json.dumps(posted).encode() if posted else None
            connection.request("POST" if posted else "GET", f"{prefix}{path}", body, headers)
            response = connection.getresponse()
            answer = json.loads(response.read(_ANSWER_BYTES))
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = f"gave no usable answer ({error})"
            fix = "check the address"
            fix += ", and read the state before you repeat the command" if posted else ""
            raise BadInput(Problem(url, None, cause, fix)) from error
    if not isinstance(answer, dict):
        raise BadInput(Problem(url, None, "is not a vialibera runtime"))
    return response.status, answer


def checked_url(url: str, ca: Path | None) -> tuple[SplitResult, ssl.SSLContext | None]:
    """A runtime's address and, for HTTPS, whom to trust."""
    try:
        parts = urlsplit(url if "://" in url else f"http://{url}")
        parts = parts._replace(path=parts.path.rstrip("/"), query="", fragment="")
        # It refuses a port or a host that cannot be one, and connects to nothing yet.
        http.client.HTTPConnection(parts.hostname or "", parts.port or 0)
        if parts.hostname and parts.scheme in ("http", "https"):
            return parts, ssl.create_default_context(cafile=ca) if parts.scheme == "https" else None
    except (ValueError, http.client.InvalidURL):
        pass
    except OSError as error:
        raise BadInput(Problem(str(ca), None, "cannot be read as a PEM certificate")) from error
    raise BadInput(Problem("--url", None, f"{url!r} is not an address", f"write {DEFAULT_URL}"))


def _connection(url: str, ca: Path | None) -> tuple[http.client.HTTPConnection, str]:
    parts, trust = checked_url(url, ca)
    host, port = parts.hostname or "", parts.port
    if trust is None:
        return http.client.HTTPConnection(host, port, _ANSWER_S), parts.path
    return http.client.HTTPSConnection(host, port, timeout=_ANSWER_S, context=trust), parts.path
