"""`table`: show, export or compare the control table."""

from __future__ import annotations

import json
import sys
from collections import Counter
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._lines import At, StationFile, station_at
from vialibera.cli._output import Force, write_files
from vialibera.files import BadInput, Problem
from vialibera.files.archives import read_unpacked
from vialibera.files.terminal import harmless
from vialibera.files.text import starts_as_xml
from vialibera.formats.tables import export
from vialibera.formats.tables.comparing import Comparison
from vialibera.formats.tables.stated import StatedTable, read_stated_table
from vialibera.railway import Station


class Format(StrEnum):
    TXT = "txt"
    JSON = "json"
    CSV = "csv"
    XLSX = "xlsx"
    HTML = "html"


def command(
    station_file: StationFile,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
    form: Annotated[
        Format | None,
        typer.Option(
            "--format",
            metavar="|".join(Format),
            help="By default, the ending of the output file, or txt.",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
    ] = None,
    against: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Compare with your table (railML, CSV, XLSX or JSON); exit 1 if they differ.",
        ),
    ] = None,
    force: Force = False,
    at: At = None,
) -> None:
    """Show the control table derived from the layout, export it, or compare it with yours."""
    form = _chosen_format(form, output, as_json=as_json)
    if against and form not in (Format.TXT, Format.JSON):
        raise BadInput(Problem("", None, f"a comparison is written as txt or json, not {form}"))
    station = station_at(station_file, at)
    if against:
        content, agrees = _comparison(station, against, form)
    else:
        content, agrees = _rendered(station, form), True
    if output:
        inputs = filter(None, (station_file, Path(station.file), against))
        write_files({output: content}, force=force, inputs=inputs)
        print(f"wrote {output}", file=sys.stderr)
    elif form is Format.XLSX:
        sys.stdout.buffer.write(content)
    else:
        sys.stdout.buffer.write(harmless(content.decode()).encode())
    if not agrees:
        raise typer.Exit(1)


def _chosen_format(form: Format | None, output: Path | None, *, as_json: bool) -> Format:
    if as_json and form not in (None, Format.JSON):
        raise BadInput(Problem("", None, f"--json contradicts --format {form}", "give one of them"))
    if form is Format.XLSX and output is None and sys.stdout.isatty():
        raise BadInput(Problem("", None, "a workbook cannot be shown here", "add -o FILE"))
    if as_json or form or output is None:
        return Format.JSON if as_json else form or Format.TXT
    ending = output.suffix.lower().removeprefix(".")
    try:
        return Format("html" if ending == "htm" else ending)
    except ValueError:
        fix = f"end it in {', '.join(f'.{one}' for one in Format)}, or add --format"
        raise BadInput(Problem(str(output), None, "names no format", fix)) from None


def _rendered(station: Station, form: Format) -> bytes:
    if form is Format.JSON:
        return export.table_json_text(station).encode()
    if form is Format.TXT:
        return export.table_text(station).encode()
    writers = {
        Format.CSV: export.table_csv,
        Format.XLSX: export.table_xlsx,
        Format.HTML: export.table_html,
    }
    return writers[form](station)


def _read_stated(path: Path, station: Station) -> StatedTable:
    # Imported late, since only this needs the XML library.
    from vialibera.formats.railml import MAX_RAILML_BYTES, read_railml_routes

    ending = path.suffix.lower()
    if ending in (".xml", ".railml", ".railmlx") or (
        ending not in (".csv", ".xlsx") and starts_as_xml(read_unpacked(path, MAX_RAILML_BYTES))
    ):
        return read_railml_routes(path)
    return read_stated_table(path, station)


def _comparison(station: Station, path: Path, form: Format) -> tuple[bytes, bool]:
    table = _read_stated(path, station)
    comparison = Comparison(station, table)
    differences = list(comparison.differences())
    notes = [str(note) for note in comparison.not_compared()]
    if form is Format.JSON:
        report = {"agrees": not differences, "differences": list(map(asdict, differences))}
        return f"{json.dumps(report | {'notes': notes}, indent=1)}\n".encode(), not differences
    counts = Counter(difference.kind.replace("_", " ") for difference in differences)
    verdict = ", ".join(f"{kind}: {count}" for kind, count in counts.items()) or "no differences"
    lines = [
        *(str(Problem(table.file, one.line, one.text)) for one in differences),
        *notes,
        f"{len(table.routes)} routes stated, {len(station.routes)} derived; {verdict}\n",
    ]
    return "\n".join(lines).encode(), not differences
