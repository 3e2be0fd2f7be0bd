"""Reading scenario files."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from vialibera import shipped
from vialibera.engine import Charts
from vialibera.files import BadInput, Problem, did_you_mean, read_text
from vialibera.files.phrases import Misfit, Names, Phrasebook, Sentence, Slot
from vialibera.railway import Line, Logic, Station, load_charts, parse_station
from vialibera.railway.line_file import parse_line
from vialibera.scenario.conditions import Finding
from vialibera.scenario.link_steps import line_slots, parse_step
from vialibera.scenario.slots import read_rule, scenario_slots

_Overrides = tuple[tuple[str, str], ...]
_Bound = tuple[Station, Logic, dict[str, Slot]]

_STATIONS_CACHED = 64
_HEADER_WORDS = ("station", "line", "with", "charts", "shows")


class Step(NamedTuple):
    line: int
    sentence: Sentence[Finding | None]
    # On a line, the station that it addresses.
    at: str = ""


class Claim(NamedTuple):
    """A `shows` line: the scenario shows `rule` permitting, or forbidding."""

    rule: str
    verdict: str
    line: int


@dataclass(frozen=True)
class Scenario:
    file: str
    # On a line, the first of its stations.
    station: Station
    # Bound to the charts that the scenario was checked against; it can be run on others.
    logic: Logic
    shows: tuple[Claim, ...]
    steps: tuple[Step, ...]
    line: Line | None = None
    # Of each station of the line.
    logics: Mapping[str, Logic] = field(default_factory=dict, compare=False)


@dataclass
class _Header:
    line: int = 0
    # The file is a "station" or a "line".
    noun: str = "station"
    station: str | None = None
    station_line: int = 0
    charts: str | None = None
    charts_line: int = 0
    overrides: dict[str, str] = field(default_factory=dict)
    override_lines: dict[str, int] = field(default_factory=dict)
    shows: list[Claim] = field(default_factory=list)


_HEADERS: Phrasebook[None] = Phrasebook()
_HEADER_SLOTS: dict[str, Slot] = {
    "RULE": read_rule,
    **dict.fromkeys(("FILE", "DIR", "KEY", "VALUE"), lambda text, _: text),
}


@_HEADERS.add("station|line FILE...")
def _station(header: _Header, noun: str, file: str) -> None:
    if header.station is not None:
        cause = f"the {header.noun} is already named on line {header.station_line}"
        raise Misfit(cause, "keep one")
    header.noun = noun
    header.station, header.station_line = file.strip("\"'"), header.line


@_HEADERS.add("charts DIR...")
def _charts(header: _Header, folder: str) -> None:
    if header.charts is not None:
        raise Misfit(f"the charts are already named on line {header.charts_line}", "keep one")
    header.charts, header.charts_line = folder.strip("\"'"), header.line


@_HEADERS.add("with KEY VALUE...")
def _with(header: _Header, key: str, value: str) -> None:
    if key in header.overrides:
        raise Misfit(f"{key} is already set on line {header.override_lines[key]}", "keep one")
    header.overrides[key], header.override_lines[key] = value, header.line


@_HEADERS.add("shows RULE permits|forbids")
def _shows(header: _Header, rule: str, verdict: str) -> None:
    header.shows.append(Claim(rule, verdict, header.line))


_AT: Phrasebook[str] = Phrasebook()
_AT.add("at STATION")(lambda _, name: name)


def find_scenarios(paths: Iterable[Path]) -> list[Path]:
    """The files named, and the `.scn` files in and below the folders named."""
    found: list[Path] = []
    problems = []
    for path in paths:
        if not path.is_dir():
            found.append(path)
        elif inside := sorted(path.rglob("*.[sS][cC][nN]")):
            found += (file for file in inside if not file.name.startswith("._"))
        else:
            problems.append(Problem(str(path), None, "holds no .scn file"))
    if problems:
        raise BadInput(problems)
    return list(dict.fromkeys(found))


def load_scenario(path: str | Path, charts: Charts | None = None) -> Scenario:
    return parse_scenario(read_text(path), str(path), charts)


def parse_scenario(text: str, file: str, charts: Charts | None = None) -> Scenario:
    """Check every line against the station, and take paths from the folder of `file`.

    `charts` stand in for those that the scenario names, or for the shipped ones.
    """
    header = _Header()
    problems: list[Problem] = []
    body: list[tuple[int, str]] = []
    for header.line, raw_line in enumerate(text.split("\n"), 1):
        words = raw_line.partition("#")[0].split()
        if not words:
            continue
        first = words[0].lower()
        try:
            if first in ("station", "line", "with", "charts") and body:
                raise Misfit(f"'{first}' comes after a step", f"move it above line {body[0][0]}")
            if first in _HEADER_WORDS or did_you_mean(first, _HEADER_WORDS, cutoff=0.8):
                _HEADERS.parse(" ".join(words), _HEADER_SLOTS)(header)
            else:
                body.append((header.line, " ".join(words)))
        except Misfit as misfit:
            problems.append(Problem(file, header.line, misfit.cause, misfit.fix))
    if not body:
        problems.append(Problem(file, None, "has no step", "add one, such as: dco set ROUTE"))

    try:
        named = _parse_named(header, file)
        stations = named.stations if isinstance(named, Line) else {"": named}
        charts = charts or _read_charts(header, file)
        bound = {
            name: _bind(station.text, station.file, (*station.overrides.items(),), charts)
            for name, station in stations.items()
        }
    except BadInput as error:
        raise BadInput([*problems, *error.problems]) from None
    steps = _parse_steps(body, bound, file, problems)
    if problems:
        raise BadInput(problems)
    station, logic, _ = next(iter(bound.values()))
    scenario = Scenario(file, station, logic, tuple(header.shows), steps)
    if isinstance(named, Line):
        return replace(scenario, line=named, logics={name: bound[name][1] for name in bound})
    return scenario


def _parse_steps(
    body: Iterable[tuple[int, str]], bound: Mapping[str, _Bound], file: str, problems: list[Problem]
) -> tuple[Step, ...]:
    steps, at = [], next(iter(bound))
    stations = Names("station", [*filter(None, bound)], "begin with `line FILE` to have several")
    of_line = line_slots({name: bound[name][0] for name in stations.names})
    for line, text in body:
        words = text.split()
        try:
            if words[0].lower() == "at":
                at = _AT.parse(text, {"STATION": stations})(None)
            else:
                addressed = _keeper_of(words, bound) or at
                steps.append(Step(line, parse_step(text, bound[addressed][2] | of_line), addressed))
        except Misfit as misfit:
            problems.append(Problem(file, line, misfit.cause, misfit.fix))
    return tuple(steps)


def _keeper_of(words: list[str], bound: Mapping[str, _Bound]) -> str | None:
    """Where a step names a block section or block signal: the station that shows it."""
    for kind, name in pairwise(words):
        for station, (_, logic, _) in bound.items() if kind.startswith("block_") else ():
            if name in logic.elements.get(kind, ()):
                return station
    return None


def _parse_named(header: _Header, file: str) -> Station | Line:
    """A fault of an override goes on its `with` line."""
    source = _read_station(header, file)
    overrides = tuple(header.overrides.items())
    parse = _parse_line if header.noun == "line" else _parse_station
    try:
        return parse(*source, overrides)
    except BadInput as error:
        parse(*source, ())
        problems = []
        for key, value in overrides:
            try:
                parse(*source, ((key, value),))
            except BadInput as alone:
                problems += _moved(alone, file, header.override_lines[key])
        raise BadInput(problems or _moved(error, file, header.override_lines[key])) from None


def _moved(error: BadInput, file: str, line: int) -> list[Problem]:
    return [replace(problem, file=file, line=line) for problem in error.problems]


def _read_station(header: _Header, file: str) -> tuple[str, str]:
    if header.station is None:
        raise BadInput(Problem(file, 1, "names no station", "begin with: station FILE"))
    noun: shipped.Noun = "line" if header.noun == "line" else "station"
    path = shipped.find(header.station.replace("\\", "/"), noun, beside=Path(file).parent)
    try:
        text = read_text(path)
    except BadInput as error:
        if os.path.isfile(path):  # noqa: PTH113
            raise
        cause = f"{header.noun} file {path} {error.problems[0].cause}"
        fix = f"give its path from the scenario's folder, or {shipped.offer(noun)}"
        raise BadInput(Problem(file, header.station_line, cause, fix)) from None
    return text, os.path.normpath(path)


def _read_charts(header: _Header, file: str) -> Charts:
    if header.charts is None:
        return _shipped_charts()
    folder = Path(file).parent / header.charts.replace("\\", "/")
    if not os.path.isdir(folder):  # noqa: PTH112
        fix = "give its path from the scenario's folder"
        raise BadInput(Problem(file, header.charts_line, f"there is no folder {folder}", fix))
    return load_charts(folder)


@lru_cache(maxsize=1)
def _shipped_charts() -> Charts:
    return load_charts()


@lru_cache(maxsize=_STATIONS_CACHED)
def _parse_station(text: str, file: str, overrides: _Overrides) -> Station:
    return parse_station(text, file, dict(overrides))


def _parse_line(text: str, file: str, overrides: _Overrides) -> Line:
    return parse_line(text, file, dict(overrides))


@lru_cache(maxsize=_STATIONS_CACHED)
def _bind(text: str, file: str, overrides: _Overrides, charts: Charts) -> _Bound:
    station = _parse_station(text, file, overrides)
    logic = Logic(station, charts)
    return station, logic, scenario_slots(station, logic)
