"""`send`: one command to a running runtime."""

from __future__ import annotations

import json
import sys
from http import HTTPStatus
from pathlib import Path
from typing import Annotated

import typer

from vialibera.files import BadInput, Problem, read_text
from vialibera.web.client import DEFAULT_URL, send_command

_CALLERS_FAULT = (
    HTTPStatus.BAD_REQUEST,
    HTTPStatus.UNAUTHORIZED,
    HTTPStatus.NOT_FOUND,
    HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
)


def command(
    words: Annotated[list[str], typer.Argument(metavar="COMMAND...", help="As: set H1-E1")],
    url: Annotated[str, typer.Option(envvar="VIALIBERA_URL", help="The runtime.")] = DEFAULT_URL,
    token: Annotated[
        str | None, typer.Option(envvar="VIALIBERA_TOKEN", help="From `user add`.")
    ] = None,
    token_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file whose last line is the token.")
    ] = None,
    ca: Annotated[
        Path | None,
        typer.Option(metavar="FILE", envvar="VIALIBERA_CA", help="Trust this PEM certificate."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write the answer as JSON.")] = False,
) -> None:
    """Send one command to a running runtime. Exit 0 if it is accepted, 1 if it is refused."""
    if token_file:
        token = read_text(token_file).strip().rpartition("\n")[2]
    if not token:
        fix = "set VIALIBERA_TOKEN, or give --token-file or --token"
        raise BadInput(Problem("", None, "there is no token", fix))
    status, answer = send_command(url, token.strip(), " ".join(words), ca)
    if as_json:
        print(json.dumps(answer))
    elif "accepted" in answer:
        print(f"{'accepted' if answer['accepted'] else 'refused'}: {answer['command']}")
        for reason in answer.get("notes") or answer.get("reasons", ()):
            print(f"  {reason['rule']}: {reason['text']}")
    if "error" in answer:
        print(answer["error"], file=sys.stderr)
    if status != HTTPStatus.OK:
        raise typer.Exit(2 if status in _CALLERS_FAULT else 1)
