"""Many plays, in rounds that depend on the seed alone and not on how many processes play them."""

from __future__ import annotations

import itertools
import math
import time
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from random import Random

from vialibera.engine import Charts
from vialibera.hunt.attack import attack
from vialibera.hunt.layouts import random_station_text
from vialibera.hunt.line.attack import attack_line
from vialibera.hunt.line.files import line_files, own_overrides, random_line
from vialibera.hunt.line.liveness import choose_departures
from vialibera.hunt.line.play import LineGround, LinePlay, as_scenario
from vialibera.hunt.liveness import choose_probe
from vialibera.hunt.play import Ground, Over, Play
from vialibera.hunt.shrinking import Case, finish, replay, shrink
from vialibera.hunt.steering import Edge, Steering
from vialibera.railway import Line, Logic, Station, load_charts, parse_station
from vialibera.railway.line_file import parse_line

MOST_JOBS = 8
_MOVEMENTS_A_ROUND = 40
_MOST_PLAYS_A_ROUND = 12
# Channel A costs more than all the rest, and can add only a disagreement. Odd, so that these
# rounds fall on random layouts both with and without shunting.
_ROUNDS_TO_ONE_ON_BOTH_CHANNELS = 7
# Findings of one claim at one place are mostly one fault.
_FINDINGS_OF_A_SORT = 1


@dataclass(frozen=True)
class Finding:
    claim: str
    text: str
    # Scenario steps that fail on `station`, which may be a line.
    steps: tuple[str, ...]
    station: Station | Line


@dataclass
class Report:
    plays: int = 0
    movements: int = 0
    simulated_ms: int = 0
    layouts: int = 0
    taken: set[Edge] = field(default_factory=set)
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class Budget:
    """The hunt ends when any of these is reached."""

    seconds: float = math.inf
    movements: float = math.inf
    findings: float = math.inf


@dataclass(frozen=True)
class _Source:
    """A station and its charts, as they are sent to another process."""

    text: str
    file: str
    overrides: tuple[tuple[str, str], ...]
    charts_folder: Path | None
    # Where it is a line: the files that it names, with their texts.
    stations: tuple[tuple[str, str], ...] = ()


def find_accident(
    logic: Logic, budget: Budget, routes: Collection[str] = (), seed: int = 0
) -> Finding | None:
    """The first accident on `logic`, shrunk; `routes` are set more often than the others."""
    ground, report = Ground(logic), Report()
    ends_at = time.time() + budget.seconds
    for number in itertools.count():
        if not logic.station.routes or _is_spent(budget, report, ends_at):
            break
        for case in _plays(ground, f"{seed}/{number}", report, ends_at, routes, probes=False):
            confirmed = replay(ground, case.steps)
            if confirmed and confirmed.breach.is_accident:
                return _finding(ground, confirmed)
    return None


def hunt(
    station: Station | Line | None,
    budget: Budget,
    seed: int = 0,
    charts_folder: Path | None = None,
    jobs: int = 1,
    on_progress: Callable[[Report], None] = lambda _: None,
    *,
    lines: bool = False,
) -> Report:
    """On `station`, or with None on a new random layout in each round; of `lines`, if asked."""
    report, ends_at = Report(), time.time() + budget.seconds
    sorts: Counter[tuple[str, str]] = Counter()
    # A round is steered by those at least MOST_JOBS before it, which are over for any `jobs`.
    known: deque[frozenset[Edge]] = deque([frozenset()] * MOST_JOBS)
    pending: deque[tuple[_Source, Callable[[], tuple[Report, list[Case]]]]] = deque()
    numbers = itertools.count()
    with ExitStack() as stack:
        pool = ProcessPoolExecutor(jobs) if jobs > 1 else None
        if pool:
            stack.callback(pool.shutdown, cancel_futures=True)
        while not _is_spent(budget, report, ends_at):
            while known:
                number = next(numbers)
                layout_seed = seed * 1_000_000 + number
                ground = station or (random_line(layout_seed) if lines else None)
                source = _source(ground, layout_seed, charts_folder)
                task = partial(_round, source, seed, number, known.popleft(), ends_at)
                pending.append((source, pool.submit(task).result if pool else task))
            source, outcome = pending.popleft()
            part, cases = outcome()
            report.plays += part.plays
            report.movements += part.movements
            report.simulated_ms += part.simulated_ms
            report.layouts = 1 if station else report.layouts + 1
            report.taken |= part.taken
            known.append(frozenset(report.taken))
            for case in cases:
                sort = case.breach.claim, case.breach.sort
                sorts[sort] += 1
                is_wanted = len(report.findings) < budget.findings
                if sorts[sort] <= _FINDINGS_OF_A_SORT and is_wanted:
                    report.findings.append(_finding(_ground(source), case))
                    on_progress(report)
            on_progress(report)
    return report


