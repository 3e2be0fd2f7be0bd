"""`check`: validate a station or a line, and its I/O maps."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._lines import At, StationOrLineFile, load_at, map_at
from vialibera.files import BadInput, Problem
from vialibera.railway import Line, Station


def command(
    station_file: StationOrLineFile,
    io_map_file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[IOMAP]",
            help="Its I/O map (a file or a shipped name), or the folder of a line's maps.",
        ),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 1 on a warning.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
    at: At = None,
) -> None:
    """Validate a station or a line, and its I/O maps, and warn of what looks unintended.

    It takes a file that ends in .exercise too.
    """
    try:
        summary, warnings, notes = _check(station_file, io_map_file, at)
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
    file: Path, io_map_path: Path | None, at: str | None
) -> tuple[str, list[Problem], list[Problem]]:
    if file.suffix.lower() == ".exercise":
        # Imported late, since it brings the emulator with it.
        from vialibera.demo.exercises import load_exercise

        return load_exercise(file).summary(), [], []
    loaded = load_at(file, at)
    if isinstance(loaded, Line):
        name, stations, warnings = loaded.name, [*loaded.stations.values()], [*loaded.warnings]
        counts = {"station": len(stations), "track": len(loaded.tracks)}
    else:
        name, stations, warnings, counts = loaded.spec.name, [loaded], [], {}
    warnings += dict.fromkeys(warning for each in stations for warning in each.warnings)
    counts |= {
        "section": sum(len(each.layout.sections) for each in stations),
        "point": sum(len(each.spec.all_points) for each in stations),
        "signal": sum(len(each.spec.signals) for each in stations),
        "route": sum(len(each.routes) for each in stations),
        "wire": sum(len(each.wires) for each in stations),
    }
    if io_map_path is not None:
        counts["device"], of_maps = _check_maps(loaded, map_at(io_map_path, at))
        warnings += of_maps
    counts["warning"] = len(warnings)
    listed = ", ".join(f"{n} {noun}{'' if n == 1 else 's'}" for noun, n in counts.items())
    notes = dict.fromkeys(note for each in stations for note in each.notes)
    return f"{name} is valid: {listed}", warnings, list(notes)


def _check_maps(loaded: Station | Line, path: Path) -> tuple[int, list[Problem]]:
    """How many devices they have, and the warnings."""
    # Imported late, since a station alone is checked without the drivers.
    from vialibera.field import load_io_map
    from vialibera.field.line_maps import disagreements, load_line_maps

    if isinstance(loaded, Line):
        by_station = load_line_maps(loaded, path)
        maps, across = list(by_station.values()), list(disagreements(by_station))
    else:
        maps, across = [load_io_map(path, loaded)], []
    own = [warning for each in maps for warning in each.warnings]
    return sum(len(each.devices) for each in maps), own + across


def _print_json(**found: Iterable[Problem]) -> None:
    print(json.dumps({key: list(map(asdict, each)) for key, each in found.items()}, indent=1))
