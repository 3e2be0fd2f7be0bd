"""`--at NAME`, which picks one station of a line; and the folder of a line's I/O maps."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from vialibera.files import BadInput, Problem
from vialibera.railway import Line, Station, load_station_or_line

StationFile = Annotated[
    Path,
    typer.Argument(
        metavar="STATION",
        help="A station's file, or a shipped name such as borgo-alto; with --at, a line's.",
    ),
]
StationOrLineFile = Annotated[
    Path,
    typer.Argument(
        metavar="STATION|LINE", help="A file, or a shipped name such as borgo-alto or val-serena."
    ),
]
IoMapFile = Annotated[
    Path,
    typer.Argument(
        metavar="IOMAP",
        help="Its I/O map's file or shipped name; with --at, also the folder of a line's maps.",
    ),
]
At = Annotated[
    str | None, typer.Option("--at", metavar="NAME", help="Take this station of the line.")
]


def load_checking_at(
    file: Path, at: str | None, overrides: Mapping[str, str] | None = None
) -> Station | Line:
    """The whole file, which must be a line with that station if one is named."""
    loaded = load_station_or_line(file, overrides)
    if at is None:
        return loaded
    if not isinstance(loaded, Line):
        fix = "give the line file, or leave out --at"
        raise BadInput(Problem(str(file), None, "is a station file, and --at is for a line", fix))
    loaded.station(at)
    return loaded


def load_at(
    file: Path, at: str | None, overrides: Mapping[str, str] | None = None
) -> Station | Line:
    loaded = load_checking_at(file, at, overrides)
    return loaded.station(at) if isinstance(loaded, Line) and at is not None else loaded


def station_at(file: Path, at: str | None, overrides: Mapping[str, str] | None = None) -> Station:
    loaded = load_at(file, at, overrides)
    if isinstance(loaded, Line):
        fix = f"add --at and one of {', '.join(loaded.stations)}"
        raise BadInput(Problem(str(file), None, "is a line, and this takes one station", fix))
    return loaded


def map_at(path: Path, at: str | None) -> Path:
    """A station's map may be named by the folder that holds the line's."""
    return path / f"{at}.yaml" if at is not None and path.is_dir() else path
