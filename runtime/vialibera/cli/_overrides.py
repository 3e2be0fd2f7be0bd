"""`--with KEY=VALUE`, which overrides a value of the station file."""

from __future__ import annotations

from typing import Annotated

import typer

from vialibera.files import BadInput, Problem

Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--with",
        metavar="KEY=VALUE",
        help="Override a value of the station file, as v422.circuit=provisional. Repeatable.",
    ),
]


def parse_overrides(settings: list[str] | None) -> dict[str, str]:
    if malformed := [setting for setting in settings or () if "=" not in setting]:
        fix = "write it as v422.circuit=provisional"
        raise BadInput(Problem("--with", None, f"{item!r} has no value", fix) for item in malformed)
    return {key: value for key, _, value in (setting.partition("=") for setting in settings or ())}
