"""Where a train could go from a signal, found from the layout graph alone.

This repeats TAB-1 and TAB-3 to TAB-5 on purpose, and shares no code with the control table: a
property built on the table could not show that the table is wrong.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from vialibera.railway import Layout, Move
from vialibera.railway.spec import LOW, MAIN, StationSpec
from vialibera.railway.timing import LONGEST_TRAIN_M, SHUNTING_STOP_M

_OTHER = {"normal": "reverse", "reverse": "normal"}


class Need(NamedTuple):
    point: str
    position: str
    # The piece on whose account the point is needed.
    cause: str
    is_run_over: bool = False


@dataclass(frozen=True, eq=False)
class Way:
    signal: str
    moves: tuple[Move, ...]
    # A signal or an end.
    destination: str
    shunts: bool


@dataclass(frozen=True)
class ExitWay:
    moves: tuple[Move, ...]
    needs: tuple[Need, ...]


class Ways:
    def __init__(self, spec: StationSpec, layout: Layout) -> None:
        self._spec = spec
        self._layout = layout
        self._flanks: dict[tuple[str, str], list[Need]] = {}
        self._guarded = {name for each in spec.level_crossings.values() for name in each.sections}
        self._guarded |= {name for zone in spec.zones.values() for name in zone.sections}
        worked = [derailer.protects for derailer in spec.derailers.values()]
        worked += [s.into for s in spec.signals.values() if s.kind in LOW and s.into]
        self._guarded |= {layout.pieces[piece].section for piece in worked}
        self._asked: dict[Way, set[tuple[str, str]]] = {}
        # For each signal that can give an authority.
        self.starting_at = {
            name: list(self._ways_from(name))
            for name, signal in spec.signals.items()
            if signal.into and signal.kind in MAIN + LOW
        }
        trains = (way for ways in self.starting_at.values() for way in ways if not way.shunts)
        arrivals = (way for way in trains if way.destination in spec.signals)
        self._berths = {layout.pieces[way.moves[-1].piece].section for way in arrivals}

    def position(self, move: Move) -> str | None:
        """How the point must be detected: a spring point is trailed lying normal."""
        if move.position and self._spec.points[move.piece].drive == "spring":
            return "normal" if move.enter != self._spec.points[move.piece].tip else move.position
        return move.position

    def run_over(self, moves: Iterable[Move]) -> list[Need]:
        """Its points, and its derailers off the rail."""
        needs = []
        for move in moves:
            derailers = (self._layout.derailer_at(move.piece, j) for j in (move.enter, move.leave))
            lies = {move.piece: self.position(move)} | dict.fromkeys(
                filter(None, derailers), "reverse"
            )
            needs += [Need(name, lie, move.piece, True) for name, lie in lies.items() if lie]
        return needs

    def announced(self, distant: str) -> list[str]:
        """The main signals and ends that a train can come to next."""
        return [way.destination for way in self._ways_from(distant)]

    def open_to_lines(self) -> set[str]:
        """The sections that a train from a line runs over before it meets a signal."""
        ends = self._spec.ends.items()
        lines = (name for name, end in ends if end.kind == "line" and end.direction != "out")
        return {name for line in lines for name in self.sections(self._layout.open_from(line))}

    def facing(self, moves: Iterable[Move]) -> list[tuple[str, str]]:
        """The detections that steer a train along `moves`."""
        points = self._spec.points
        return [
            (m.piece, m.position) for m in moves if m.position and m.enter == points[m.piece].tip
        ]

    def sections(self, moves: Iterable[Move]) -> list[str]:
        return list(dict.fromkeys(self._layout.pieces[move.piece].section for move in moves))

    def length_m(self, moves: Iterable[Move], section: str) -> float:
        pieces = (self._layout.pieces[move.piece] for move in moves)
        return sum(piece.length_m for piece in pieces if piece.section == section)

    def within_station(self, way: Way) -> tuple[Move, ...]:
        """On ETCS L2, the plain track beyond the outer home board belongs to the line (TAB-7)."""
        end = self._spec.ends.get(way.destination)
        if self._spec.signalling == "etcs-l2" and end and end.kind == "line":
            for count in range(len(way.moves), 0, -1):
                move = way.moves[count - 1]
                board = self._layout.signal_into(move.piece, move.leave)
                if board and self._spec.signals[board].kind == "home":
                    return way.moves[:count]
                piece = self._layout.pieces[move.piece]
                if piece.kind != "track" or piece.section in self._guarded:
                    break
        return way.moves

    def approach(self, signal: str) -> list[str]:
        """The sections from which a train might not stop for the signal, the nearest first."""
        start, layout = self._spec.signals[signal], self._layout
        reach_m = self._spec.approach_distance if start.is_main else SHUNTING_STOP_M
        pending = [(start.into or "", start.at, reach_m)]
        most_left_m: dict[tuple[str, str], float] = {}
        for nearer, joint, left_m in pending:
            piece = layout.beyond(nearer, joint)
            if piece and left_m > most_left_m.get((piece.name, joint), 0.0005):
                most_left_m[piece.name, joint] = left_m
                backwards = (move.leave for move in piece.moves_from(joint))
                unsignalled = (j for j in backwards if not layout.signal_into(piece.name, j))
                pending += [(piece.name, j, left_m - piece.length_m) for j in unsignalled]
        return list(dict.fromkeys(layout.pieces[name].section for name, _ in most_left_m))

    def berths(self, signal: str) -> Iterator[tuple[Move, ...]]:
        """Each stretch, back from the signal, that a train which stands there may cover."""
        start, layout = self._spec.signals[signal], self._layout
        pending: list[tuple[tuple[Move, ...], str, str, float]]
        pending = [((), start.into or "", start.at, 0.0)]
        for moves, nearer, joint, length_m in pending:
            piece = layout.beyond(nearer, joint)
            if piece and length_m < LONGEST_TRAIN_M - 0.0005:
                for move in piece.moves_from(joint):
                    if all(move.piece != other.piece for other in moves):
                        yield (longer := (*moves, move))
                        pending.append((longer, piece.name, move.leave, length_m + piece.length_m))

    def lines_met(self, way: Way) -> list[str]:
        """The line that the way leaves by; or those whose trains, coming in, would face its own."""
        layout, ends = self._layout, self._spec.ends
        if way.destination in ends and ends[way.destination].kind == "line":
            return [way.destination]
        lines, pending, seen = [], [way.moves[-1]], set()
        for move in pending:
            if move in seen or layout.signal_into(move.piece, move.leave):
                continue
            seen.add(move)
            if ahead := layout.beyond(move.piece, move.leave):
                pending += ahead.moves_from(move.leave)
            elif ends[move.leave].kind == "line" and ends[move.leave].direction == "both":
                lines.append(move.leave)
        return lines

    def flank_area(self, way: Way) -> Iterator[str]:
        """The plain sections between the way and a signal or derailer that guards it."""
        layout = self._layout
        own = self.sections((*way.moves, *next(self._exit_moves(way))))
        is_watched = self._spec.protection.flank_area and not way.shunts
        for behind, joint in self._sides(way.moves if is_watched else ()):
            passed: list[str] = []
            while not (
                layout.signal_into(behind, joint, MAIN + LOW) or layout.derailer_at(behind, joint)
            ):
                piece = layout.beyond(behind, joint)
                if not piece or piece.kind != "track" or piece.section in self._berths:
                    passed = []
                    break
                behind, joint = piece.name, piece.moves_from(joint)[0].leave
                passed.append(behind)
            for section in dict.fromkeys(layout.pieces[name].section for name in passed):
                if section not in own and set(passed).issuperset(layout.sections[section]):
                    yield section

    def needs(self, way: Way) -> list[Need]:
        """The points run over, their flank points, and the partners of both."""
        demands = self.run_over(way.moves)
        if way.shunts:
            return self._with_partners(demands)
        usual_exit = next(self._exit_moves(way))
        against = self._keys([*demands, *self._overrun(way, usual_exit)])
        against = self._with_flanks(against, self._flanks_of((*way.moves, *usual_exit)))
        return self._with_partners(demands + self._granted(self._flanks_of(way.moves), against))

    def exits(self, way: Way) -> list[ExitWay]:
        """Every way through the exit zone. An onward route outranks its flank demands (RTE-7)."""
        exits = []
        on_path = self._keys(self.run_over(way.moves))
        for moves in self._exit_moves(way):
            steering, overrun = set(self.facing(moves)), self._overrun(way, moves)
            against = self._all_asked(way) | self._with_flanks(
                self._keys(overrun), self._flanks_of(moves)
            )
            lying = self._granted(overrun, on_path | self._keys(overrun))
            for onward in self.starting_at.get(way.destination, ()):
                if not any((p, _OTHER[lie]) in steering for p, lie in self.facing(onward.moves)):
                    against |= self._all_asked(onward)
            flanks = self._granted(self._flanks_of(moves), against)
            exits.append(ExitWay(moves, tuple(self._with_partners(lying + flanks))))
        return exits

    def _ways_from(self, signal: str) -> Iterator[Way]:
        start = self._spec.signals[signal]
        shunts = start.kind in LOW
        stops_at = (*LOW, *MAIN, "limit") if shunts else MAIN
        first = self._layout.pieces[start.into].moves_from(start.at) if start.into else ()
        pending: list[tuple[Move, ...]] = [(move,) for move in first]
        while pending:
            moves = pending.pop()
            last = moves[-1]
            if not self._can_lie(moves):
                continue
            ahead = self._layout.beyond(last.piece, last.leave)
            if destination := self._layout.signal_ahead(last.piece, last.leave, stops_at):
                yield Way(signal, moves, destination, shunts)
            elif ahead is None:
                end = self._spec.ends[last.leave]
                leaves = end.kind == "line" and end.direction != "in"
                stops = end.kind == "buffer" and start.kind != "starter"
                if end.kind != "line" if shunts else leaves or stops:
                    yield Way(signal, moves, last.leave, shunts)
            elif all(move.piece != ahead.name for move in moves):
                pending += [(*moves, move) for move in ahead.moves_from(last.leave)]

    def _can_lie(self, moves: tuple[Move, ...]) -> bool:
        for need in self.run_over(moves[-1:]):
            if need.position == "reverse" and not self._spec.all_points[need.point].has_motor:
                return False
            group = self._layout.group_of(need.point)
            others = self.run_over(moves) if len(group) > 1 else ()
            if any(other.point in group and other.position != need.position for other in others):
                return False
        return True

    def _exit_zone_m(self, way: Way) -> float:
        spec, signal = self._spec, self._spec.signals.get(way.destination)
        if way.shunts or not signal or not spec.protection.exit_zones:
            return 0
        if signal.exit_zone is not None:
            return signal.exit_zone
        return 100 if spec.signalling == "etcs-l2" or signal.shared else 50

    def _overrun(self, way: Way, moves: tuple[Move, ...]) -> list[Need]:
        """What an overrun along `moves` runs over. It stops short of their far end, if it can."""
        needs = self.run_over(moves)
        length_m = sum(self._layout.pieces[move.piece].length_m for move in moves)
        if not moves or length_m < self._exit_zone_m(way) - 0.0005:
            return needs
        unreached = self._layout.derailer_at(moves[-1].piece, moves[-1].leave)
        return [need for need in needs if need.point != unreached]

    def _exit_moves(self, way: Way) -> Iterator[tuple[Move, ...]]:
        """The first is that of TAB-4: facing points normal, unless the way needs them otherwise."""
        spec = self._spec
        pending: list[tuple[tuple[Move, ...], float]] = [((), self._exit_zone_m(way))]
        while pending:
            moves, left_m = pending.pop()
            last = (moves or way.moves)[-1]
            piece = self._layout.beyond(last.piece, last.leave)
            if piece is None or left_m < 0.0005 or any(m.piece == piece.name for m in moves):
                yield moves
                continue
            choices = piece.moves_from(last.leave)
            if len(choices) > 1:
                fixed = [
                    need.position
                    for need in self.run_over((*way.moves, *moves))
                    if need.point in self._layout.group_of(piece.name)
                ]
                allowed = fixed[:1] or ["normal", "reverse"]
                if not spec.points[piece.name].has_motor:
                    allowed = ["normal"]
                choices = tuple(move for move in choices if move.position in allowed)
            pending += [((*moves, move), left_m - piece.length_m) for move in reversed(choices)]

    def _flanks_of(self, moves: Iterable[Move]) -> list[Need]:
        needs: list[Need] = []
        for side in self._sides(moves):
            if side not in self._flanks:
                self._flanks[side] = list(self._search_flank(*side))
            needs += self._flanks[side]
        return needs

    def _sides(self, moves: Iterable[Move]) -> Iterator[tuple[str, str]]:
        """Each joint by which a vehicle could come onto these moves from the side."""
        for move in moves if self._spec.protection.flank else ():
            joints = self._layout.pieces[move.piece].joints
            yield from ((move.piece, j) for j in joints if j not in (move.enter, move.leave))

    def _search_flank(self, point: str, leg: str) -> Iterator[Need]:
        pending, seen = [(point, leg)], {(point, leg)}
        while pending:
            behind, joint = pending.pop()
            piece = self._layout.beyond(behind, joint)
            if derailer := self._layout.derailer_at(behind, joint):
                yield Need(derailer, "normal", point)
                continue
            if piece is None or self._layout.signal_ahead(piece.name, joint, MAIN + LOW):
                continue
            for move in piece.moves_from(joint):
                if move.position and joint != piece.joints[0]:
                    yield Need(piece.name, _OTHER[move.position], point)
                elif (piece.name, move.leave) not in seen:
                    seen.add((piece.name, move.leave))
                    pending.append((piece.name, move.leave))

    def _keys(self, needs: Iterable[Need]) -> set[tuple[str, str]]:
        return {(self._layout.group_of(need.point)[0], need.position) for need in needs}

    def _with_flanks(self, fixed: set[tuple[str, str]], flanks: list[Need]) -> set[tuple[str, str]]:
        """Adds the flank demands that nothing outranks: those of diamonds, then those of points."""
        for kind in ("diamond", "point"):
            asked = self._keys(n for n in flanks if self._layout.pieces[n.cause].kind == kind)
            fixed = fixed | {
                (group, lie) for group, lie in asked if (group, _OTHER[lie]) not in fixed
            }
        return fixed

    def _all_asked(self, way: Way) -> set[tuple[str, str]]:
        if way not in self._asked:
            usual_exit = next(self._exit_moves(way))
            fixed = self._keys([*self.run_over(way.moves), *self._overrun(way, usual_exit)])
            self._asked[way] = self._with_flanks(fixed, self._flanks_of((*way.moves, *usual_exit)))
        return self._asked[way]

    def _granted(self, needs: list[Need], against: set[tuple[str, str]]) -> list[Need]:
        return [
            need
            for need in needs
            if (self._layout.group_of(need.point)[0], _OTHER[need.position]) not in against
            and (need.position == "normal" or self._spec.all_points[need.point].has_motor)
        ]

    def _with_partners(self, needs: list[Need]) -> list[Need]:
        group_of = self._layout.group_of
        widened = (
            need if point == need.point else Need(point, need.position, need.cause)
            for need in needs
            for point in group_of(need.point)
        )
        return list(dict.fromkeys(widened))
