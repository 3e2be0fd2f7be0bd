"""`draw`: a station's track diagram."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._lines import At, StationFile, station_at
from vialibera.cli._output import Force, write_files
from vialibera.drawing.diagram import lay_out, to_svg
from vialibera.files import BadInput, Problem
from vialibera.files.terminal import harmless


def command(
    station_file: StationFile,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write the geometry as JSON.")] = False,
    force: Force = False,
    at: At = None,
) -> None:
    """Draw a station's track diagram as SVG."""
    station = station_at(station_file, at)
    diagram = lay_out(station)
    content = (json.dumps(diagram.to_json()) + "\n" if as_json else to_svg(diagram)).encode()
    if output is None:
        sys.stdout.buffer.write(harmless(content.decode()).encode())
        return
    if output.suffix.lower() in (".png", ".pdf", ".jpg", ".jpeg"):
        raise BadInput(Problem(str(output), None, "only SVG is drawn", "end the name in .svg"))
    write_files({output: content}, force=force, inputs=[station_file, Path(station.file)])