def _is_spent(budget: Budget, report: Report, ends_at: float) -> bool:
    # Plays count too, so that a station where nothing can move does not keep the hunt for ever.
    is_played = max(report.movements, report.plays) >= budget.movements
    return is_played or len(report.findings) >= budget.findings or time.time() >= ends_at


def _finding(ground: Ground | LineGround, case: Case) -> Finding:
    case = shrink(ground, case)
    if isinstance(ground, LineGround):
        return Finding(case.breach.claim, case.breach.text, as_scenario(case.lines), ground.line)
    return Finding(case.breach.claim, case.breach.text, case.lines, ground.station)


def _source(
    station: Station | Line | None, layout_seed: int, charts_folder: Path | None
) -> _Source:
    if isinstance(station, Line):
        text, texts = line_files(station)
        overrides = (*own_overrides(station).items(),)
        return _Source(text, station.file, overrides, charts_folder, (*texts.items(),))
    if station:
        return _Source(station.text, station.file, (*station.overrides.items(),), charts_folder)
    text = random_station_text(layout_seed, awkward=True)
    return _Source(text, f"random-{layout_seed}.yaml", (), charts_folder)


_charts: Callable[[Path | None], Charts] = lru_cache(maxsize=1)(load_charts)


@lru_cache(maxsize=1)
def _ground(source: _Source) -> Ground | LineGround:
    overrides: Mapping[str, str] = dict(source.overrides)
    if source.stations:
        line = parse_line(source.text, source.file, overrides, dict(source.stations))
        return LineGround(line, _charts(source.charts_folder))
    station = parse_station(source.text, source.file, overrides)
    return Ground(Logic(station, _charts(source.charts_folder)))


def _round(
    source: _Source, seed: int, number: int, taken: frozenset[Edge], ends_at: float
) -> tuple[Report, list[Case]]:
    report = Report(taken=set(taken))
    draft = number % _ROUNDS_TO_ONE_ON_BOTH_CHANNELS > 0
    return report, list(_plays(_ground(source), f"{seed}/{number}", report, ends_at, draft=draft))


def _plays(
    ground: Ground | LineGround,
    seed: str,
    report: Report,
    ends_at: float,
    focus: Collection[str] = (),
    *,
    draft: bool = True,
    probes: bool = True,
) -> Iterator[Case]:
    """One round, counted in `report`. A `draft` is on channel B alone; `probes` check liveness."""
    dice, enough = Random(seed), report.movements + _MOVEMENTS_A_ROUND
    steering = Steering(ground.charts, report.taken, dice)
    report.taken = steering.taken
    for _ in range(_MOST_PLAYS_A_ROUND if ground.has_routes else 0):
        if report.movements >= enough or time.time() >= ends_at:
            return
        play: Play | LinePlay
        if isinstance(ground, LineGround):
            play, probe = LinePlay(ground, steering, draft=draft), choose_departures(ground, dice)
            with suppress(Over):
                attack_line(play, dice, steering, probe[0])
        else:
            play = Play(ground, steering, draft=draft)
            with suppress(Over):
                attack(play, dice, steering, focus)
            probe = choose_probe(ground, dice) if probes else ()
        case = finish(play, probe)
        report.plays += 1
        report.movements += play.movements
        report.simulated_ms += play.rig.now_ms
        if case:
            yield case
