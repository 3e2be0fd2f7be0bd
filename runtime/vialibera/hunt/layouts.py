"""Made-up stations: large ones for the benchmark, and small random ones for property tests."""

from __future__ import annotations

import random
from collections import Counter
from itertools import cycle
from typing import Any

from vialibera.formats.station_text import station_text

# The loops of each yard along a corridor, repeated. A yard has 12 routes, and 8 more for each loop.
_LOOPS_PER_YARD = (1, 2, 1, 5, 1, 3, 1, 2)
_ROUTES_PER_YARD = 12
_ROUTES_PER_LOOP = 8


def corridor_text(routes: int) -> str:
    """A double-track line through yards of one to five loops, with about `routes` routes."""
    plan = _Plan(f"Corridor {routes}")
    lanes = [plan.end("line"), plan.end("line")]
    lanes = [plan.track(joint, 1200)[1] for joint in lanes]
    left = max(routes, _ROUTES_PER_YARD + _ROUTES_PER_LOOP)
    for number, usual_loops in enumerate(cycle(_LOOPS_PER_YARD)):
        loops = min(usual_loops, round((left - _ROUTES_PER_YARD) / _ROUTES_PER_LOOP))
        if loops < 1:
            break
        _yard(plan, lanes, loops, has_crossing=number % 2 == 0)
        left -= _ROUTES_PER_YARD + _ROUTES_PER_LOOP * loops
    for joint in lanes:
        plan.end("line", at=joint)
    return plan.text()


def random_station_text(seed: int) -> str:
    """A small valid station, always the same for one `seed`, drawn from every kind of element."""
    dice = random.Random(seed)
    plan = _Plan(f"Random {seed}")
    plan.data["control"] = dice.choice(("scc", "scc", "ctc"))
    plan.data["signalling"] = dice.choice(("lineside", "lineside", "lineside", "etcs-l2"))
    plan.data["v422"] = {"circuit": dice.choice(("none", "provisional", "definitive"))}
    lanes: list[str] = []
    for _ in range(dice.choice((1, 2, 2, 3))):
        direction = "in" if lanes and dice.random() < 0.3 else "both"
        joint = plan.track(plan.end("line", direction=direction), 800)[1]
        plan.signal(joint, "east", "home")
        lanes.append(plan.track(joint, 80)[1])
    for column in range(dice.randint(1, 3)):
        if column:
            _random_signals(plan, lanes, dice)
        _random_junction(plan, lanes, dice)
    for index, joint in enumerate(lanes):
        is_line = index == 0 or dice.random() < 0.7
        plan.signal(joint, "west", "home" if is_line else "starter")
        last = plan.track(joint, 800 if is_line else 250)[1]
        plan.end("line" if is_line else "buffer", at=last)
    return plan.text()


class _Plan:
    """A station built from west to east. A lane is the joint that its track has reached."""

    def __init__(self, name: str) -> None:
        self.data: dict[str, Any] = {"format": 1, "name": name}
        self.tables: dict[str, dict[str, Any]] = {
            key: {} for key in ("tracks", "points", "diamonds", "signals", "ends")
        } | {"level_crossings": {}, "maintenance_zones": {}}
        self.coupled: list[list[str]] = []
        self._counts: Counter[str] = Counter()
        self._beside: dict[tuple[str, str], str] = {}
        self._renamed: dict[str, str] = {}

    def name(self, prefix: str) -> str:
        self._counts[prefix] += 1
        return f"{prefix}{self._counts[prefix]}"

    def add(self, table: str, prefix: str, **values: Any) -> str:
        name = self.name(prefix)
        self.tables[table][name] = values
        return name

    def end(self, kind: str, at: str | None = None, **values: Any) -> str:
        name = self.add("ends", kind[0].upper(), kind=kind, **values)
        if at:
            self._renamed[at] = name
        return name

    def track(self, west: str, length: int) -> tuple[str, str]:
        """The new track and its eastern joint."""
        east = self.name("j")
        name = self.add("tracks", "T", ends=[west, east], length=length)
        self._place(name, [west], [east])
        return name, east

    def diverge(self, tip: str, **values: Any) -> tuple[str, str, str]:
        """A point that faces eastbound trains, and its normal and reverse joints."""
        normal, reverse = self.name("j"), self.name("j")
        name = self.add("points", "P", tip=tip, normal=normal, reverse=reverse, **values)
        self._place(name, [tip], [normal, reverse])
        return name, normal, reverse

    def converge(self, normal: str, reverse: str, **values: Any) -> tuple[str, str]:
        """A point that faces westbound trains, and its tip."""
        tip = self.name("j")
        name = self.add("points", "P", tip=tip, normal=normal, reverse=reverse, **values)
        self._place(name, [normal, reverse], [tip])
        return name, tip

    def crossover(self, lanes: list[str], start: int, finish: int, **values: Any) -> list[str]:
        first, lanes[start], link = self.diverge(lanes[start], **values)
        second, lanes[finish] = self.converge(lanes[finish], link, **values)
        return [first, second]

    def diamond(self, lanes: list[str], upper: int) -> None:
        west, east = lanes[upper : upper + 2], [self.name("j"), self.name("j")]
        name = self.add("diamonds", "X", a=[west[0], east[1]], b=[west[1], east[0]])
        self._place(name, west, east)
        lanes[upper : upper + 2] = east

    def signal(self, joint: str, towards: str, kind: str, **values: Any) -> None:
        prefix = "H" if kind == "home" else towards[0].upper()
        self.add("signals", prefix, at=joint, into=towards, kind=kind, **values)

    def text(self) -> str:
        for signal in self.tables["signals"].values():
            signal["into"] = self._beside[signal["at"], signal["into"]]
        for track in self.tables["tracks"].values():
            track["ends"] = [self._renamed.get(joint, joint) for joint in track["ends"]]
        return station_text(self.data | self.tables | {"coupled": self.coupled})

    def _place(self, piece: str, west: list[str], east: list[str]) -> None:
        self._beside |= {(joint, "east"): piece for joint in west}
        self._beside |= {(joint, "west"): piece for joint in east}


