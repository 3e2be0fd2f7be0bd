"""A control table as its user keeps it, in a CSV file, a spreadsheet or JSON."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from vialibera.files import BadInput, Problem
from vialibera.files.tables import Row, read_table
from vialibera.formats.tables.json_rows import read_json_rows
from vialibera.railway.findings import MAX_FAULTS, MAX_ROUTES
from vialibera.railway.spec import Position
from vialibera.railway.station import Station

COLUMNS = {
    "route": ("Route", "Route name", "Itinerario", "Name"),
    "origin": ("Origin", "From", "Entry", "Entry signal", "Start", "Origine", "Da"),
    "destination": ("Destination", "To", "Exit", "Exit signal", "End", "Destinazione", "Fine"),
    "sections": ("Sections", "Track circuits", "CdB"),
    "points": ("Points", "Switches", "Deviatoi"),
    "normal": ("Normal", "Points normal", "Normali"),
    "reverse": ("Reverse", "Points reverse", "Reversed", "Rovesci"),
    "exit_zone": ("Exit zone", "Overlap", "Zona di uscita"),
    "needs": ("Needs",),
    "conflicts": ("Conflicts", "Conflicting routes", "Conflicts with", "Incompatibili"),
    "class": ("Class", "Route class", "Route type", "Classe", "Tipo"),
    "low_signals": ("Low signals", "Shunting signals", "Segnali bassi"),
    "derailers": ("Derailers", "Scarpe", "Fermacarri"),
}

_IS_SHUNTING = {
    **dict.fromkeys(("train", "main", "m", "treno", "itinerario"), False),
    **dict.fromkeys(("shunting", "shunt", "s", "manovra", "istradamento", "instradamento"), True),
}
_POSITIONS: dict[str, Position] = {
    **dict.fromkeys(("normal", "normale", "n", "+"), "normal"),
    **dict.fromkeys(("reverse", "reversed", "rovescio", "r", "-"), "reverse"),
}
_POSITION = "|".join(map(re.escape, sorted(_POSITIONS, key=len, reverse=True)))
_JOINED = re.compile(rf"(.+?)[=:(]?({_POSITION})\)?", re.IGNORECASE)
_NOTHING = ("-", "\u2013", "\u2014", "none")
_LONGEST_WORD = 200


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


@dataclass(frozen=True)
class StatedTable:
    file: str
    routes: tuple[StatedRoute, ...]
    # railML need only state the points that a route faces.
    states_trailing_points: bool = True
    # What could not be compared.
    notes: tuple[Problem, ...] = ()


def route_class(is_shunting: bool) -> str:
    return "shunting" if is_shunting else "train"


def read_stated_table(path: str | Path, station: Station) -> StatedTable:
    file = str(path)
    rows = read_json_rows(path) if Path(path).suffix.lower() == ".json" else _read_rows(path)
    if len(rows) > MAX_ROUTES:
        raise BadInput(Problem(file, None, f"is over the limit of {MAX_ROUTES:,} routes"))
    reader = _RowReader(file, station, {_name_of(row).casefold() for row in rows})
    routes = tuple(map(reader.read, rows))
    if reader.problems:
        raise BadInput(reader.problems[:MAX_FAULTS])
    return StatedTable(file, routes, notes=tuple(reader.notes.values()))


def _read_rows(path: str | Path) -> list[Row]:
    """A table names its routes, or their two ends, or both."""
    # A title may well read "Route", so the fuller headers are looked for first.
    beside_route = ("points", "normal", "conflicts", "sections", "route")
    for required in ({"origin", "destination"}, *({"route", key} for key in beside_route)):
        try:
            return read_table(path, COLUMNS, COLUMNS.keys() - required)
        except BadInput as refusal:
            if not refusal.problems[0].cause.startswith("has no column"):
                raise
    cause = "has no column headed Route, nor two headed Origin and Destination"
    fix = "put a header such as Route, Origin, Destination, Points, Conflicts above the table"
    raise BadInput(Problem(str(path), 1, cause, fix))


def _name_of(row: Row) -> str:
    return " ".join(row["route"].split()) or f"{row['origin']}-{row['destination']}"


class _RowReader:
    def __init__(self, file: str, station: Station, route_names: Collection[str]) -> None:
        self.problems: list[Problem] = []
        # One for each word that names no class.
        self.notes: dict[str, Problem] = {}
        self._file = file
        self._points = {name.casefold() for name in station.spec.all_points}
        self._route_names = route_names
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
        if word and word not in (*_IS_SHUNTING, *_NOTHING):
            cause = (
                f"the class {row['class']} is neither train nor shunting, so it was not compared"
            )
            self.notes.setdefault(word, Problem(self._file, row.line, cause))
        return _IS_SHUNTING.get(word)

    def _fault(self, row: Row, cause: str, fix: str | None = None) -> None:
        self.problems.append(Problem(self._file, row.line, cause, fix))

    def _names(self, row: Row, key: str) -> tuple[str, ...] | None:
        if key not in row.headers:
            return None
        names: list[str] = []
        for item in re.split(r"[,;|\n]", row[key]):
            words = item.split()
            is_one_route = key == "conflicts" and " ".join(words).casefold() in self._route_names
            names += [" ".join(words)] if is_one_route else words
        return () if len(names) == 1 and names[0].casefold() in _NOTHING else tuple(names)

    def _positions(self, row: Row, key: str) -> dict[str, Position]:
        pairs = self._pairs(row, key)
        if key == "points":
            pairs += [(name, "normal") for name in self._names(row, "normal") or ()]
            pairs += [(name, "reverse") for name in self._names(row, "reverse") or ()]
        positions: dict[str, Position] = {}
        for name, position in pairs:
            if positions.setdefault(name, position) != position:
                self._fault(row, f"point {name} is stated both normal and reverse")
        return positions

    def _pairs(self, row: Row, key: str) -> list[tuple[str, Position]]:
        """Read `1a normal`, `1a=R`, `1a (N)`, `1aR` and `1a+`."""
        pairs: list[tuple[str, Position]] = []
        words = [word for word in self._names(row, key) or () if word not in ("=", ":")][::-1]
        while words:
            word = words.pop()[:_LONGEST_WORD]
            following = words[-1].strip("=:()").casefold() if words else ""
            joined = _JOINED.fullmatch(word)
            if following in _POSITIONS:
                pairs.append((word.rstrip("=:"), _POSITIONS[following]))
                words.pop()
            elif joined and word.casefold() not in self._points and joined[2].lower() in _POSITIONS:
                pairs.append((joined[1], _POSITIONS[joined[2].lower()]))
            else:
                fix = f"write `{word} normal` or `{word} reverse`"
                self._fault(row, f"point {word} has no position", fix)
        return pairs
