"""The station file, the track graph and the control table derived from it."""

from vialibera.station.layout import Layout, Move, Piece
from vialibera.station.load import load_station, parse_station
from vialibera.station.model import OtherExit, Route, Station
from vialibera.station.spec import Position, StationSpec
from vialibera.station.table import table_json
from vialibera.station.wires import Wire, aspect_of

__all__ = [
    "Layout",
    "Move",
    "OtherExit",
    "Piece",
    "Position",
    "Route",
    "Station",
    "StationSpec",
    "Wire",
    "aspect_of",
    "load_station",
    "parse_station",
    "table_json",
]
