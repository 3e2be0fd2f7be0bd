"""What a path needs beyond itself: its exit zone and its flank points (TAB-3 to TAB-5).

Demands are weighed in three ranks: the path, then the exit zone, then the flanks. They are made on
a group of coupled points, which one of its members stands for.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from vialibera.journal.format_1.layout import Layout, Move
from vialibera.journal.format_1.paths import Path
from vialibera.journal.format_1.spec import Position, StationSpec

EXIT_ZONE_M = 50
LONG_EXIT_ZONE_M = 100


class _Demand(NamedTuple):
    point: str
    position: Position
    # The point of the path or the exit zone on whose account it is made.
    cause: str


@dataclass(frozen=True)
class Protected:
    exit_zone: tuple[str, ...]
    path_needs: dict[str, Position]
    exit_needs: dict[str, Position]
    held_until: dict[str, str]


def _needs_of(demands: list[_Demand]) -> dict[str, Position]:
    return dict(sorted((demand.point, demand.position) for demand in demands))


class Protector:
    def __init__(self, spec: StationSpec, layout: Layout) -> None:
        self._spec = spec
        self._layout = layout
        self._flanks: dict[tuple[str, str], list[_Demand]] = {}

    def protect(self, path: Path) -> Protected:
        layout = self._layout
        on_path = self._demands_of(path.moves)
        settled = {self._group(demand.point): demand.position for demand in on_path}
        exit_moves = self._exit_moves(path, settled)
        in_exit_zone = self._demands_of(exit_moves)
        path_flanks = self._flank_demands(path.moves)
        exit_flanks = self._flank_demands(exit_moves)
        self._settle_flanks(path_flanks + exit_flanks, settled)

        sections = {name: index for index, name in enumerate(layout.sections_of(path.moves))}
        for_path = self._granted(on_path + path_flanks, settled)
        for_path.sort(key=lambda demand: sections[layout.pieces[demand.cause].section])
        for_exit = self._granted(in_exit_zone + exit_flanks, settled)
        return Protected(
            exit_zone=layout.sections_of(exit_moves),
            path_needs=_needs_of(for_path),
            exit_needs=_needs_of(for_exit),
            held_until={demand.point: layout.pieces[demand.cause].section for demand in for_path},
        )

    def exit_under(
        self, path: Path, needs: Mapping[str, Position]
    ) -> tuple[tuple[str, ...], dict[str, Position]]:
        """The exit zone and its needs where `needs` are held already, so no flank is added."""
        settled = {self._group(point): position for point, position in needs.items()}
        moves = self._exit_moves(path, settled)
        demands = self._demands_of(moves) + self._flank_demands(moves)
        granted = self._granted(demands, settled)
        return self._layout.sections_of(moves), _needs_of(granted)

    def _group(self, point: str) -> str:
        return self._layout.group_of(point)[0]

    def _demands_of(self, moves: tuple[Move, ...]) -> list[_Demand]:
        wanted = ((move.piece, self._layout.position_for(move)) for move in moves)
        return [_Demand(point, position, point) for point, position in wanted if position]

    def _granted(self, demands: list[_Demand], settled: dict[str, Position]) -> list[_Demand]:
        """The demands that were not dropped, each also made on the coupled partners."""
        granted = [
            demand._replace(point=partner)
            for demand in demands
            if settled.get(self._group(demand.point)) == demand.position
            for partner in self._layout.group_of(demand.point)
        ]
        return granted

    def _exit_moves(self, path: Path, settled: dict[str, Position]) -> tuple[Move, ...]:
        if path.ends_at != "signal" or not self._spec.protection.exit_zones:
            return ()
        is_long = self._spec.signalling == "etcs-l2" or self._spec.signals[path.destination].shared
        left_m: float = LONG_EXIT_ZONE_M if is_long else EXIT_ZONE_M
        move = path.moves[-1]
        moves: dict[str, Move] = {}
        while left_m > 0:
            piece = self._layout.beyond(move.piece, move.leave)
            if piece is None or piece.name in moves:
                break
            ways = piece.moves_from(move.leave)
            facing_reversed = settled.get(self._group(piece.name)) == "reverse"
            move = moves[piece.name] = ways[-1] if facing_reversed else ways[0]
            self._settle_exit_point(move, settled)
            left_m = round(left_m - piece.length_m, 3)
        return tuple(moves.values())

    def _settle_exit_point(self, move: Move, settled: dict[str, Position]) -> None:
        position = self._layout.position_for(move)
        if position == "normal" or (position and self._layout.can_reverse(move.piece)):
            settled.setdefault(self._group(move.piece), position)

    def _settle_flanks(self, demands: list[_Demand], settled: dict[str, Position]) -> None:
        asked: dict[str, set[Position]] = defaultdict(set)
        for demand in demands:
            asked[self._group(demand.point)].add(demand.position)
        for point, position, _ in demands:
            group = self._group(point)
            if len(asked[group]) == 1 and (position == "normal" or self._layout.can_reverse(point)):
                settled.setdefault(group, position)

    def _flank_demands(self, moves: tuple[Move, ...]) -> list[_Demand]:
        demands: list[_Demand] = []
        for move in moves:
            if move.position is None or not self._spec.protection.flank:
                continue
            _, normal, reverse = self._layout.pieces[move.piece].joints
            unused = move.piece, reverse if move.position == "normal" else normal
            if unused not in self._flanks:
                self._flanks[unused] = self._search_flank(*unused)
            demands += self._flanks[unused]
        return demands

    def _search_flank(self, point: str, leg: str) -> list[_Demand]:
        demands = []
        seen = set()
        frontier = [(point, leg)]
        while frontier:
            behind, joint = frontier.pop()
            piece = self._layout.beyond(behind, joint)
            if piece is None or (behind, joint) in seen or self._layout.signal_into(behind, joint):
                continue
            seen.add((behind, joint))
            ways = piece.moves_from(joint)
            if piece.kind == "point" and len(ways) == 1:
                away: Position = "reverse" if ways[0].position == "normal" else "normal"
                demands.append(_Demand(piece.name, away, point))
            else:
                frontier += [(piece.name, way.leave) for way in ways]
        return demands
