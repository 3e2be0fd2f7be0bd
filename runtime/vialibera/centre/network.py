"""The line as the centre sees it: places that detect trains, and hops from signal to signal.

A set of places is often a bit mask, since the search for a way out tests thousands of them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from vialibera.railway import Line, Route
from vialibera.railway.kinds.block import block_signals, section_names
from vialibera.railway.line_file import TrackEnd

# A train stops short of its signal.
SPARE_M = 15


class Place(NamedTuple):
    # For a block section, the station whose rack has it.
    station: str
    kind: str
    name: str


class Post(NamedTuple):
    """A signal, or an open line end, at which a hop starts or ends."""

    station: str
    kind: str
    name: str


Stretch = list[tuple[Place, float]]


@dataclass(eq=False)
class Hop:
    """What a train runs over from one signal to the next.

    A departure includes the first block section, and the last block section the track up to the
    home signal. A hop with no `start` is only somewhere to stand.
    """

    station: str
    start: Post | None
    # None at a buffer, at an open line end, and where the direction is not known.
    end: Post | None
    places: tuple[Place, ...]
    lengths_m: tuple[float, ...]
    route: Route | None = None
    # Where a train stands that waits for it.
    rear: Place | None = None
    # On a departure or in the block: the line end left by, and the one arrived at if it is joined.
    leaves_by: TrackEnd | None = None
    arrives_by: TrackEnd | None = None
    mask: int = 0
    # The route's own bit, which stands for whatever else can put it out of use.
    bit: int = 0
    # All that must be free of other trains: its places, exit zone and flank area, and `bit`.
    needs: int = 0
    covers: dict[float, int] = field(default_factory=dict, repr=False)

    @property
    def id(self) -> str:
        named = self.route.name if self.route else self.start or (self.places[0], self.end)
        return f"{self.station} {named}"

    @property
    def leaves_line(self) -> bool:
        return self.leaves_by is not None and self.arrives_by is None

    @property
    def is_departure(self) -> bool:
        return self.route is not None and self.leaves_by is not None


class Network:
    def __init__(self, line: Line) -> None:
        self.line = line
        self.bits: dict[Place, int] = {}
        self.lengths_m: dict[Place, float] = {}
        # A station's sections, or a track's, are one area.
        self.area_of: dict[Place, str] = {}
        self.areas: dict[str, int] = defaultdict(int)
        self.hops: dict[str, Hop] = {}
        self.starting: dict[Post, list[Hop]] = defaultdict(list)
        self.leaving: dict[Place, list[Hop]] = defaultdict(list)
        self.over: dict[Place, list[Hop]] = defaultdict(list)
        self.routes: dict[tuple[str, str], Hop] = {}
        self.entries: dict[TrackEnd, Hop] = {}
        self.platforms: dict[str, list[str]] = {}
        self.sections_of: dict[str, list[Place]] = {}
        self.track_at: dict[TrackEnd, str] = {}
        self.facing: dict[TrackEnd, TrackEnd] = {}
        self._last_bit = 1
        self._add_places()
        for name in line.stations:
            self._add_station(name)
        for place in self.bits:
            self._add(Hop(place.station, None, None, (place,), (self.lengths_m[place],)))
        self.km: dict[str, float] = {}
        self.km_of: dict[Place, float] = {}
        self._measure()

    def mask_of(self, places: Iterable[Place]) -> int:
        mask = 0
        for place in places:
            mask |= self.bits[place]
        return mask

    def cover(self, hop: Hop, length_m: float, before: int) -> int:
        """What a train holds at the end of `hop`; if it is too long, what it held `before` too."""
        if length_m not in hop.covers:
            mask, left_m = 0, length_m + SPARE_M
            for place, run_m in zip(hop.places[::-1], hop.lengths_m[::-1], strict=True):
                if left_m > 0:
                    mask, left_m = mask | self.bits[place], left_m - run_m
            hop.covers[length_m] = mask if left_m <= 0 else 0
        return hop.covers[length_m] or hop.mask | before

    def open_ends(self, station: str) -> list[TrackEnd]:
        ends = self.line.stations[station].spec.ends
        lines = (TrackEnd(station, name) for name, end in ends.items() if end.kind == "line")
        return [end for end in lines if end not in self.facing]

    def is_reversible(self, end: TrackEnd) -> bool:
        return self.line.stations[end.station].spec.ends[end.end].direction == "both"

    def _add_places(self) -> None:
        for name, station in self.line.stations.items():
            for section, pieces in station.layout.sections.items():
                length_m = sum(station.layout.pieces[piece].length_m for piece in pieces)
                self._add_place(Place(name, "section", section), length_m, name)
        for name, track in self.line.tracks.items():
            keeper, other = track.keeper, track.other
            self.facing |= {keeper: other, other: keeper}
            self.track_at |= {keeper: name, other: name}
            sections = section_names(self.line.stations[keeper.station].spec.joins[keeper.end])
            self.sections_of[name] = [Place(keeper.station, "block_section", s) for s in sections]
            for place, length_m in zip(self.sections_of[name], track.lengths_m, strict=True):
                self._add_place(place, length_m, f"track {name}")

    def _add_place(self, place: Place, length_m: float, area: str) -> None:
        self.bits[place] = self._new_bit(area)
        self.lengths_m[place], self.area_of[place] = length_m, area

    def _new_bit(self, area: str) -> int:
        self._last_bit <<= 1
        self.areas[area] |= self._last_bit
        return self._last_bit

    def _add(self, hop: Hop) -> Hop:
        hop.mask = self.mask_of(hop.places)
        hop.needs |= hop.mask
        self.hops[hop.id] = hop
        for place in hop.places:
            self.over[place].append(hop)
        if hop.start and not (hop.route and hop.route.is_shunting):
            self.starting[hop.start].append(hop)
        if hop.rear and hop.route:
            self.leaving[hop.rear].append(hop)
        return hop

    def _add_station(self, name: str) -> None:
        station = self.line.stations[name]
        # The running lines first, so that they are the first choice.
        routes = sorted(
            station.routes.values(),
            key=lambda r: (r.name not in station.spec.through, r.speed_kmh is not None),
        )
        platforms = []
        for route in routes:
            hop = self.routes[name, route.name] = self._add(self._route_hop(name, route))
            if route.is_shunting:
                continue
            if hop.rear and station.spec.signals[route.origin].kind != "home":
                platforms.append(hop.rear.name)
                standing = Hop(name, None, hop.start, (hop.rear,), (self.lengths_m[hop.rear],))
                if standing.id not in self.hops:
                    self._add(standing)
            if route.ends_at in ("buffer", "siding"):
                platforms.append(route.sections[-1])
        self.platforms[name] = list(dict.fromkeys(platforms))
        for end_name, spec in station.spec.ends.items():
            end = TrackEnd(name, end_name)
            if end in self.facing and spec.direction != "in":
                for start, stretch, post, rear in list(self._block_from(end))[1:]:
                    ends = {"leaves_by": end, "arrives_by": self.facing[end]}
                    self._add(_hop(name, start, post, stretch, rear=rear, **ends))
            elif end not in self.facing and spec.kind == "line" and spec.direction != "out":
                stretch, home = self._approach(end)
                self.entries[end] = self._add(
                    _hop(name, Post(name, "line", end_name), home, stretch)
                )

    def _route_hop(self, station: str, route: Route) -> Hop:
        def at(section: str) -> Place:
            return Place(station, "section", section)

        stretch = list(zip(map(at, route.sections), route.lengths_m, strict=True))
        stretch += [(at(name), self.lengths_m[at(name)]) for name in route.line_sections]
        end = Post(station, "signal", route.destination) if route.ends_at == "signal" else None
        leaves_by = TrackEnd(station, route.destination) if route.ends_at == "line" else None
        if leaves_by in self.facing:
            _, first, end, _ = next(self._block_from(TrackEnd(station, route.destination)))
            stretch += first
        hop = _hop(station, Post(station, "signal", route.origin), end, stretch, route=route)
        hop.leaves_by, hop.arrives_by = leaves_by, leaves_by and self.facing.get(leaves_by)
        hop.rear = at(route.rear_section) if route.rear_section else None
        hop.bit = self._new_bit(station)
        hop.needs = hop.bit | self.mask_of(map(at, (*route.exit_zone, *route.flank_area)))
        return hop

    def _block_from(
        self, end: TrackEnd
    ) -> Iterator[tuple[Post | None, Stretch, Post | None, Place | None]]:
        """For each section in running order: its signal, its track, the next signal, its rear."""
        name = self.track_at[end]
        keeper = self.line.tracks[name].keeper
        join = self.line.stations[keeper.station].spec.joins[keeper.end]
        guarding = {
            signal.section: Post(keeper.station, "block_signal", signal_name)
            for signal_name, signal in block_signals(keeper.end, join, "both").items()
            if signal.is_outward == (end == keeper)
        }
        places = self.sections_of[name][:: 1 if end == keeper else -1]
        approach, home = self._approach(self.facing[end])
        for index, place in enumerate(places):
            is_last = place == places[-1]
            stretch = [(place, self.lengths_m[place]), *(approach if is_last else ())]
            following = home if is_last else guarding[places[index + 1].name]
            yield guarding.get(place.name), stretch, following, places[index - 1] if index else None

    def _approach(self, end: TrackEnd) -> tuple[Stretch, Post | None]:
        """From a line end to its home signal, over any points as they normally lie."""
        layout = self.line.stations[end.station].layout
        lengths_m: dict[Place, float] = defaultdict(float)
        piece, joint = layout.pieces[layout.pieces_at[end.end][0]], end.end
        home = layout.signal_into(piece.name, joint)
        for _ in layout.pieces:
            if home:
                break
            lengths_m[Place(end.station, "section", piece.section)] += piece.length_m
            joint = piece.moves_from(joint)[0].leave
            home = layout.signal_ahead(piece.name, joint)
            if not (following := layout.beyond(piece.name, joint)):
                break
            piece = following
        return list(lengths_m.items()), Post(end.station, "signal", home) if home else None

    def _measure(self) -> None:
        """Distances from an end of the line: the first station that has one neighbour."""
        onward: dict[str, list[TrackEnd]] = defaultdict(list)
        for end in self.facing:
            onward[end.station].append(end)
        neighbours = {s: {self.facing[e].station for e in onward[s]} for s in self.line.stations}
        for first in sorted(self.line.stations, key=lambda name: len(neighbours[name]) != 1):
            if first in self.km:
                continue
            self.km[first] = max(self.km.values(), default=-1) + 1
            reached = [first]
            for station in reached:
                for end in onward[station]:
                    there, name = self.facing[end], self.track_at[end]
                    is_keeper = end == self.line.tracks[name].keeper
                    at_m = self.km[station] * 1000 + self._metres_to_platform(end)
                    for place in self.sections_of[name][:: 1 if is_keeper else -1]:
                        self.km_of.setdefault(place, (at_m + self.lengths_m[place] / 2) / 1000)
                        at_m += self.lengths_m[place]
                    if there.station not in self.km:
                        self.km[there.station] = (at_m + self._metres_to_platform(there)) / 1000
                        reached.append(there.station)
        self.km = {name: round(km, 3) for name, km in sorted(self.km.items(), key=lambda s: s[1])}
        self.km_of = {p: round(self.km_of.get(p, self.km[p.station]), 3) for p in self.bits}

    def _metres_to_platform(self, end: TrackEnd) -> float:
        """From a line end to the middle of a platform."""
        for hop in self.routes.values():
            if hop.leaves_by == end and hop.route and hop.rear:
                return sum(hop.route.lengths_m) + self.lengths_m[hop.rear] / 2
        stretch, home = self._approach(end)
        inward = self.starting[home][0].lengths_m if home and self.starting[home] else (0,)
        return sum(run_m for _, run_m in stretch) + sum(inward) - inward[-1] / 2


def _hop(
    station: str, start: Post | None, end: Post | None, stretch: Stretch, **more: object
) -> Hop:
    places, lengths_m = tuple(p for p, _ in stretch), tuple(m for _, m in stretch)
    return Hop(station, start, end, places, lengths_m, **more)  # type: ignore[arg-type]
