"""`schema`: JSON Schema of the files that people edit."""

from __future__ import annotations

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._output import Force, write_files
from vialibera.field import IoMapSpec
from vialibera.railway import StationSpec
from vialibera.railway.line_file import LineSpec
from vialibera.railway.schema import editor_schema


class Kind(StrEnum):
    STATION = "station"
    LINE = "line"
    IOMAP = "iomap"


def command(
    kind: Annotated[
        Kind, typer.Argument(metavar="station|line|iomap", help="The kind of file.")
    ] = Kind.STATION,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
    ] = None,
    force: Force = False,
) -> None:
    """Write the JSON Schema of a station, a line or an I/O map, for completion in an editor."""
    if kind is Kind.STATION:
        schema = editor_schema(StationSpec, "vialibera station")
    elif kind is Kind.LINE:
        schema = editor_schema(LineSpec, "vialibera line")
    else:
        schema = editor_schema(IoMapSpec, "vialibera I/O map")
    content = json.dumps(schema, indent=1) + "\n"
    if output is None:
        sys.stdout.write(content)
    else:
        write_files({output: content.encode()}, force=force)
