"""`opcua`: show a running runtime to OPC UA clients."""

from __future__ import annotations

import asyncio
import os
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from vialibera.centre.addresses import StationAddress
from vialibera.cli import _runtime, _serving
from vialibera.files import BadInput, Problem
from vialibera.scan import listening
from vialibera.scan.logs import structured_logs
from vialibera.web.client import DEFAULT_URL, checked_url
from vialibera.web.users import list_users

DEFAULT_LISTEN = "127.0.0.1:4840"

# Below the web process, which is itself below the scan.
_NICENESS = 15


def command(
    url: _runtime.Url = DEFAULT_URL,
    token: _runtime.Token = None,
    token_file: _runtime.TokenFile = None,
    ca: _runtime.Authority = None,
    listen: Annotated[
        str, typer.Option(metavar="ADDR", help="Where OPC UA is served.")
    ] = DEFAULT_LISTEN,
    cert: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Encrypt, with this certificate.")
    ] = None,
    key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Its key, unless in the same file.")
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Admit only the users of this data folder.")
    ] = None,
    insecure_http: _serving.InsecureHttp = False,
    log_format: _serving.LogForm = "text",
) -> None:
    """Serve a running runtime's states, wires, alarms and health over OPC UA, read-only.

    Beyond loopback it needs --cert and --data. Ctrl-C or SIGTERM stops it.
    """
    if find_spec("asyncua") is None:
        cause = "OPC UA needs the library asyncua, which is not installed"
        raise BadInput(Problem("", None, cause, "install vialibera with its extra: '.[opcua]'"))
    address = listening.parse_address(listen.removeprefix("opc.tcp://"), "--listen")
    if (cert or key or data or not listening.is_loopback(address.host)) and not (cert and data):
        cause = "encryption and users go together"
        if not listening.is_loopback(address.host):
            cause = f"{address} is beyond loopback, so it needs encryption and a user"
        raise BadInput(Problem("", None, cause, "give both --cert and --data"))
    if data and not list_users(data):
        fix = f"add one: vialibera user add NAME --role viewer --data {data}"
        raise BadInput(Problem(str(data), None, "has no users", fix))
    base, trust = checked_url(url, ca)
    if not (trust or insecure_http or listening.is_loopback(base.hostname or "")):
        cause = f"{base.hostname} is beyond loopback, where the token would travel in clear"
        raise BadInput(Problem("--url", None, cause, "use https, or add --insecure-http"))
    runtime = StationAddress(base.geturl(), _runtime.given_token(token, token_file), trust)
    # Imported late, since the library is optional.
    from vialibera.opcua.access import load_security
    from vialibera.opcua.server import serve

    security = load_security(cert, key or cert, data) if cert and data else None
    # It listens only once the runtime has answered, which may be much later.
    listening.listen(address).close()
    with suppress(OSError):
        os.nice(_NICENESS)
    with structured_logs(log_format):
        asyncio.run(serve(runtime, address, security))
