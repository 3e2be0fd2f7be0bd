"""`init`: a small station to start from."""

from __future__ import annotations

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._output import Force, write_files
from vialibera.field import build_io_map, io_map_yaml
from vialibera.railway import parse_station

_MAP_HEADING = """\
# Where each wire of station.yaml is: on one Modbus TCP module that `vialibera emulate` serves.
# For a real rack, change the host, the port, the watchdog and the addresses.
"""


def command(
    folder: Annotated[
        Path,
        typer.Argument(metavar="DIR", help="The folder to write in, which is made if need be."),
    ] = Path(),
    force: Force = False,
) -> None:
    """Write a small commented station, with an I/O map and a scenario."""
    starter = files("vialibera.railway") / "starter"
    station = parse_station((starter / "station.yaml").read_text("utf-8"))
    contents = {
        "station.yaml": station.text,
        "io-map.yaml": _MAP_HEADING + io_map_yaml(build_io_map(station, ["modbus-tcp"])),
        "arrival.scn": (starter / "arrival.scn").read_text("utf-8"),
    }
    write_files({folder / name: text.encode() for name, text in contents.items()}, force=force)
    station_file, io_map, scenario = (shlex.quote(str(folder / name)) for name in contents)
    print(
        f"wrote {station_file}, {io_map} and {scenario}. Next:\n"
        f"  vialibera check {station_file} {io_map}\n"
        f"  vialibera test {scenario}\n"
        f"  vialibera prove {station_file}"
    )
