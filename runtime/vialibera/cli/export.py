"""`export`: a station's logic as a PLC program."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from vialibera import shipped
from vialibera.cli._charts import ChartsFolder, read_charts
from vialibera.cli._lines import At, StationFile, map_at, station_at
from vialibera.cli._output import Force, write_files
from vialibera.cli._overrides import Overrides, parse_overrides
from vialibera.field import load_io_map
from vialibera.files import BadInput, Problem
from vialibera.plc.exporting import Format, export
from vialibera.railway import Logic


def command(
    station_file: StationFile,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Write the program here.")
    ],
    format: Annotated[
        Format,
        typer.Option(
            metavar="st|plcopen|scl", help="Structured Text, PLCopen XML, or SCL for TIA Portal."
        ),
    ] = "st",
    io_map_file: Annotated[
        Path | None,
        typer.Option("--map", metavar="IOMAP", help="Take the addresses from this I/O map."),
    ] = None,
    first_byte: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, max=65535, help="Where the map's Modbus bits begin in %I and %Q."
        ),
    ] = None,
    hmi: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the commands, reasons and words as JSON."),
    ] = None,
    no_proof: Annotated[
        bool, typer.Option("--no-proof", help="Skip the proof; the header then says so.")
    ] = False,
    at: At = None,
    overrides: Overrides = None,
    charts_folder: ChartsFolder = None,
    force: Force = False,
) -> None:
    """Prove a station, and write its logic for a PLC: one channel, with no certification."""
    if first_byte is not None and io_map_file is None:
        raise BadInput(Problem("--first-byte", None, "needs --map"))
    if hmi and hmi.resolve() == output.resolve():
        raise BadInput(Problem("--hmi", None, "names the program's own file", "name another"))
    station = station_at(station_file, at, parse_overrides(overrides))
    inputs, io_map = [station_file, Path(station.file)], None
    if io_map_file:
        inputs.append(shipped.find(map_at(io_map_file, at), "I/O map"))
        io_map = load_io_map(inputs[-1], station)
    logic = Logic(station, read_charts(charts_folder))
    exported = export(logic, format, io_map, first_byte or 0, 0 if no_proof else _prove(logic))
    contents = {output: exported.content}
    if hmi:
        contents[hmi] = (json.dumps(exported.interface, indent=1) + "\n").encode()
    write_files(contents, force=force, inputs=inputs)
    for warning in (*station.warnings, *(io_map.warnings if io_map else ()), *exported.warnings):
        print(f"warning: {warning}", file=sys.stderr)
    standing = "NOT PROVED" if no_proof else "proved"
    print(f"{output}: {station.spec.name}, {standing}, digest {exported.interface['digest']}")


def _prove(logic: Logic) -> int:
    from vialibera.cli._proofs import prove_uncollected
    from vialibera.proof.induction import quietly

    proof = prove_uncollected(logic, quietly, jobs=2, search_scans=0)
    if not proof.complete:
        doubt = (*proof.failed, *proof.unknown)[0]
        print(
            f"{logic.station.spec.name} is NOT PROVED, so nothing was written: it is not shown that"
            f" {doubt.text}.\nRun vialibera prove to see why, or add --no-proof.",
            file=sys.stderr,
        )
        raise typer.Exit(1)
    return proof.proved