def _platform(plan: _Plan, west: str, length: int) -> tuple[str, str]:
    track, east = plan.track(west, length)
    plan.signal(west, "west", "starter")
    plan.signal(east, "east", "starter")
    return track, east


def _yard(plan: _Plan, lanes: list[str], loops: int, *, has_crossing: bool) -> None:
    """Two running lines with a crossover at each end, and a ladder of loops behind trap points."""
    for joint in lanes:
        plan.signal(joint, "east", "home")
    plan.coupled.append(plan.crossover(lanes, 0, 1, speed=60, drive="hydraulic"))
    lanes.append(plan.track(plan.end("buffer"), 120)[1])
    plan.coupled.append(plan.crossover(lanes, 1, 2))
    for _ in range(loops - 1):
        lanes[-1:] = plan.diverge(lanes[-1])[1:]
    platforms = []
    for index, joint in enumerate(lanes):
        platform, lanes[index] = _platform(plan, joint, 650 if index < 2 else 450)
        platforms.append(platform)
    for _ in range(loops - 1):
        lanes[-2:] = [plan.converge(*lanes[-2:])[1]]
    plan.coupled.append(plan.crossover(lanes, 2, 1))
    _, stub, yard = plan.diverge(lanes.pop(), drive="hand")
    plan.end("buffer", at=plan.track(stub, 120)[1])
    plan.end("siding", at=plan.track(yard, 200)[1])
    plan.coupled.append(plan.crossover(lanes, 1, 0, speed=60))
    throat = []
    for index, joint in enumerate(lanes):
        track, east = plan.track(joint, 80)
        plan.signal(east, "west", "home")
        lanes[index] = plan.track(east, 1200)[1]
        throat.append(track)
    if has_crossing:
        plan.add("level_crossings", "PL", sections=throat)
    plan.add("maintenance_zones", "M", sections=platforms[-1:])


def _random_signals(plan: _Plan, lanes: list[str], dice: random.Random) -> None:
    for index, west in enumerate(lanes):
        track, lanes[index] = plan.track(west, dice.choice((40, 300, 500)))
        for joint, towards in ((west, "west"), (lanes[index], "east")):
            if dice.random() < 0.6:
                plan.signal(joint, towards, "inner", shared=dice.random() < 0.2)
        if dice.random() < 0.15:
            plan.add("level_crossings", "PL", sections=[track])
        elif dice.random() < 0.15:
            plan.add("maintenance_zones", "M", sections=[track])


def _random_junction(plan: _Plan, lanes: list[str], dice: random.Random) -> None:
    shapes = ["loop", "siding"] + ["crossover", "crossover", "slip", "diamond"] * (len(lanes) > 1)
    shape = dice.choice(shapes)
    upper = dice.randrange(max(len(lanes) - 1, 1))
    drive = dice.choice(("electric", "electric", "hydraulic"))
    values: dict[str, Any] = {"speed": dice.choice((30, 60, 100)), "drive": drive}
    if shape == "crossover":
        start, finish = dice.sample((upper, upper + 1), 2)
        pair = plan.crossover(lanes, start, finish, **values)
        plan.coupled += [pair] * (dice.random() < 0.8)
    elif shape == "slip":
        values |= {"section": plan.name("DS"), "length": 30}
        middle = plan.converge(lanes[upper], lanes[upper + 1], **values)[1]
        lanes[upper : upper + 2] = plan.diverge(middle, **values)[1:]
    elif shape == "diamond":
        plan.diamond(lanes, upper)
    elif shape == "siding":
        _, lanes[-1], spur = plan.diverge(lanes[-1], drive="hand")
        plan.end("siding", at=plan.track(spur, 150)[1])
    else:
        if plan.data["control"] == "ctc" and dice.random() < 0.5:
            values = {"drive": "spring"}
        legs = [_platform(plan, leg, 400)[1] for leg in plan.diverge(lanes[-1], **values)[1:]]
        # Spring points are laid so that each direction has a track of its own.
        normal, reverse = reversed(legs) if values["drive"] == "spring" else legs
        lanes[-1] = plan.converge(normal, reverse, **values)[1]
