"""`send`: one command to a running runtime."""

from __future__ import annotations

import json
import sys
from http import HTTPStatus
from typing import Annotated

import typer

from vialibera.cli import _runtime
from vialibera.web.client import DEFAULT_URL, send_command

_CALLERS_FAULT = (
    HTTPStatus.BAD_REQUEST,
    HTTPStatus.UNAUTHORIZED,
    HTTPStatus.NOT_FOUND,
    HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
)


def command(
    words: Annotated[
        list[str],
        typer.Argument(metavar="COMMAND...", help="The command's words, such as: set H1-E1"),
    ],
    url: _runtime.Url = DEFAULT_URL,
    token: _runtime.Token = None,
    token_file: _runtime.TokenFile = None,
    ca: _runtime.Authority = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write the answer as JSON.")] = False,
) -> None:
    """Send one command to a running station or centre.

    Exit status: 0 accepted; 1 refused, with each rule and reason, or the runtime is too busy; 2 not
    a command, a wrong token, or no runtime at that address.
    """
    status, answer = send_command(url, _runtime.given_token(token, token_file), " ".join(words), ca)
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
