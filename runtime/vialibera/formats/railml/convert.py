"""From the network to the text of a station file."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from vialibera.files import BadInput, Problem
from vialibera.formats.railml.junctions import Draft, JunctionBuilder
from vialibera.formats.railml.naming import Names
from vialibera.formats.railml.network import Mark, Network, Passage, Port, SignalKind
from vialibera.formats.railml.sections import name_sections
from vialibera.formats.railml.source import Source, every, first, given_name, label
from vialibera.formats.railml.stretches import Cut, Junction, Stretch, find_stretches
from vialibera.formats.railml.version2 import read_version_2
from vialibera.formats.railml.version3 import read_version_3
from vialibera.formats.station_text import station_text
from vialibera.railway.findings import MAX_ELEMENTS
from vialibera.railway.load import parse_station
from vialibera.railway.spec import Position
from vialibera.railway.station import Station

_LONGEST_PIECE_M = 100_000
_FASTEST_KMH = 400
_PLACED = ("netElement", "netRelation", "track", "switch", "signal", "signalIS", "trainDetector")


@dataclass(frozen=True)
class Imported:
    station: Station
    # Each thing that was assumed or left out, on its line of the railML file.
    notes: tuple[Problem, ...]


def import_railml(path: str | Path, station_file: str = "station") -> Imported:
    """The checked station, whose `text` is the file to write as `station_file`."""
    source = Source(path)
    data = Converter(source).convert()
    notes = sorted(dict.fromkeys(source.notes), key=lambda note: note.line or 0)
    comments = [f"Imported from {Path(path).name}. Compare it with the signalling plan."]
    comments += [""] * bool(notes) + [note.cause for note in notes]
    try:
        return Imported(parse_station(station_text(data, comments), station_file), tuple(notes))
    except BadInput as error:
        causes = (f"gives a station that is refused: {fault.cause}" for fault in error.problems)
        raise BadInput(Problem(source.file, None, cause) for cause in causes) from error


class Converter:
    def __init__(self, source: Source) -> None:
        if sum(1 for _ in every(source.root, *_PLACED)) > MAX_ELEMENTS:
            raise source.refusal(None, f"is over the limit of {MAX_ELEMENTS:,} elements")
        self._source = source
        self._network: Network = (read_version_3 if source.is_version_3 else read_version_2)(source)
        self._junctions, self._stretches = find_stretches(self._network, source)
        if not self._stretches:
            fix = "export the infrastructure with its tracks, at the micro level"
            raise source.refusal(source.root, "holds no track", fix)
        self._drafts: list[Draft] = []
        self._drafts_on: dict[Passage, list[Draft]] = {}
        # For each stretch, the piece before each of its cuts, and the one after the last.
        self._rows: dict[Stretch, list[Draft | None]] = {}
        self._joints: dict[Cut, str] = {}
        self._destinations = Names(source)
        # The names that signals and ends were given, by their ids.
        self.names: dict[str, str] = {}

    def convert(self) -> dict[str, Any]:
        self._lay_pieces()
        signals = self._name_signals()
        ends = self._ends()
        name_sections(self._drafts, self._network, self._source)
        for stretch in self._stretches:
            for cut in stretch.cuts:
                self._name_joint(cut)
        data: dict[str, Any] = {"format": 1, "name": self._station_name()}
        if signals and all(mark.is_board for _, mark, _, _ in signals):
            self._source.assumed(None, "the line is ETCS L2, since every signal is a marker board")
            data["signalling"] = "etcs-l2"
        for table in ("tracks", "points", "diamonds"):
            data[table] = {one.name: self._piece(one) for one in self._drafts if one.table == table}
        data["coupled"] = self._coupled()
        data["signals"] = {
            name: self._signal(mark, stretch, index, ends) for name, mark, stretch, index in signals
        }
        data |= {"ends": ends, "level_crossings": self._crossings(), "drawing": self._drawing()}
        self._source.assumed(
            None,
            "control, V422 circuit, timers and the lines' block and direction have their defaults;"
            " there are no zones and no through routes",
        )
        return data

    def lie_of(self, switch: str, side: str) -> tuple[str, Position] | None:
        """The point that a switch became, and how it lies for the switch's left or right."""
        blades = self._network.blades.get(switch, {})
        if side not in blades or len(blades) < 2:
            return None
        for draft in self._drafts_on.get(blades[side], ()):
            if {draft.lies.get(passage) for passage in blades.values()} == {"normal", "reverse"}:
                return draft.name, draft.lies[blades[side]]
        return None

    def _station_name(self) -> str:
        title = first(self._source.root, "title")
        stated = self._network.name or ("" if title is None else (title.text or "").strip())
        printable = "".join(filter(str.isprintable, " ".join(stated.split()))).strip()
        return printable or Path(self._source.file).stem.strip() or "Imported"

    def _lay_pieces(self) -> None:
        joints: dict[Port, Cut] = {}
        reach_m: dict[Port, float] = {}
        for stretch in self._stretches:
            for side, port in enumerate(stretch.ports):
                joints[port] = stretch.cuts[-side]
                reach_m[port] = stretch.from_end_m(side, joints[port].position_m)
        built: dict[Junction, list[Draft]] = {}
        for junction in self._junctions:
            drafts = JunctionBuilder(junction, joints, self._network, self._source).build()
            # The shortest way through: too great a length would cut an exit zone short.
            length_m = min(sum(reach_m[port] for port in way) for way in junction.passages)
            for draft in drafts:
                draft.length_m = length_m / len(drafts)
            built[junction] = drafts
            self._drafts_on |= dict.fromkeys(junction.passages, drafts)
            self._drafts += drafts
        for stretch in self._stretches:
            tracks = [self._track(stretch, *pair) for pair in pairwise(stretch.cuts)]
            before, after = (
                next(one for one in built[junction] if joints[port] in one.joints)
                if junction
                else None
                for port, junction in zip(stretch.ports, stretch.junctions, strict=True)
            )
            self._rows[stretch] = [before, *tracks, after]
            self._drafts += tracks

    def _track(self, stretch: Stretch, start: Cut, finish: Cut) -> Draft:
        edge = stretch.edge_at((start.position_m + finish.position_m) / 2)
        length_m = finish.position_m - start.position_m
        return Draft("tracks", [start, finish], length_m, edge.name, edge.element)

    def _name_joint(self, cut: Cut) -> str:
        if cut not in self._joints:
            self._joints[cut] = self._destinations.numbered("j")
        return self._joints[cut]

    def _name_signals(self) -> list[tuple[str, Mark, Stretch, int]]:
        signals = []
        for stretch in self._stretches:
            for index, cut in enumerate(stretch.cuts):
                for mark in cut.signals.values():
                    name = self._destinations.of("signal", label(mark.element), "S", mark.element)
                    if not given_name(mark.element):
                        self._source.assumed(mark.element, f"a signal with no name is {name}")
                    self.names.setdefault(mark.key, name)
                    signals.append((name, mark, stretch, index))
        return sorted(signals, key=lambda signal: signal[0])

    def _signal(self, mark: Mark, stretch: Stretch, index: int, ends: dict[str, Any]) -> Any:
        into = self._rows[stretch][index + mark.forward]
        signal = {"at": self._joints[stretch.cuts[index]]} | ({"into": into.name} if into else {})
        kind: SignalKind | None = mark.kind
        if kind is None:
            rear = stretch.cuts[: index + 1] if mark.forward else stretch.cuts[index:][::-1]
            is_first = sum(mark.forward in cut.signals for cut in rear) == 1
            is_from_line = ends.get(self._joints[rear[0]], {}).get("kind") == "line"
            kind = "home" if is_first and is_from_line else "inner"
            self._source.assumed(mark.element, f"signal {label(mark.element)} is of kind {kind}")
        return signal | {"kind": kind}

    def _ends(self) -> dict[str, Any]:
        ends = {}
        for stretch in self._stretches:
            dead = [side for side in (0, 1) if stretch.junctions[side] is None]
            marked: dict[int, Mark] = {}
            for mark in (mark for mark in stretch.marks if mark.what in ("buffer", "line")):
                gaps_m = {side: stretch.from_end_m(side, mark.position_m) for side in dead}
                side = min(gaps_m, key=gaps_m.__getitem__, default=None)
                what = f"{'buffer' if mark.what == 'buffer' else 'open end'} {label(mark.element)}"
                if side is None or side in marked:
                    self._source.left_out(mark.element, f"{what}, which ends no track")
                    continue
                if gaps_m[side] > 1:
                    text = f"{what} is at the end of its track, {gaps_m[side]:.0f} m away"
                    self._source.assumed(mark.element, text)
                marked[side] = mark
            for side in dead:
                name, kind = self._end(stretch, side, marked.get(side))
                self._joints[stretch.cuts[-side]] = name
                ends[name] = {"kind": kind}
        return ends

    def _end(self, stretch: Stretch, side: int, mark: Mark | None) -> tuple[str, str]:
        if mark:
            name = self._destinations.of("end", label(mark.element), "E", mark.element)
            self.names[mark.key] = name
            stretch.cuts[-side].keys.add(mark.key)
            return name, mark.what
        edge = self._network.edges[stretch.ports[side].edge]
        kind = "siding" if edge.is_siding else "line"
        name = self._destinations.numbered(kind.title())
        self._source.assumed(edge.element, f"the unmarked end of {label(edge.element)} is {name}")
        return name, kind

    def _piece(self, draft: Draft) -> dict[str, Any]:
        joints = [self._name_joint(cut) for cut in draft.joints]
        piece: dict[str, Any] = {"ends": joints}
        if draft.table == "points":
            piece = dict(zip(("tip", "normal", "reverse"), joints, strict=True))
        elif draft.table == "diamonds":
            piece = {"a": joints[:2], "b": joints[2:]}
        piece["length"] = min(max(math.floor(draft.length_m + 0.001), 1), _LONGEST_PIECE_M)
        if draft.length_m > _LONGEST_PIECE_M:
            self._source.assumed(draft.element, f"{draft.name} is {_LONGEST_PIECE_M:,} m long")
        if draft.section != draft.name:
            piece["section"] = draft.section
        if draft.table != "points":
            return piece
        if draft.speed_kmh and draft.speed_kmh >= 1:
            piece["speed"] = min(int(draft.speed_kmh), _FASTEST_KMH)
        else:
            self._source.assumed(draft.element, f"point {draft.name} allows 30 km/h reversed")
        return piece | ({"drive": "hand"} if self._is_hand(draft) else {})

    def _is_hand(self, point: Draft) -> bool:
        return not point.switches.isdisjoint(self._network.key_locked)

    def _coupled(self) -> list[list[str]]:
        """The crossovers whose two switches the file relates; other pairs may not move alike."""
        related = {frozenset(pair) for pair in self._network.related}
        groups = []
        for stretch, (one, *_, other) in self._rows.items():
            if one is None or other is None or one is other:
                continue
            legs = [(one, stretch.cuts[0]), (other, stretch.cuts[-1])]
            if any(end.table != "points" or end.joints[2] is not cut for end, cut in legs):
                continue
            pairs = related & {frozenset((a, b)) for a in one.switches for b in other.switches}
            if pairs and self._is_hand(one) == self._is_hand(other):
                groups.append([one.name, other.name])
                related -= pairs
            elif not any(cut.signals for cut in stretch.cuts):
                text = f"{one.name} and {other.name} form a crossover but are not coupled"
                self._source.assumed(one.element, text)
        for pair in sorted(map(sorted, related)):
            self._source.left_out(None, f"the relation of {' and '.join(pair)}: not a crossover")
        return groups

    def _crossings(self) -> dict[str, Any]:
        sections: dict[str, dict[str, None]] = defaultdict(dict)
        marks: dict[str, Mark] = {}
        for stretch, row in self._rows.items():
            for mark in (mark for mark in stretch.marks if mark.what == "crossing"):
                index = sum(cut.position_m < mark.position_m for cut in stretch.cuts)
                piece = row[index] or next(filter(None, row[::-1] if index else row))
                sections[mark.key][piece.section] = None
                marks.setdefault(mark.key, mark)
        names = Names(self._source)
        return {
            names.of("level crossing", label(mark.element), "PL", mark.element): {
                "sections": list(sections[key])
            }
            for key, mark in marks.items()
        }

    def _drawing(self) -> dict[str, Any]:
        drawn = {name: cut.drawn_at for cut, name in self._joints.items() if cut.drawn_at}
        if len(drawn) == len(self._joints):
            return {name: [round(x, 1), round(y, 1)] for name, (x, y) in drawn.items()}
        if any(edge.anchors for edge in self._network.edges.values()):
            self._source.left_out(None, "the drawing, which does not cover all the track")
        return {}
