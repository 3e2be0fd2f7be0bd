"""Building a made-up station piece by piece."""

from __future__ import annotations

from collections import Counter
from typing import Any

from vialibera.formats.station_text import station_text

_PREFIXES = {"home": "H", "shunting": "m", "limit": "LM", "distant": "A"}


class Plan:
    """A station built from west to east. A lane is the joint that its track has reached."""

    def __init__(self, name: str) -> None:
        self.data: dict[str, Any] = {"format": 1, "name": name}
        self.tables: dict[str, dict[str, Any]] = {
            key: {} for key in ("tracks", "points", "diamonds", "derailers", "signals", "ends")
        } | {"level_crossings": {}, "maintenance_zones": {}, "shunting_zones": {}}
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

    def track(self, west: str, length: int, **values: Any) -> tuple[str, str]:
        """The new track and its eastern joint."""
        east = self.name("j")
        name = self.add("tracks", "T", ends=[west, east], length=length, **values)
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

    def diamond(self, lanes: list[str], upper: int, **values: Any) -> None:
        west, east = lanes[upper : upper + 2], [self.name("j"), self.name("j")]
        name = self.add("diamonds", "X", a=[west[0], east[1]], b=[west[1], east[0]], **values)
        self._place(name, west, east)
        lanes[upper : upper + 2] = east

    def turn_round(self, first: str, second: str, length: int) -> None:
        """A curve between two joints that both have their pieces on the east."""
        self._place(
            self.add("tracks", "T", ends=[first, second], length=length), [], [first, second]
        )

    def signal(self, joint: str, towards: str, kind: str, **values: Any) -> None:
        prefix = _PREFIXES.get(kind, towards[0].upper())
        self.add("signals", prefix, at=joint, into=towards, kind=kind, **values)

    def derailer(self, joint: str, protects: str, **values: Any) -> str:
        return self.add("derailers", "D", at=joint, protects=protects, **values)

    def beside(self, joint: str, side: str) -> str:
        """The piece on that side of a joint; nothing beyond an end."""
        return self._beside.get((joint, side), "")

    def outside_homes(self) -> set[str]:
        """The tracks on which a train from a line runs before it meets a signal."""
        tracks, ends = self.tables["tracks"], self.tables["ends"]
        homes = {s["at"] for s in self.tables["signals"].values() if s["kind"] == "home"}
        joints = [name for name, end in ends.items() if end["kind"] == "line"]
        joints += [joint for joint, name in self._renamed.items() if name in joints]
        found: set[str] = set()
        for joint in joints:
            for name in () if joint in homes else (self.beside(joint, s) for s in ("west", "east")):
                if name in tracks and name not in found:
                    found.add(name)
                    joints += tracks[name]["ends"]
        return found

    def joints(self) -> list[tuple[str, str, str]]:
        """Each joint between two pieces, with the piece on its west and the one on its east."""
        return [
            (joint, self._beside[joint, "west"], east)
            for (joint, side), east in self._beside.items()
            if side == "east" and (joint, "west") in self._beside
        ]

    def text(self) -> str:
        signals = {
            name: signal
            | {
                "at": self._renamed.get(signal["at"], signal["at"]),
                "into": self._beside[signal["at"], signal["into"]],
            }
            for name, signal in self.tables["signals"].items()
        }
        tracks = {
            name: track | {"ends": [self._renamed.get(joint, joint) for joint in track["ends"]]}
            for name, track in self.tables["tracks"].items()
        }
        named = {"tracks": tracks, "signals": signals, "coupled": self.coupled}
        return station_text(self.data | self.tables | named)

    def _place(self, piece: str, west: list[str], east: list[str]) -> None:
        self._beside |= {(joint, "east"): piece for joint in west}
        self._beside |= {(joint, "west"): piece for joint in east}


def platform(plan: Plan, west: str, length: int) -> tuple[str, str]:
    track, east = plan.track(west, length)
    plan.signal(west, "west", "starter")
    plan.signal(east, "east", "starter")
    return track, east
