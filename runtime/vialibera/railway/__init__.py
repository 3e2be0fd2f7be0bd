"""The station file, the track graph and the control table derived from it."""

from vialibera.railway.layout import Layout, Move, Piece
from vialibera.railway.load import load_station, parse_station
from vialibera.railway.spec import Position, StationSpec
from vialibera.railway.station import OtherExit, Route, Station
from vialibera.railway.table.routes import table_json
from vialibera.railway.wires import Wire, aspect_of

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
