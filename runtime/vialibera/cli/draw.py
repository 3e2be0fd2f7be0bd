"""`draw`: a station's track diagram."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from vialibera.reading import BadInput, Problem
from vialibera.station import load_station
from vialibera.station.diagram import lay_out, to_svg


def command(
    station_file: Annotated[Path, typer.Argument(metavar="STATION", help="The station file.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write the geometry as JSON.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """Draw a station's track diagram as SVG."""
    diagram = lay_out(load_station(station_file))
    content = (json.dumps(diagram.to_json()) + "\n" if as_json else to_svg(diagram)).encode()
    if output is None:
        sys.stdout.buffer.write(content)
        return
    if output.exists() and output.samefile(station_file):
        raise BadInput(Problem(str(output), None, "is the station file", "name another file"))
    if output.suffix.lower() in (".png", ".pdf", ".jpg", ".jpeg"):
        raise BadInput(Problem(str(output), None, "only SVG is drawn", "end the name in .svg"))
    if output.is_file() and not force:
        raise BadInput(Problem(str(output), None, "already exists", "add --force to replace it"))
    output.write_bytes(content)
