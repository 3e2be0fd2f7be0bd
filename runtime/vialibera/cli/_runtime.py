"""The options of the commands that are clients of a running runtime."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from vialibera.files import BadInput, Problem, read_text

Url = Annotated[
    str,
    typer.Option(
        "--url", metavar="URL", envvar="VIALIBERA_URL", help="The address of the station or centre."
    ),
]
Token = Annotated[
    str | None,
    typer.Option(
        "--token",
        metavar="TOKEN",
        envvar="VIALIBERA_TOKEN",
        help="The token that `user add` printed. Others can read this option in the process list.",
    ),
]
TokenFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A file whose last line is the token.")
]
Authority = Annotated[
    Path | None,
    typer.Option(metavar="FILE", envvar="VIALIBERA_CA", help="Trust this PEM certificate."),
]


def given_token(token: str | None, token_file: Path | None) -> str:
    if token_file:
        token = read_text(token_file).strip().rpartition("\n")[2]
        if not token:
            fix = "write a token into it with `vialibera user add`"
            raise BadInput(Problem(str(token_file), None, "is empty", fix))
    if not token:
        fix = "set VIALIBERA_TOKEN, or give --token-file or --token"
        raise BadInput(Problem("", None, "there is no token", fix))
    if not (token.strip().isascii() and token.strip().isprintable()):
        raise BadInput(Problem("--token", None, "is not a token", "copy it from `user add`"))
    return token.strip()
