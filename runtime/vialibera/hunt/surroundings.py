"""What lies beyond and beside a train's way, worked out from the layout and not from the table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from vialibera.railway import Move, Position, Station
from vialibera.railway.spec import LOW, MAIN
from vialibera.railway.timing import running_in_ms

_EXIT_ZONE_M = 50
_LONG_EXIT_ZONE_M = 100
# Of two demands on a point, the lower rank prevails.
_RUN_OVER, _FOR_DIAMOND, _FOR_POINT = range(3)


class Flank(NamedTuple):
    """A wagon that rolls onto `point`, or derailer, reaches `piece` unless that lies `away`."""

    point: str
    away: Position
    piece: str
    distance_m: float


class ExitZone(NamedTuple):
    moves: list[Move]
    # How far a train may overrun: less than the zone, where the track gives out.
    room_m: float


def exit_zone(
    station: Station, way: Sequence[Move], lies: Mapping[str, Position | None] | None = None
) -> ExitZone:
    """Beyond the signal at the end of `way`; over facing points as in `lies`, or else normal."""
    spec, layout = station.spec, station.layout
    move = way[-1]
    signal = layout.signal_ahead(move.piece, move.leave)
    if signal is None or not spec.protection.exit_zones:
        return ExitZone([], 0)
    is_long = spec.signalling == "etcs-l2" or spec.signals[signal].shared
    stated_m = spec.signals[signal].exit_zone
    usual_m = _LONG_EXIT_ZONE_M if is_long else _EXIT_ZONE_M
    room_m = length_m = float(usual_m if stated_m is None else stated_m)
    settled = {layout.group_of(point): lie for m in way for point, lie in layout.lies_for(m)}
    moves: list[Move] = []
    run_m = 0.0
    while run_m < length_m and (piece := layout.beyond(move.piece, move.leave)):
        ways = piece.moves_from(move.leave)
        lie = settled.get(layout.group_of(piece.name)) or (lies or {}).get(piece.name)
        move = ways[-1] if lie == "reverse" else ways[0]
        for point, position in layout.lies_for(move):
            at_m = run_m + piece.length_m * (point == layout.derailer_at(piece.name, move.leave))
            is_fixed = position == "reverse" and not layout.can_reverse(point)
            if at_m < length_m and (
                is_fixed or settled.setdefault(layout.group_of(point), position) != position
            ):
                room_m = min(room_m, at_m)
        moves.append(move)
        run_m += piece.length_m
    return ExitZone(moves, min(room_m, run_m))


def within_station(station: Station, way: Sequence[Move]) -> Sequence[Move]:
    """TAB-7: an ETCS L2 departure ends at the outer home board, if only plain line lies beyond."""
    spec, layout = station.spec, station.layout
    end = spec.ends.get(way[-1].leave) if way else None
    if spec.signalling != "etcs-l2" or not (end and end.kind == "line"):
        return way
    worked = [derailer.protects for derailer in spec.derailers.values()]
    worked += [s.into for s in spec.signals.values() if s.kind in LOW and s.into]
    guarded = {layout.pieces[piece].section for piece in worked}
    guarded.update(*(each.sections for each in spec.zones.values()))
    guarded.update(*(each.sections for each in spec.level_crossings.values()))
    for count, move in reversed(list(enumerate(way, 1))):
        board, piece = layout.signal_into(move.piece, move.leave), layout.pieces[move.piece]
        if board and spec.signals[board].kind == "home":
            return way[:count]
        if piece.kind != "track" or piece.section in guarded:
            break
    return way


def exit_zone_ms(station: Station, way: Sequence[Move]) -> int:
    """How long a train has, from entering the last section of `way`, to come to a stand."""
    timers = station.spec.timers
    if "exit_zone_ms" in timers.model_fields_set and timers.exit_zone_ms is not None:
        return timers.exit_zone_ms
    pieces = [station.layout.pieces[move.piece] for move in way]
    return running_in_ms(sum(p.length_m for p in pieces if p.section == pieces[-1].section))


def flanks(station: Station, way: Sequence[Move]) -> list[Flank]:
    """The points that could turn a wagon away from `way` or its exit zone, and are free to."""
    layout = station.layout
    if not station.spec.protection.flank:
        return []
    moves = [*way, *exit_zone(station, way).moves]
    found = [flank for move in moves for flank in _beside(station, move)]

    def rank(flank: Flank) -> int:
        return _FOR_DIAMOND if layout.pieces[flank.piece].kind == "diamond" else _FOR_POINT

    demands = [(*lie, _RUN_OVER) for move in moves for lie in layout.lies_for(move)]
    demands += [(flank.point, flank.away, rank(flank)) for flank in found]
    run_over = {move.piece for move in moves}
    return [
        flank
        for flank in found
        if layout.piece_of(flank.point).name not in run_over - {flank.piece}
        and (flank.away == "normal" or layout.can_reverse(flank.point))
        and not any(
            point in layout.group_of(flank.point) and lie != flank.away and other <= rank(flank)
            for point, lie, other in demands
        )
    ]


def _beside(station: Station, move: Move) -> Iterator[Flank]:
    layout = station.layout
    unused = [j for j in layout.pieces[move.piece].joints if j not in (move.enter, move.leave)]
    pending = [(move.piece, joint, 0.0) for joint in unused]
    seen = set()
    while pending:
        behind, joint, distance_m = pending.pop()
        piece = layout.beyond(behind, joint)
        if derailer := layout.derailer_at(behind, joint):
            yield Flank(derailer, "normal", move.piece, distance_m)
            continue
        if (
            piece is None
            or (behind, joint) in seen
            or layout.signal_into(behind, joint, MAIN + LOW)
        ):
            continue
        seen.add((behind, joint))
        ways, distance_m = piece.moves_from(joint), distance_m + piece.length_m
        if piece.kind == "point" and len(ways) == 1:
            away: Position = "reverse" if ways[0].position == "normal" else "normal"
            yield Flank(piece.name, away, move.piece, distance_m)
        else:
            pending += [(piece.name, onward.leave, distance_m) for onward in ways]
