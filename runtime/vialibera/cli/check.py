"""`check`: validate a station, and its I/O map."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from vialibera.files import BadInput, Problem
from vialibera.railway import load_station


def command(
    station_file: Annotated[Path, typer.Argument(metavar="STATION", help="The station file.")],
    io_map_file: Annotated[
        Path | None, typer.Argument(metavar="[IOMAP]", help="Its I/O map.")
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 1 on a warning.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
) -> None:
    """Validate a station file, and its I/O map, and warn of what looks unintended."""
    try:
        summary, warnings, notes = _check(station_file, io_map_file)
    except BadInput as error:
        if as_json:
            _print_json(faults=error.problems, warnings=(), notes=())
        raise
    if as_json:
        _print_json(faults=(), warnings=warnings, notes=notes)
    else:
        for note in notes:
            print(f"note: {note}")
        for warning in warnings:
            print(f"warning: {warning}")
        print(summary)
    if strict and warnings:
        print("refused, since --strict allows no warning", file=sys.stderr)
        raise typer.Exit(1)


def _check(
    station_file: Path, io_map_file: Path | None
) -> tuple[str, list[Problem], Iterable[Problem]]:
    station = load_station(station_file)
    warnings = list(station.warnings)
    counts = {
        "section": len(station.layout.sections),
        "point": len(station.spec.all_points),
        "signal": len(station.spec.signals),
        "route": len(station.routes),
        "wire": len(station.wires),
    }
    if io_map_file is not None:
        # Imported late, since a station alone is checked without the drivers.
        from vialibera.field import load_io_map

        io_map = load_io_map(io_map_file, station)
        warnings += io_map.warnings
        counts["device"] = len(io_map.devices)
    counts["warning"] = len(warnings)
    listed = ", ".join(f"{n} {noun}{'' if n == 1 else 's'}" for noun, n in counts.items())
    return f"{station.spec.name} is valid: {listed}", warnings, station.notes


def _print_json(**found: Iterable[Problem]) -> None:
    print(json.dumps({key: list(map(asdict, each)) for key, each in found.items()}, indent=1))
