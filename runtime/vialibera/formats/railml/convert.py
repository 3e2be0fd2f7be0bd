"""From the network to the text of a station file."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from vialibera.files import BadInput, Problem
from vialibera.formats.railml.account import Account, settle
from vialibera.formats.railml.couplings import Couplings
from vialibera.formats.railml.junctions import Draft, JunctionBuilder
from vialibera.formats.railml.naming import Names
from vialibera.formats.railml.network import Mark, Network, Passage, Port, SignalKind
from vialibera.formats.railml.sections import name_sections
from vialibera.formats.railml.source import Element, Source, every, first, given_name, label
from vialibera.formats.railml.stretches import Cut, Junction, Stretch, find_stretches
from vialibera.formats.railml.version2 import read_version_2
from vialibera.formats.railml.version3 import read_version_3
from vialibera.formats.station_text import station_text
from vialibera.railway.findings import MAX_ELEMENTS
from vialibera.railway.load import parse_station
from vialibera.railway.spec import Position, Signal
from vialibera.railway.station import Station
from vialibera.railway.table.approaches import announced_by

_LONGEST_PIECE_M = 100_000
_FASTEST_KMH = 400
_PLACED = ("netElement", "netRelation", "track", "switch", "signal", "signalIS", "trainDetector")
_DERAILERS = ("derailer", "derailerIS")


@dataclass(frozen=True)
class Imported:
    station: Station
    # Each thing that was assumed or left out, on its line of the railML file.
    notes: tuple[Problem, ...]
    account: Account


def import_railml(path: str | Path, station_file: str = "station") -> Imported:
    """The checked station, whose `text` is the file to write as `station_file`."""
    source = Source(path)
    converter = Converter(source)
    data = converter.convert()
    _drop_idle_distants(data, converter.distants, source)
    account = settle(source)
    notes = sorted(dict.fromkeys(source.notes), key=lambda note: note.line or 0)
    comments = [f"Imported from {Path(path).name}. Compare it with the signalling plan."]
    comments += [""] * bool(notes) + [note.cause for note in notes]
    station = _checked(station_text(data, comments), station_file, source)
    return Imported(station, tuple(notes), account)


def _checked(text: str, station_file: str, source: Source) -> Station:
    try:
        return parse_station(text, station_file)
    except BadInput as error:
        causes = (f"gives a station that is refused: {fault.cause}" for fault in error.problems)
        raise BadInput(Problem(source.file, None, cause) for cause in causes) from error


def _drop_idle_distants(data: dict[str, Any], distants: dict[str, Element], source: Source) -> None:
    """SIG-2 refuses a distant signal that does not lead to one main signal with aspects."""
    if not distants:
        return
    others = {name: one for name, one in data["signals"].items() if name not in distants}
    station = _checked(station_text(data | {"signals": others}), "station", source)
    signals = {name: Signal(**data["signals"][name]) for name in distants}
    spec = station.spec.model_copy(update={"signals": signals})
    for name, element in distants.items():
        if spec.signalling == "etcs-l2":
            why = "since an ETCS L2 line has no aspects"
        elif announced_by(name, spec, station.layout) is None:
            why = "which meets a facing point or an end before a main signal"
        else:
            continue
        source.left_out(element, f"distant signal {name}, {why}")
        source.read.discard(element)
        del data["signals"][name]


class Converter:
    def __init__(self, source: Source) -> None:
        if sum(1 for _ in every(source.root, *_PLACED, *_DERAILERS)) > MAX_ELEMENTS:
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
        self._couplings = Couplings(self._network, source)
        # The names that signals and ends were given, by their ids.
        self.names: dict[str, str] = {}
        self.distants: dict[str, Element] = {}

    def convert(self) -> dict[str, Any]:
        self._lay_pieces()
        signals = self._name_signals()
        ends = self._ends()
        name_sections(self._drafts, self._network, self._source)
        for stretch in self._stretches:
            for cut in stretch.cuts:
                self._name_joint(cut)
        data: dict[str, Any] = {"format": 1, "name": self._station_name()}
        mains = [mark for _, mark, _, _ in signals if mark.is_main]
        if mains and all(mark.is_board for mark in mains):
            self._source.assumed(None, "the line is ETCS L2, since every signal is a marker board")
            data["signalling"] = "etcs-l2"
        for table in ("tracks", "points", "diamonds"):
            data[table] = {one.name: self._piece(one) for one in self._drafts if one.table == table}
        data["derailers"], pairs = self._derailers()
        data["coupled"] = pairs + self._couplings.crossovers(self._rows)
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

    def lies_of(self, switch: str, position: str) -> dict[str, Position]:
        """The points that a switch became, and how they lie for one of its positions."""
        blades = self._network.blades.get(switch, {})
        if position not in blades:
            return {}
        return {
            draft.name: draft.lies[blades[position]]
            for draft in self._drafts_on.get(blades[position], ())
            if blades[position] in draft.lies
            and {"normal", "reverse"} <= set(map(draft.lies.get, blades.values()))
        }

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
            for passage in junction.passages:
                self._source.read.update(self._network.ways[passage].switches)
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
            self._source.read.update(edge.element for _, edge in stretch.edges)
            self._source.read.update(m.element for m in stretch.marks if m.what == "detector")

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
                    signals.append((mark, stretch, index))
        # Where names repeat, the main signals keep theirs.
        signals.sort(key=lambda signal: not signal[0].is_main)
        named = [
            (self._name_signal(mark, stretch.cuts[i]), mark, stretch, i)
            for mark, stretch, i in signals
        ]
        return sorted(named, key=lambda signal: signal[0])

    def _name_signal(self, mark: Mark, cut: Cut) -> str:
        element, wish = mark.element, label(mark.element)
        main = cut.signals.get((mark.forward, False))
        if mark.is_low and main and label(main.element) == wish:
            name = self._destinations.near(f"m{wish}", "S")
            self._source.assumed(element, f"the low signal at the foot of {wish} is called {name}")
        else:
            name = self._destinations.of("signal", wish, "S", element)
            if not given_name(element):
                self._source.assumed(element, f"a signal with no name is {name}")
        self.names.setdefault(mark.key, name)
        self._source.read.add(element)
        if mark.kind == "distant":
            self.distants[name] = element
        elif mark.kind == "limit":
            self._source.assumed(element, f"signal {name} is a limit of shunting")
        return name

    def _signal(self, mark: Mark, stretch: Stretch, index: int, ends: dict[str, Any]) -> Any:
        into = self._rows[stretch][index + mark.forward]
        signal = {"at": self._joints[stretch.cuts[index]]} | ({"into": into.name} if into else {})
        kind: SignalKind | None = mark.kind
        if kind is None:
            rear = stretch.cuts[: index + 1] if mark.forward else stretch.cuts[index:][::-1]
            passed = (cut.signals.get((mark.forward, False)) for cut in rear)
            is_first = sum(one.is_main for one in passed if one) == 1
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
            self._source.read.add(mark.element)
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
        return piece | ({"drive": "hand"} if self._couplings.is_hand(draft) else {})

    def _derailers(self) -> tuple[dict[str, Any], list[list[str]]]:
        """The derailers, and each that the file relates to a point, paired with that point."""
        names = Names(self._source)
        for draft in self._drafts:
            names.claim(draft.name)
        derailers: dict[str, Any] = {}
        pairs = []
        for stretch, row in self._rows.items():
            for index, cut in enumerate(stretch.cuts):
                for forward, mark in cut.derailers.items():
                    wish, protected = label(mark.element), row[index + forward]
                    if protected is None:
                        self._source.left_out(mark.element, f"derailer {wish}, which faces an end")
                        continue
                    name = names.of("derailer", wish, "D", mark.element)
                    self._source.read.add(mark.element)
                    derailers[name] = {"at": self._joints[cut], "protects": protected.name}
                    if mark.key in self._network.key_locked:
                        derailers[name]["drive"] = "hand"
                    ahead = row[-forward], stretch.cuts[-forward]
                    if point := self._couplings.with_derailer(mark, *ahead):
                        pairs.append([point.name, name])
        return derailers, pairs

    def _crossings(self) -> dict[str, Any]:
        sections: dict[str, dict[str, None]] = defaultdict(dict)
        marks: dict[str, Mark] = {}
        for stretch, row in self._rows.items():
            for mark in (mark for mark in stretch.marks if mark.what == "crossing"):
                for index in stretch.pieces_under(mark):
                    piece = row[index] or next(filter(None, row[::-1] if index else row))
                    sections[mark.key][piece.section] = None
                marks.setdefault(mark.key, mark)
                self._source.read.add(mark.element)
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
            self._source.read.update(self._network.drawings)
            return {name: [round(x, 1), round(y, 1)] for name, (x, y) in drawn.items()}
        if any(edge.anchors for edge in self._network.edges.values()):
            self._source.left_out(None, "the drawing, which does not cover all the track")
            self._source.dropped.update(self._network.drawings)
        return {}
