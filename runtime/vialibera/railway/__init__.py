"""The station file, the track graph, the control table, and their binding to the charts."""

from vialibera.engine.model import Wire
from vialibera.railway.binding import ROLES
from vialibera.railway.layout import Layout, Move, Piece
from vialibera.railway.line_file import Line, load_line, load_station_or_line
from vialibera.railway.load import load_station, parse_station
from vialibera.railway.logic import Logic, load_charts, parse_charts
from vialibera.railway.spec import Position, StationSpec
from vialibera.railway.station import Station
from vialibera.railway.table.routes import table_json
from vialibera.railway.table.rows import Route

__all__ = [
    "ROLES",
    "Layout",
    "Line",
    "Logic",
    "Move",
    "Piece",
    "Position",
    "Route",
    "Station",
    "StationSpec",
    "Wire",
    "load_charts",
    "load_line",
    "load_station",
    "load_station_or_line",
    "parse_charts",
    "parse_station",
    "table_json",
]
