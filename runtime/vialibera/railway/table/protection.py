"""What a path needs beyond itself: its exit zone and its flank points (TAB-3 to TAB-5, TAB-8).

Demands are weighed in four ranks: the path, the exit zone, the flanks of diamonds, and those of
points. They are made on a group of coupled points, which one of its members stands for.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from vialibera.railway.findings import Findings
from vialibera.railway.layout import Layout, Move
from vialibera.railway.spec import Position, Signal, StationSpec
from vialibera.railway.table.flanks import Flank, search_flank, side_joints
from vialibera.railway.table.paths import Path

EXIT_ZONE_M = 50
LONG_EXIT_ZONE_M = 100


class _Demand(NamedTuple):
    point: str
    position: Position
    # The point or diamond of the path or the exit zone on whose account it is made.
    cause: str


@dataclass(frozen=True)
class Protected:
    exit_zone: tuple[str, ...]
    path_needs: dict[str, Position]
    exit_needs: dict[str, Position]
    held_until: dict[str, str]
    flank_area: tuple[str, ...]


def usual_exit_zone_m(signal: Signal, spec: StationSpec) -> int:
    """TAB-3, where the signal states no length of its own."""
    return LONG_EXIT_ZONE_M if signal.shared or spec.signalling == "etcs-l2" else EXIT_ZONE_M


def _needs_of(demands: list[_Demand]) -> dict[str, Position]:
    return dict(sorted((demand.point, demand.position) for demand in demands))


def _flanked(path: Path) -> tuple[Move, ...]:
    """SHN-2: a shunting route makes no flank demand."""
    return () if path.is_shunting else path.moves


class Protector:
    def __init__(
        self, spec: StationSpec, layout: Layout, findings: Findings, paths: Iterable[Path]
    ) -> None:
        self._berths = {
            layout.pieces[p.moves[-1].piece].section
            for p in paths
            if p.ends_at == "signal" and not p.is_shunting
        }
        self._spec = spec
        self._layout = layout
        self._findings = findings
        self._flanks: dict[tuple[str, str], Flank] = {}
        # For each piece, the signals and ends from which a vehicle can roll into its side.
        self._exposed: dict[str, dict[str, None]] = defaultdict(dict)
        # For each demand dropped (point, cause of the warning), the routes that made it.
        self._dropped: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)

    def protect(self, route: str, path: Path) -> Protected:
        layout = self._layout
        on_path = self._demands_of(path.moves)
        settled = {self._group(demand.point): demand.position for demand in on_path}
        exit_moves = self._exit_moves(route, path, settled)
        in_exit_zone = self._exit_demands(path, exit_moves)
        path_flanks = self._flank_demands(_flanked(path), path.origin)
        exit_flanks = self._flank_demands(exit_moves, path.origin)
        self._settle_flanks(route, path_flanks + exit_flanks, settled)

        sections = {name: index for index, name in enumerate(layout.sections_of(path.moves))}
        for_path = self._granted(on_path + path_flanks, settled, path.origin)
        for_path.sort(key=lambda demand: sections[layout.pieces[demand.cause].section])
        for_exit = self._granted(in_exit_zone + exit_flanks, settled, path.origin)
        return Protected(
            exit_zone=layout.sections_of(exit_moves),
            path_needs=_needs_of(for_path),
            exit_needs=_needs_of(for_exit),
            held_until={demand.point: layout.pieces[demand.cause].section for demand in for_path},
            flank_area=self._flank_area(path, {*sections, *layout.sections_of(exit_moves)}),
        )

    def exit_under(
        self, path: Path, needs: Mapping[str, Position]
    ) -> tuple[tuple[str, ...], dict[str, Position]]:
        """The exit zone and its needs where `needs` are held already, so no flank is added."""
        settled = {self._group(point): position for point, position in needs.items()}
        moves = self._exit_moves(None, path, settled)
        demands = self._exit_demands(path, moves) + self._flank_demands(moves, path.origin)
        granted = self._granted(demands, settled, path.origin)
        return self._layout.sections_of(moves), _needs_of(granted)

    def report_unprotected(self) -> None:
        for name, places in self._exposed.items():
            kind = self._layout.pieces[name].kind
            cause = f"TAB-5: no point keeps vehicles that roll from {', '.join(places)} off {name}"
            self._findings.note((f"{kind}s", name), f"{cause}: no claim covers them")
        for (point, cause), routes in self._dropped.items():
            table = "derailers" if point in self._spec.derailers else "points"
            self._findings.warn((table, point), f"{cause} ({', '.join(routes)})")

    def _group(self, point: str) -> str:
        return self._layout.group_of(point)[0]

    def _demands_of(self, moves: tuple[Move, ...]) -> list[_Demand]:
        return [_Demand(*lie, move.piece) for move in moves for lie in self._layout.lies_for(move)]

    def _exit_demands(self, path: Path, moves: tuple[Move, ...]) -> list[_Demand]:
        """Less a derailer at the far end of the last piece, which no overrun reaches."""
        layout = self._layout
        length_m = round(sum(layout.pieces[move.piece].length_m for move in moves), 3)
        is_whole = moves and length_m >= self._exit_zone_m(path)
        beyond = layout.derailer_at(moves[-1].piece, moves[-1].leave) if is_whole else None
        return [demand for demand in self._demands_of(moves) if demand.point != beyond]

    def _exit_zone_m(self, path: Path) -> float:
        if path.ends_at != "signal" or path.is_shunting or not self._spec.protection.exit_zones:
            return 0
        signal = self._spec.signals[path.destination]
        stated_m = signal.exit_zone
        return usual_exit_zone_m(signal, self._spec) if stated_m is None else stated_m

    def _granted(
        self, demands: list[_Demand], settled: dict[str, Position], origin: str
    ) -> list[_Demand]:
        """The demands that were not dropped, each also made on the coupled partners."""
        granted = [
            demand._replace(point=partner)
            for demand in demands
            if settled.get(self._group(demand.point)) == demand.position
            for partner in self._layout.group_of(demand.point)
        ]
        self._findings.spend(len(granted), origin)
        return granted

    def _exit_moves(
        self, route: str | None, path: Path, settled: dict[str, Position]
    ) -> tuple[Move, ...]:
        left_m = self._exit_zone_m(path)
        move = path.moves[-1]
        moves: dict[str, Move] = {}
        while left_m > 0:
            piece = self._layout.beyond(move.piece, move.leave)
            if piece is None or piece.name in moves:
                break
            self._findings.spend(1, path.origin)
            ways = piece.moves_from(move.leave)
            facing_reversed = settled.get(self._group(piece.name)) == "reverse"
            move = moves[piece.name] = ways[-1] if facing_reversed else ways[0]
            left_m = round(left_m - piece.length_m, 3)
            beyond = None if left_m > 0 else self._layout.derailer_at(piece.name, move.leave)
            for point, position in self._layout.lies_for(move):
                if point != beyond:
                    self._settle_exit_point(route, point, position, settled)
        return tuple(moves.values())

    def _settle_exit_point(
        self, route: str | None, point: str, position: Position, settled: dict[str, Position]
    ) -> None:
        if position == "reverse" and not self._layout.can_reverse(point):
            why = "it has no motor"
        elif settled.setdefault(self._group(point), position) != position:
            why = "the route needs it the other way"
        else:
            return
        what = "derailer" if point in self._spec.derailers else "trailing point"
        cause = f"TAB-4: {what} {point} is not set {position} in an exit zone: {why}"
        if route is not None:
            self._dropped[point, cause][route] = None

    def _settle_flanks(
        self, route: str, demands: list[_Demand], settled: dict[str, Position]
    ) -> None:
        by_diamond = {d for d in demands if self._layout.pieces[d.cause].kind == "diamond"}
        of_route = set(settled)
        asked: dict[tuple[str, bool], set[Position]] = defaultdict(set)
        for demand in demands:
            asked[self._group(demand.point), demand in by_diamond].add(demand.position)
        for demand in sorted(demands, key=lambda demand: demand not in by_diamond):
            point, position, protected = demand
            group = self._group(point)
            if group in settled:
                if settled[group] == position:
                    continue
                who = "the route or its exit zone" if group in of_route else "a diamond's flank"
                why = f"{who} needs it the other way"
            elif len(asked[group, True]) > 1 or len(asked[group, demand in by_diamond]) > 1:
                why = "another flank asks for it the other way"
            elif position == "reverse" and not self._layout.can_reverse(point):
                why = "it has no motor"
            else:
                settled[group] = position
                continue
            cause = f"TAB-5: flank point {point} is not set {position} to protect {protected}"
            self._dropped[point, f"{cause}: {why}"][route] = None

    def _flank_demands(self, moves: tuple[Move, ...], origin: str) -> list[_Demand]:
        return [
            _Demand(point, position, piece)
            for piece, flank in self._flanks_of(moves, origin)
            for point, position in flank.points
        ]

    def _flank_area(self, path: Path, own: set[str]) -> tuple[str, ...]:
        layout, flanks = self._layout, self._flanks_of(_flanked(path), path.origin)
        pieces = {piece for _, flank in flanks for piece in flank.area}
        touched = {layout.pieces[piece].section for piece in pieces} - own
        whole = sorted(
            section for section in touched if pieces.issuperset(layout.sections[section])
        )
        return tuple(whole) if self._spec.protection.flank_area else ()

    def _flanks_of(self, moves: tuple[Move, ...], origin: str) -> Iterator[tuple[str, Flank]]:
        for move in moves if self._spec.protection.flank else ():
            for side in side_joints(self._layout, move):
                if (flank := self._flanks.get((move.piece, side))) is None:
                    flank = search_flank(self._layout, move.piece, side, self._berths)
                    self._flanks[move.piece, side] = flank
                    self._findings.spend(flank.steps, origin)
                    for place in flank.unguarded:
                        self._exposed[move.piece][place] = None
                self._findings.spend(len(flank.points), origin)
                yield move.piece, flank
