"""`draw`: a station's track diagram, or its book of relay circuits."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._charts import ChartsFolder, read_charts
from vialibera.cli._lines import At, StationOrLineFile, load_at, station_at
from vialibera.cli._output import Force, write_files
from vialibera.drawing.diagram import folded_for_print, lay_out, to_svg
from vialibera.drawing.line import lay_out_line, line_to_svg
from vialibera.drawing.rungs.book import Book
from vialibera.drawing.rungs.printing import to_html, to_one_svg
from vialibera.drawing.rungs.unrolling import element_named
from vialibera.engine.relays.elements import Element
from vialibera.files import BadInput, Problem
from vialibera.files.messages import text_of
from vialibera.files.terminal import harmless
from vialibera.railway import Line, Logic, Station


def command(
    station_file: StationOrLineFile,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write the geometry as JSON.")] = False,
    force: Force = False,
    at: At = None,
    circuits: Annotated[
        bool,
        typer.Option("--circuits", help="Draw the circuit book: SVG, or HTML if FILE is .html."),
    ] = False,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND[:NAME]", help="Only these sheets of the book, as signal:H1."),
    ] = None,
    charts: ChartsFolder = None,
) -> None:
    """Draw a track diagram, or a station's book of relay circuits."""
    suffix = output.suffix.lower() if output else ""
    if circuits and as_json:
        raise BadInput(Problem("--json", None, "is for the track diagram", "leave out --circuits"))
    if not circuits and (only or charts):
        flag = "--only" if only else "--charts"
        raise BadInput(Problem(flag, None, "is for the circuit book", "add --circuits"))
    if suffix in (".png", ".pdf", ".jpg", ".jpeg"):
        if circuits:
            fix = "end the name in .html, and print that from a browser"
            raise BadInput(Problem(str(output), None, "only SVG and HTML are drawn", fix))
        raise BadInput(Problem(str(output), None, "only SVG is drawn", "end the name in .svg"))
    if circuits:
        logic = Logic(station_at(station_file, at), read_charts(charts))
        drawn: Station | Line = logic.station
        book = Book(logic, {element for one in only or () for element in _chosen(logic, one)})
        text = to_html(book) if suffix in (".html", ".htm") else to_one_svg(book)
    else:
        drawn = load_at(station_file, at)
        text = _track_diagram(drawn, as_json=as_json)
    if output is None:
        sys.stdout.buffer.write(harmless(text).encode())
    else:
        write_files({output: text.encode()}, force=force, inputs=[station_file, Path(drawn.file)])


def _chosen(logic: Logic, choice: str) -> list[Element]:
    kind, colon, name = choice.partition(":")
    kinds = {known: named for known, named in logic.elements.items() if named}
    if kind not in kinds:
        fix = f"write KIND or KIND:NAME, with one of {', '.join(kinds)}"
        raise BadInput(Problem("--only", None, f"this station has no {kind!r}", fix))
    try:
        return [element_named(logic, kind, name)] if colon else list(kinds[kind].values())
    except LookupError as error:
        raise BadInput(Problem("--only", None, text_of(error))) from None


def _track_diagram(drawn: Station | Line, *, as_json: bool) -> str:
    if isinstance(drawn, Line):
        line = lay_out_line(drawn)
        return json.dumps(line.to_json()) + "\n" if as_json else line_to_svg(line)
    diagram = lay_out(drawn)
    return json.dumps(diagram.to_json()) + "\n" if as_json else to_svg(folded_for_print(diagram))
