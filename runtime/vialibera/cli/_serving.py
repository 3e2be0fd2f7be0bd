"""The options of the commands that serve HTTP."""

from __future__ import annotations

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from vialibera.files import BadInput, Problem, read_bytes
from vialibera.scan.listening import Address, is_loopback, parse_address
from vialibera.scan.logs import LogFormat

TlsCertificate = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Serve HTTPS with this PEM certificate.")
]
TlsKey = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Its key, unless in the same file.")
]
InsecureHttp = Annotated[
    bool, typer.Option("--insecure-http", help="Allow plain HTTP beyond loopback.")
]
LogForm = Annotated[LogFormat, typer.Option(metavar="text|json", help="The form of the log lines.")]


@contextmanager
def gathering(problems: list[Problem]) -> Iterator[None]:
    try:
        yield
    except BadInput as error:
        problems += error.problems


def checked_address(listen: str, *, allowed: bool) -> Address:
    address = parse_address(listen, "--listen")
    if not allowed and not is_loopback(address.host):
        cause = f"{address} is beyond loopback, where tokens would travel in clear"
        fix = "give --tls-cert and --tls-key, or accept that with --insecure-http"
        raise BadInput(Problem("--listen", None, cause, fix))
    return address


def checked_tls(certificate: Path | None, key: Path | None) -> tuple[str, str] | None:
    if certificate is None:
        if key is not None:
            raise BadInput(Problem("--tls-key", None, "needs --tls-cert"))
        return None
    key = key or certificate
    read_bytes(certificate)
    read_bytes(key)
    try:
        # An empty password, or OpenSSL would ask for one on the terminal.
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
    except ssl.SSLError as error:
        cause = f"is not a PEM certificate with its key in {key}"
        fix = "give the matching key, without a password, as --tls-key"
        raise BadInput(Problem(str(certificate), None, cause, fix)) from error
    return str(certificate), str(key)
