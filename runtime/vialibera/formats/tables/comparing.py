"""Where a user's control table differs from the derived one, and what could not be compared."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from vialibera.files import Problem, did_you_mean
from vialibera.formats.tables.faults import Kind
from vialibera.formats.tables.pairing import Pairer, Pairing, Spelling
from vialibera.formats.tables.stated import StatedTable, on_sheet, route_class
from vialibera.railway.station import Station
from vialibera.railway.table.rows import Route

_MOST_SUGGESTIONS = 50
_MOST_NAMED = 10


@dataclass(frozen=True)
class Difference:
    kind: Kind
    # The derived route, or the user's name for one that is not derived.
    route: str
    # In the user's file.
    line: int | None
    text: str


def compare_tables(station: Station, table: StatedTable) -> list[Difference]:
    return list(Comparison(station, table).differences())


class Comparison:
    def __init__(self, station: Station, table: StatedTable) -> None:
        self._station = station
        self._table = table
        self._pairer = Pairer(station, table)
        self._rows = self._pairer.rows
        paired = self._pairer.paired
        self._extra = [row for row in self._rows if len(row.legs) != 1]
        # Train and shunting routes are often kept in separate tables.
        stated = {station.routes[name].is_shunting for name in paired}
        stated |= {self._pairer.is_shunting(row.stated) for row in self._extra}
        classes = {route.is_shunting for route in station.routes.values()}
        self._absent_classes = classes - stated if paired else set()
        self._missing = [
            route
            for name, route in station.routes.items()
            if name not in paired and route.is_shunting not in self._absent_classes
        ]
        self._in_order = [paired[name] for name in sorted(paired)] + self._extra
        self._suggestions = 0

    def differences(self) -> Iterator[Difference]:
        for route in self._missing:
            text = f"{route.name} is missing from the table (over {', '.join(route.sections)})"
            yield Difference("missing_route", route.name, None, text)
        for row in self._extra:
            text = f"{row.stated.name} is not a derived route: {self._why_not_derived(row)}"
            yield _difference("extra_route", row, text)
        for row in self._in_order:
            for fault in self._pairer.check.faults(row.stated, row.route) if row.route else ():
                yield _difference(fault.kind, row, f"{self._called(row)}: {fault.text}")
        yield from _Conflicts(self._station, self._in_order).differences()

    def not_compared(self) -> Iterator[Problem]:
        """All that the differences are silent on, although it may differ."""
        yield from self._table.notes
        for cause in (*self._unstated_columns(), *self._unstated_routes()):
            yield Problem(self._table.file, None, cause)
        for row in self._rows:
            name, line = row.stated.name, row.stated.line
            file = on_sheet(self._table.file, row.stated.sheet)
            if row.route is None:
                cause = (
                    f"nothing is derived for {name}, so its path and conflicts were not compared"
                )
                yield Problem(file, line, cause)
            elif row.alike:
                cause = (
                    f"{name} was compared with {row.route.name}, and not with {_some(row.alike)}"
                )
                yield Problem(file, line, f"{cause}, which it fits too", "state all its points")

    def _unstated_columns(self) -> Iterator[str]:
        routes = self._station.routes.values()
        columns = {"points": "points", "sections": "sections", "exit_zone": "exit zones"}
        if any(route.needs.keys() - route.points.keys() for route in routes):
            columns["needs"] = "full lists of flank and exit-zone points"
        if any(route.low_signals for route in routes):
            columns["low_signals"] = "low signals"
        absent = [] if self._table.states_trailing_points else ["full lists of trailing points"]
        for key, what in (columns | {"conflicts": "conflicts"}).items():
            silent = [row.stated.name for row in self._rows if getattr(row.stated, key) is None]
            if len(silent) == len(self._rows):
                absent.append(what)
            elif silent:
                yield f"states no {what} for {_some(silent)}, so they were not compared"
        if absent:
            yield f"states no {', no '.join(absent)}, so they were not compared"

    def _unstated_routes(self) -> Iterator[str]:
        for is_shunting in self._absent_classes:
            yield f"states no {route_class(is_shunting)} routes, so they were not compared"
        if self._missing and any(row.stated.conflicts is not None for row in self._rows):
            names = _some(route.name for route in self._missing)
            yield f"lacks {names}, so conflicts with them were not looked for"

    def _called(self, row: Pairing) -> str:
        """Its two ends may not tell which route a row was taken for."""
        name, route = row.stated.name, row.route
        is_in_doubt = len(row.legs) == 1 and len(self._pairer.between(row.stated)) > 1
        return f"{name} ({route.name})" if is_in_doubt and route and route.name != name else name

    def _why_not_derived(self, row: Pairing) -> str:
        stated, pairer = row.stated, self._pairer
        if row.route:
            is_equal = all(fault.is_omission for fault in pairer.check.faults(stated, row.route))
            likeness = "equals" if is_equal else "is nearest to"
            return f"it passes a signal, and {likeness} the chain {row.route.name}"
        if not stated.origin or not stated.destination:
            hint = self._hint(stated.name, pairer.route_name)
            return f"none has that name, and its two ends are not given{hint}"
        for place in (stated.origin, stated.destination):
            if place not in pairer.place.exact:
                return f"the station has no signal or end {place}{self._hint(place, pairer.place)}"
        ends = f"from {stated.origin} to {stated.destination}"
        if pairer.between(stated):
            return f"every path {ends} is in the table already"
        if f"{stated.origin}-{stated.destination}" in self._station.spec.omit_routes:
            return f"omit_routes strikes the path {ends}"
        return f"{'SHN-1' if pairer.is_shunting(stated) else 'TAB-1'} allows no path {ends}"

    def _hint(self, name: str, known: Spelling) -> str:
        self._suggestions += 1
        fix = self._suggestions <= _MOST_SUGGESTIONS and did_you_mean(name, sorted(known.exact))
        return f"; {fix}" if fix else ""


class _Conflicts:
    """A chain conflicts with whatever one of its routes does.

    Two rows that have a derived route in common may be stated to conflict, but need not be.
    """

    def __init__(self, station: Station, rows: list[Pairing]) -> None:
        self._rows = rows
        self._place = {row: at for at, row in enumerate(rows)}
        self._over: dict[str, list[Pairing]] = defaultdict(list)
        for row in rows:
            for leg in row.legs:
                self._over[leg.name].append(row)
        self._derived = {name.casefold(): route for name, route in station.routes.items()}
        self._named = {row.legs[0].name.casefold(): row for row in rows if len(row.legs) == 1}
        self._named |= {row.stated.name.casefold(): row for row in reversed(rows)}
        self._listed = {
            row: {self._named[key] for key in _keys(row) if key in self._named} - {row}
            for row in rows
        }

    def differences(self) -> Iterator[Difference]:
        listing: dict[Pairing, set[Pairing]] = defaultdict(set)
        for row, others in self._listed.items():
            yield from self._with_no_row(row)
            for other in others:
                listing[other].add(row)
        for row in self._rows:
            if row.stated.conflicts is None:
                continue
            derived = row.route.conflicts if row.route else ()
            rivals = {other for name in derived for other in self._over.get(name, ())}
            others = (rivals | self._listed[row] | listing[row]) - {row}
            for other in sorted(others, key=self._place.__getitem__):
                if difference := self._of_pair(row, other, is_derived=other in rivals):
                    yield difference

    def _with_no_row(self, row: Pairing) -> Iterator[Difference]:
        for name in dict.fromkeys(row.stated.conflicts or ()):
            if name.casefold() in self._named:
                continue
            other = self._derived.get(name.casefold())
            if other is None:
                text = f"{row.stated.name} is stated to conflict with {name}, which is no route"
                yield _difference("extra_conflict", row, text)
            elif row.route and other.name not in row.route.conflicts and other not in row.legs:
                yield _needless(row, name)

    def _of_pair(self, row: Pairing, other: Pairing, *, is_derived: bool) -> Difference | None:
        """What is to be said at `row`. A fault of both rows is said at the first."""
        there, back = other in self._listed[row], row in self._listed[other]
        is_first = self._place[row] < self._place[other] or other.stated.conflicts is None
        pair = f"{row.stated.name} and {other.stated.name}"
        overlap = {leg.name for leg in row.legs} & {leg.name for leg in other.legs}
        if row.route and other.route and not is_derived and not overlap:
            return _needless(row, other.stated.name) if there and (is_first or not back) else None
        if back and not there:
            text = f"the conflict of {pair} is stated one way only, at {other.stated.name}"
            return _difference("one_way_conflict", row, text)
        if row.route and other.route and is_derived and is_first and not there:
            text = f"the conflict of {pair} is missing: {_why_in_conflict(row.legs, other.legs)}"
            return _difference("missing_conflict", row, text)
        return None


def _keys(row: Pairing) -> Iterator[str]:
    return (name.casefold() for name in row.stated.conflicts or ())


def _difference(kind: Kind, row: Pairing, text: str) -> Difference:
    name = row.legs[0].name if len(row.legs) == 1 else row.stated.name
    sheet = f" (sheet {row.stated.sheet})" if row.stated.sheet else ""
    return Difference(kind, name, row.stated.line, text + sheet)


def _needless(row: Pairing, other: str) -> Difference:
    text = f"{row.stated.name} and {other} are stated to conflict, but TAB-6 lets both be set"
    return _difference("extra_conflict", row, text)


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    more = len(listed) - _MOST_NAMED
    return ", ".join(listed[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _why_in_conflict(ours: tuple[Route, ...], theirs: tuple[Route, ...]) -> str:
    one, other = next((a, b) for a in ours for b in theirs if b.name in a.conflicts)
    shared = [name for name in one.sections if name in other.sections]
    opposed = [name for name, lie in one.needs.items() if other.needs.get(name, lie) != lie]
    if shared:
        return f"both run over section {shared[0]}"
    if opposed:
        return f"they need point {opposed[0]} in different positions"
    return "the exit zone of one is track that the other holds"
