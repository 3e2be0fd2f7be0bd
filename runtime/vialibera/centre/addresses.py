"""The address file: where each station answers, and the files that hold its token and CA."""

from __future__ import annotations

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

import httpx
from pydantic import Field

from vialibera.files import BadInput, Document, Problem, Strict, did_you_mean, read_text, read_yaml
from vialibera.railway import Line
from vialibera.scan.listening import is_loopback


class AddressSpec(Strict):
    url: str
    token_file: Annotated[str, Field(description="Its last line is the token of a dco")]
    ca: Annotated[str | None, Field(description="A PEM certificate to trust")] = None
    insecure_http: Annotated[bool, Field(description="Allow plain HTTP beyond loopback")] = False


class AddressesSpec(Strict):
    format: Literal["1"]
    stations: dict[str, AddressSpec]


@dataclass(frozen=True)
class StationAddress:
    url: str
    token: str = field(repr=False)
    trust: ssl.SSLContext | None = None


def load_addresses(path: Path, line: Line) -> dict[str, StationAddress]:
    document = read_yaml(path)
    given = document.validate(AddressesSpec).stations
    addresses, problems = {}, []
    named: dict[str, str] = {}
    if missing := [name for name in line.stations if name not in given]:
        problems.append(document.problem(("stations",), f"lacks {', '.join(missing)}"))
    for name, spec in given.items():
        if name not in line.stations:
            cause, fix = f"the line has no station {name}", did_you_mean(name, line.stations)
            problems.append(document.problem(("stations", name), cause, fix))
        try:
            addresses[name] = _address(document, name, spec)
        except BadInput as error:
            problems += error.problems
            continue
        if (twin := named.setdefault(addresses[name].url, name)) != name:
            cause, fix = f"{name} has the same url as {twin}", "give each station its own"
            problems.append(document.problem(("stations", name, "url"), cause, fix))
    if problems:
        raise BadInput(problems)
    return addresses


def _address(document: Document, name: str, spec: AddressSpec) -> StationAddress:
    def fault(key: str, cause: str, fix: str) -> BadInput:
        return BadInput(document.problem(("stations", name, key), cause, fix))

    folder = Path(document.file).parent
    try:
        url = httpx.URL(spec.url if "://" in spec.url else f"http://{spec.url}")
        is_plain = url.host and not (url.userinfo or url.query) and (url.port or 0) < 2**16
    except (httpx.InvalidURL, UnicodeError):
        is_plain = False
    if not is_plain or url.scheme not in ("http", "https"):
        raise fault("url", "the url is not an address", "write it as http://127.0.0.1:8422")
    if url.scheme == "http" and not (spec.insecure_http or is_loopback(url.host)):
        cause = f"{url.host} is beyond loopback, where the token would travel in clear"
        raise fault("url", cause, "use https, or accept that with insecure_http: true")
    if spec.token_file.startswith("vl_") and not (folder / spec.token_file[:200]).exists():
        raise fault("token_file", "this is a token", "put it in a file, and name that file")
    token_file = folder / spec.token_file
    token = (read_text(token_file).strip().splitlines() or [""])[-1].strip()
    if not (token and token.isascii() and token.isprintable() and " " not in token):
        fix = "write what `vialibera user add` prints into it"
        raise BadInput(Problem(str(token_file), None, "holds no token", fix))
    trust = None
    if url.scheme == "https":
        try:
            trust = ssl.create_default_context(cafile=spec.ca and folder / spec.ca)
        except (OSError, ValueError) as error:
            raise fault("ca", f"{spec.ca} cannot be read", "name a PEM certificate") from error
    return StationAddress(str(url).rstrip("/"), token, trust)
