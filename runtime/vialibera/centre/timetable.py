"""The timetable file: one row for each train at each station."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from vialibera.centre import services
from vialibera.centre.clock_times import DAY_S, format_time, parse_time_s
from vialibera.centre.feasibility import findings
from vialibera.centre.journeys import Journey
from vialibera.centre.network import Network
from vialibera.centre.services import Call, Service
from vialibera.files import BadInput, Problem, did_you_mean
from vialibera.files.tables import Row, read_table
from vialibera.railway.line_file import TrackEnd

Timetable = tuple[Service, ...]

_HEADERS = {
    "train": "train, train number, train no, number, treno, numero treno, n treno, numero",
    "station": "station, location, stazione, località, localita, impianto",
    "arrival": "arrival, arr, arrives, arrival time, arrivo, ora arrivo, ora di arrivo",
    "departure": "departure, dep, departs, departure time, partenza, ora partenza, ora di partenza",
    "track": "track, platform, binario, bin",
    "length": "length, length m, lunghezza, lunghezza m",
    "speed": "speed, speed km/h, velocità, velocita, velocità km/h",
    "from": "from, da",
    "to": "to, a",
}
COLUMNS = {key: spellings.split(", ") for key, spellings in _HEADERS.items()}
_OPTIONAL = ("track", "length", "speed", "from", "to")
_NO_VALUE = re.compile(r"[-\u2013\u2014|.]*|n/?a", re.IGNORECASE)
_QUANTITY = re.compile(r"(\d{1,4}(?:[.,]\d{1,2})?) ?(?:m|km/h)?", re.ASCII)
_IN_THOUSANDS = re.compile(r"\d{1,3}(?:[.,']\d{3})+")
_MOST_PROBLEMS = 200


class _RowError(Exception):
    def __init__(self, row: Row, cause: str, fix: str | None = None) -> None:
        self.row, self.cause, self.fix = row, cause, fix

    def problem(self, path: str | Path) -> Problem:
        cause = f"sheet {self.row.sheet}: {self.cause}" if self.row.sheet else self.cause
        return Problem(str(path), self.row.line, cause, self.fix)


def load_timetable(
    path: str | Path, network: Network, warnings: list[Problem] | None = None
) -> Timetable:
    """What is unlikely to work is added to `warnings`."""
    reader = _Reader(network)
    trains: dict[str, list[Row]] = {}
    number = ""
    for row in read_table(path, COLUMNS, _OPTIONAL):
        # A merged cell, or a number that is written once, serves the rows below.
        number = _number(row["train"]) or number
        trains.setdefault(number, []).append(row)
    found = [reader.service(number, rows) for number, rows in trains.items()]
    problems = [error.problem(path) for error in reader.errors[:_MOST_PROBLEMS]]
    if problems or not trains:
        raise BadInput(problems or Problem(str(path), None, "has no trains under its header"))
    if warnings is not None:
        unlikely = (reader.unlikely(s, trains[s.number]) for s in found if s)
        warnings += [error.problem(path) for errors in unlikely for error in errors]
    return tuple(sorted(filter(None, found), key=lambda service: service.enters_s))


def _number(text: str) -> str:
    """Without what a spreadsheet adds to a number."""
    number = "".join(unicodedata.normalize("NFKC", text).split()).removesuffix(".0")
    return re.sub(r"\D", "", number) if _IN_THOUSANDS.fullmatch(number) else number


def _cell(row: Row, key: str) -> str:
    return "" if _NO_VALUE.fullmatch(row[key]) else row[key]


def _one_of(row: Row, text: str, names: Mapping[str, str], cause: str) -> str:
    """`names` gives the name for each of its spellings."""
    if name := names.get(text) or {k.casefold(): v for k, v in names.items()}.get(text.casefold()):
        return name
    fix = (
        did_you_mean(text, names) or f"it has {', '.join(dict.fromkeys(names.values())) or 'none'}"
    )
    raise _RowError(row, f"{cause} {text[:40]}", fix)


class _Reader:
    def __init__(self, network: Network) -> None:
        self._network = network
        titles = network.line.titles
        self._stations = {title: name for name, title in titles.items()}
        self._stations |= {name: name for name in titles}
        self._journey: Callable[..., Journey] = cache(partial(services.journey_of, network))
        self.errors: list[_RowError] = []

    def service(self, number: str, rows: Sequence[Row]) -> Service | None:
        calls = []
        for row in rows:
            try:
                calls.append(self._call(row))
            except _RowError as error:
                self.errors.append(error)
        try:
            if not services.NUMBER.fullmatch(number):
                fix = "use up to 16 letters, digits and . / -"
                raise _RowError(rows[0], f"{number[:40]!r} cannot be a train's number", fix)
            return self._joined(number, rows, calls) if len(calls) == len(rows) else None
        except _RowError as error:
            self.errors.append(error)
            return None

    def unlikely(self, service: Service, rows: Sequence[Row]) -> list[_RowError]:
        row_of = {self._call(row).station: row for row in rows}
        found = findings(self._network, service, list(row_of))
        return [_RowError(row_of[station], cause, fix) for station, cause, fix in found]

    def _call(self, row: Row) -> Call:
        if not row["station"]:
            raise _RowError(row, "the row names no station")
        station = _one_of(row, row["station"], self._stations, "the line has no station")
        try:
            times = [
                parse_time_s(row[key], is_number=row.is_number(key))
                for key in ("arrival", "departure")
                if _cell(row, key)
            ]
        except ValueError as error:
            raise _RowError(row, *error.args) from error
        if not times:
            raise _RowError(row, "the row has no time", "give an arrival, a departure or both")
        platforms = {name: name for name in self._network.platforms[station]}
        track = _cell(row, "track") or None
        if track:
            track = _one_of(row, track, platforms, f"{station} has no platform track")
        return Call(station, times[0], times[-1], len(times) == 2, track)

    def _joined(self, number: str, rows: Sequence[Row], given: Sequence[Call]) -> Service:
        calls: list[Call] = []
        for row, call in zip(rows, given, strict=True):
            arrival_s = _after(row, call.arrival_s, calls[-1].departure_s if calls else 0)
            departure_s = _after(row, call.departure_s, arrival_s)
            call = replace(call, arrival_s=arrival_s, departure_s=departure_s)
            if calls:
                way = services.stations_between(self._network, calls[-1].station, call.station)
                if way is None:
                    raise _RowError(
                        row, f"no track leads from {calls[-1].station} to {call.station}"
                    )
                if again := [c.station for c in calls if c.station in (*way, call.station)]:
                    fix = "put its rows in running order, and give each run its own number"
                    raise _RowError(row, f"train {number} comes to {again[-1]} a second time", fix)
                calls += services.passing_calls(self._network, calls[-1], way[:-1], call)
            calls.append(call)
        start, finish, journey = self._ends(number, rows, calls)
        _check_platform_ends(number, rows, start, finish)
        entry, exit_ = (end if isinstance(end, TrackEnd) else None for end in (start, finish))
        for index, end in ((0, start), (-1, finish)):
            if not isinstance(end, TrackEnd):
                calls[index] = replace(calls[index], stops=True, track=end or None)
        usable = {place[::2] for hop in journey.hops for place in (hop.rear, *hop.places) if place}
        for row, call in zip(rows, given, strict=True):
            if call.track and (call.station, call.track) not in usable:
                tracks = self._network.platforms[call.station]
                fix = f"use {' or '.join(t for t in tracks if (call.station, t) in usable)}"
                cause = f"no route takes train {number} over track {call.track} at {call.station}"
                raise _RowError(row, cause, fix)
        length_m = _quantity(rows, "length") or services.DEFAULT_LENGTH_M
        speed_kmh = _quantity(rows, "speed")
        return Service(number, tuple(calls), entry, exit_, length_m, speed_kmh, journey)

    def _ends(
        self, number: str, rows: Sequence[Row], calls: Sequence[Call]
    ) -> tuple[TrackEnd | str, TrackEnd | str, Journey]:
        """Open ends are tried before platforms, since most trains run through."""
        stations = tuple(call.station for call in calls)
        starts, finishes = (
            self._choices(rows, "from", calls[0]),
            self._choices(rows, "to", calls[-1]),
        )
        pairs = [(start, finish) for start in starts for finish in finishes]
        for start, finish in sorted(pairs, key=lambda pair: sum(isinstance(e, str) for e in pair)):
            if (journey := self._journey(stations, start, finish)).hops:
                return start, finish, journey
        cause = f"no routes take train {number} from {stations[0]} to {stations[-1]}"
        raise _RowError(rows[0], cause, "check its tracks, and that it need not reverse")

    def _choices(self, rows: Sequence[Row], key: str, call: Call) -> list[TrackEnd | str]:
        ends = {end.end: end for end in self._network.open_ends(call.station)}
        if not (row := next((row for row in rows if _cell(row, key)), None)):
            return [*ends.values(), call.track or ""]
        names = {name: name for name in (*self._network.platforms[call.station], *ends)}
        name = _one_of(row, row[key], names, f"{call.station} has no open end or platform track")
        return [ends.get(name, name)]


def _check_platform_ends(
    number: str, rows: Sequence[Row], start: TrackEnd | str, finish: TrackEnd | str
) -> None:
    """A mistyped number would otherwise make two trains, which end and start at platforms."""
    for row, end, time, key in (
        (rows[0], start, "arrival", "from"),
        (rows[-1], finish, "departure", "to"),
    ):
        if isinstance(end, str) and _cell(row, time) and not any(_cell(r, key) for r in rows):
            verb = "starts" if key == "from" else "ends"
            cause = f"train {number} {verb} at a platform here, and yet has its {time}"
            raise _RowError(row, cause, f"add the rows that it lacks, or leave the {time} empty")
    if start == "":
        raise _RowError(rows[0], f"train {number} starts at a platform here", "give its track")


def _after(row: Row, time_s: int, earliest_s: int) -> int:
    """A time that is over half a day too early is one past midnight."""
    while time_s < earliest_s - DAY_S // 2:
        time_s += DAY_S
    if time_s < earliest_s:
        cause = (
            f"{format_time(time_s)} is earlier than the time before it, {format_time(earliest_s)}"
        )
        raise _RowError(row, cause, "put each train's rows in running order")
    return time_s


def _quantity(rows: Sequence[Row], key: str) -> float | None:
    """The greatest that any of a train's rows gives."""
    values = []
    for row in rows:
        if text := _cell(row, key):
            found = _QUANTITY.fullmatch(text)
            if not found or not (value := float(found[1].replace(",", "."))):
                raise _RowError(row, f"{text[:40]!r} is not a {key}", "write a number, as 120")
            values.append(value)
    return max(values, default=None)
