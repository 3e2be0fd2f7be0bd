"""`wires`: list a station's inputs and outputs."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated

import typer

from vialibera.railway import load_station


def command(
    station_file: Annotated[Path, typer.Argument(metavar="STATION", help="The station file.")],
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
) -> None:
    """List every wire: its direction, its value at rest, and what it means when on."""
    wires = load_station(station_file).wires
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
