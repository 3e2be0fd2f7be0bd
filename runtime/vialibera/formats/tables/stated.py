"""A control table as its user keeps it, in a CSV file, a spreadsheet or JSON."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from vialibera.files import BadInput, Problem
from vialibera.files.archives import read_unpacked
from vialibera.files.tables import NoHeader, Row, Table, legible, parse_table
from vialibera.formats.tables.cells import NOTHING, names_in, positions_in, ranges_in
from vialibera.formats.tables.json_rows import read_json_rows
from vialibera.railway.findings import MAX_FAULTS, MAX_ROUTES
from vialibera.railway.spec import Position
from vialibera.railway.station import Station

COLUMNS = {
    "route": ("Route", "Route name", "Itinerario", "Name", "Route id", "Fahrstraße", "Nome"),
    "origin": (
        *("Origin", "From", "Entry", "Entry signal", "Start", "Origine", "Da"),
        *("Start signal", "Signal start", "From signal", "Origin signal", "Entrance", "Von"),
    ),
    "destination": (
        *("Destination", "To", "Exit", "Exit signal", "End", "Destinazione", "Fine"),
        *("End signal", "Signal end", "To signal", "Destination signal", "Ziel", "Zielsignal"),
        "Nach",
    ),
    "sections": ("Sections", "Track circuits", "CdB", "Track sections", "Abschnitte"),
    "points": (
        *("Points", "Switches", "Deviatoi", "Point", "Switch", "Turnouts", "Scambi", "Weichen"),
        *("Point positions", "Switch positions"),
    ),
    "normal": ("Normal", "Points normal", "Normali"),
    "reverse": ("Reverse", "Points reverse", "Reversed", "Rovesci"),
    "exit_zone": ("Exit zone", "Overlap", "Zona di uscita"),
    "needs": ("Needs",),
    "conflicts": ("Conflicts", "Conflicting routes", "Conflicts with", "Incompatibili"),
    "class": ("Class", "Route class", "Route type", "Classe", "Tipo"),
    "low_signals": ("Low signals", "Shunting signals", "Segnali bassi"),
    "derailers": ("Derailers", "Scarpe", "Fermacarri"),
}

_JSON_HEAD = re.compile(rb'\s*\{\s*"routes"')
_IS_SHUNTING = {
    **dict.fromkeys(("train", "main", "m", "treno", "itinerario"), False),
    **dict.fromkeys(("shunting", "shunt", "s", "manovra", "istradamento", "instradamento"), True),
}


@dataclass(frozen=True)
class StatedRoute:
    """One of the user's routes. None stands for what the table has no column for."""

    name: str
    line: int | None
    origin: str
    destination: str
    points: Mapping[str, Position] | None = None
    needs: Mapping[str, Position] | None = None
    sections: tuple[str, ...] | None = None
    exit_zone: tuple[str, ...] | None = None
    conflicts: tuple[str, ...] | None = None
    is_shunting: bool | None = None
    low_signals: tuple[str, ...] | None = None
    derailers: Mapping[str, Position] | None = None
    # Only where several sheets of a workbook hold routes.
    sheet: str = ""


@dataclass(frozen=True)
class StatedTable:
    file: str
    routes: tuple[StatedRoute, ...]
    # railML need only state the points that a route faces.
    states_trailing_points: bool = True
    # What could not be compared.
    notes: tuple[Problem, ...] = ()


def on_sheet(file: str, sheet: str) -> str:
    return f"{file} [{sheet}]" if sheet else file


def route_class(is_shunting: bool) -> str:
    return "shunting" if is_shunting else "train"


def read_stated_table(path: str | Path, station: Station) -> StatedTable:
    file, content = str(path), read_unpacked(path)
    is_json = Path(path).suffix.lower() == ".json" or _JSON_HEAD.match(content)
    table = read_json_rows(content, file, COLUMNS) if is_json else _read_rows(content, file)
    rows = table.rows
    if len(rows) > MAX_ROUTES:
        raise BadInput(Problem(file, None, f"is over the limit of {MAX_ROUTES:,} routes"))
    reader = _RowReader(file, station, rows)
    routes = tuple(map(reader.read, rows))
    if reader.problems:
        raise BadInput(reader.problems[:MAX_FAULTS])
    unread = [
        Problem(file, line, f"{what} is not read, so it was not compared")
        for what, line in table.unread.items()
    ]
    return StatedTable(file, routes, notes=(*unread[:MAX_FAULTS], *reader.notes.values()))


