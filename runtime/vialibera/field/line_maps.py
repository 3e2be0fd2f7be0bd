"""The I/O maps of a whole line: one folder, with `NAME.yaml` for each station."""

from __future__ import annotations

import ipaddress
from collections.abc import Iterator, Mapping
from pathlib import Path

from vialibera.field.loading import load_io_map
from vialibera.field.model import IoMap
from vialibera.files import BadInput, Problem
from vialibera.railway import Line


def map_files(line: Line, folder: Path) -> dict[str, Path]:
    if folder.exists() and not folder.is_dir():
        fix = "name a folder for the maps of all its stations, or add --at NAME"
        raise BadInput(Problem(str(folder), None, "is one file, and a line has many maps", fix))
    return {name: folder / f"{name}.yaml" for name in line.stations}


def load_line_maps(line: Line, folder: Path) -> dict[str, IoMap]:
    maps = {}
    problems: list[Problem] = []
    for name, file in map_files(line, folder).items():
        try:
            maps[name] = load_io_map(file, line.stations[name])
        except BadInput as error:
            problems += error.problems
    if problems:
        raise BadInput(problems)
    return maps


def disagreements(maps: Mapping[str, IoMap]) -> Iterator[Problem]:
    """Warnings only, since stations may be in separate networks, or behind translation."""
    owners: dict[tuple[str, int], str] = {}
    for name, io_map in maps.items():
        for device in io_map.devices.values():
            owner = owners.setdefault((device.endpoint, device.bus_address), name)
            if owner != name and not device.serial:
                cause = f"device {device.name} is at {device.endpoint}, as is one of {owner}"
                yield Problem(io_map.file, device.line, cause)
        for track, here in io_map.neighbours.items():
            there = maps[here.neighbour].neighbours[track]
            is_anywhere = ipaddress.ip_address(there.listen.host).is_unspecified
            if there.listen != here.peer and not (
                is_anywhere and there.listen.port == here.peer.port
            ):
                cause = f"peer is {here.peer}, but {here.neighbour} listens on {there.listen}"
                yield Problem(io_map.file, here.line, f"track {track}: {cause}")
            if here.key != there.key and name < here.neighbour:
                cause = f"track {track}: {here.neighbour} has another key, so the two will not link"
                yield Problem(io_map.file, here.line, cause)
