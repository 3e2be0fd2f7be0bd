"""`draw`: a station's track diagram."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._output import Force, write_files
from vialibera.drawing.diagram import lay_out, to_svg
from vialibera.files import BadInput, Problem
from vialibera.files.terminal import harmless
from vialibera.railway import load_station


def command(
    station_file: Annotated[Path, typer.Argument(metavar="STATION", help="The station file.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write the geometry as JSON.")] = False,
    force: Force = False,
) -> None:
    """Draw a station's track diagram as SVG."""
    diagram = lay_out(load_station(station_file))
    content = (json.dumps(diagram.to_json()) + "\n" if as_json else to_svg(diagram)).encode()
    if output is None:
        sys.stdout.buffer.write(harmless(content.decode()).encode())
        return
    if output.suffix.lower() in (".png", ".pdf", ".jpg", ".jpeg"):
        raise BadInput(Problem(str(output), None, "only SVG is drawn", "end the name in .svg"))
    write_files({output: content}, force=force, inputs=[station_file])