def _read_rows(content: bytes, file: str) -> Table:
    """A table names its routes, or their two ends, or both."""
    # A title may well read "Route", so the fuller headers are looked for first.
    beside_route = ("points", "normal", "conflicts", "sections", "route")
    for required in ({"origin", "destination"}, *({"route", key} for key in beside_route)):
        with suppress(NoHeader):
            table = parse_table(content, file, COLUMNS, COLUMNS.keys() - required)
            legible(table.rows, file)
            return table
    cause = "has no column headed Route, nor two headed Origin and Destination"
    fix = "put a header such as Route, Origin, Destination, Points, Conflicts above the table"
    raise BadInput(Problem(file, 1, cause, fix))


def _name_of(row: Row) -> str:
    return " ".join(row["route"].split()) or f"{row['origin']}-{row['destination']}"


class _RowReader:
    def __init__(self, file: str, station: Station, rows: Collection[Row]) -> None:
        route_names = {_name_of(row).casefold() for row in rows}
        self._names_sheets = len({row.sheet for row in rows}) > 1
        self.problems: list[Problem] = []
        # One for each word that names no class, or looks like a range.
        self.notes: dict[str, Problem] = {}
        self._file = file
        self._points = {name.casefold() for name in station.spec.all_points}
        sections = {name.casefold() for name in station.layout.sections}
        self._known: dict[str, Collection[str]] = {
            **dict.fromkeys(("normal", "reverse"), self._points),
            **dict.fromkeys(("sections", "exit_zone"), sections),
            "low_signals": {name.casefold() for name in station.spec.signals},
            "conflicts": {*route_names, *(name.casefold() for name in station.routes)},
        }
        self._first_lines: dict[str, int] = {}

    def read(self, row: Row) -> StatedRoute:
        name = _name_of(row)
        if not row["route"] and not (row["origin"] and row["destination"]):
            self._fault(row, "a route needs a name, or an origin and a destination")
        elif row["route"] and name.casefold() in self._first_lines:
            first = self._first_lines[name.casefold()]
            self._fault(row, f"route {name} is listed twice (first on line {first})")
        self._first_lines.setdefault(name.casefold(), row.line)
        has_points = not row.headers.keys().isdisjoint(("points", "normal", "reverse"))
        return StatedRoute(
            name=name,
            line=row.line,
            sheet=self._sheet_of(row),
            origin=row["origin"],
            destination=row["destination"],
            points=self._positions(row, "points") if has_points else None,
            needs=self._positions(row, "needs") if "needs" in row.headers else None,
            sections=self._names(row, "sections"),
            exit_zone=self._names(row, "exit_zone"),
            conflicts=self._names(row, "conflicts"),
            is_shunting=self._is_shunting(row),
            low_signals=self._names(row, "low_signals"),
            derailers=self._positions(row, "derailers") if "derailers" in row.headers else None,
        )

    def _is_shunting(self, row: Row) -> bool | None:
        word = row["class"].casefold()
        if word and word not in (*_IS_SHUNTING, *NOTHING):
            cause = (
                f"the class {row['class']} is neither train nor shunting, so it was not compared"
            )
            self.notes.setdefault(word, self._problem(row, cause))
        return _IS_SHUNTING.get(word)

    def _fault(self, row: Row, cause: str, fix: str | None = None) -> None:
        self.problems.append(self._problem(row, cause, fix))

    def _problem(self, row: Row, cause: str, fix: str | None = None) -> Problem:
        return Problem(on_sheet(self._file, self._sheet_of(row)), row.line, cause, fix)

    def _sheet_of(self, row: Row) -> str:
        return row.sheet if self._names_sheets else ""

    def _names(self, row: Row, key: str) -> tuple[str, ...] | None:
        for word in ranges_in(row[key], self._known[key]):
            cause = f"{word} is read as two names, and not as a range"
            self.notes.setdefault(cause, self._problem(row, cause, "list each name"))
        return names_in(row[key], self._known[key]) if key in row.headers else None

    def _positions(self, row: Row, key: str) -> dict[str, Position]:
        pairs = list(positions_in(row[key], self._points))
        if key == "points":
            pairs += [(name, "normal") for name in self._names(row, "normal") or ()]
            pairs += [(name, "reverse") for name in self._names(row, "reverse") or ()]
        positions: dict[str, Position] = {}
        for name, position in pairs:
            if position is None:
                fix = f"write `{name} normal` or `{name} reverse`"
                self._fault(row, f"point {name} has no position", fix)
            elif positions.setdefault(name, position) != position:
                self._fault(row, f"point {name} is stated both normal and reverse")
        return positions
