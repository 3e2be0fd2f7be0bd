"""`draw`: a station's track diagram."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._lines import At, StationOrLineFile, load_at
from vialibera.cli._output import Force, write_files
from vialibera.drawing.diagram import folded_for_print, lay_out, to_svg
from vialibera.drawing.line import lay_out_line, line_to_svg
from vialibera.files import BadInput, Problem
from vialibera.files.terminal import harmless
from vialibera.railway import Line, Station


def command(
    station_file: StationOrLineFile,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write the geometry as JSON.")] = False,
    force: Force = False,
    at: At = None,
) -> None:
    """Draw the track diagram of a station or a line as SVG."""
    station = load_at(station_file, at)
    content = _track_diagram(station, as_json=as_json).encode()
    if output is None:
        sys.stdout.buffer.write(harmless(content.decode()).encode())
        return
    if output.suffix.lower() in (".png", ".pdf", ".jpg", ".jpeg"):
        raise BadInput(Problem(str(output), None, "only SVG is drawn", "end the name in .svg"))
    write_files({output: content}, force=force, inputs=[station_file, Path(station.file)])


def _track_diagram(drawn: Station | Line, *, as_json: bool) -> str:
    if isinstance(drawn, Line):
        line = lay_out_line(drawn)
        return json.dumps(line.to_json()) + "\n" if as_json else line_to_svg(line)
    diagram = lay_out(drawn)
    return json.dumps(diagram.to_json()) + "\n" if as_json else to_svg(folded_for_print(diagram))
