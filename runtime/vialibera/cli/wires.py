"""`wires`: list a station's inputs and outputs."""

from __future__ import annotations

import json
from typing import Annotated

import typer

from vialibera.cli._lines import At, StationFile, station_at


def command(
    station_file: StationFile,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
    at: At = None,
) -> None:
    """List every wire: its direction, its value at rest, and what it means when on."""
    wires = station_at(station_file, at).wires
    if as_json:
        rows = (
            {"name": name, "direction": wire.direction, "rest": wire.rest, "meaning": wire.meaning}
            for name, wire in wires.items()
        )
        print("[\n" + ",\n".join(f" {json.dumps(row)}" for row in rows) + "\n]")
        return
    width = max(map(len, wires))
    print(f"{'Wire':{width}}  Way  Rest  On means")
    for name, wire in wires.items():
        rest = "" if wire.direction == "out" else "on" if wire.rest else "off"
        print(f"{name:{width}}  {wire.direction:3}  {rest:4}  {wire.meaning}")
