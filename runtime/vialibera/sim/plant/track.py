"""The rails: where they lead as the points lie now, and which train is on which piece."""

from __future__ import annotations

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from vialibera.files.messages import Wording
from vialibera.railway.layout import Move, Piece
from vialibera.railway.spec import LOW, MAIN, Position
from vialibera.sim.plant.circuits import Circuits
from vialibera.sim.plant.keys import Key
from vialibera.sim.plant.lineside import Crossing, Signal
from vialibera.sim.plant.points import Point
from vialibera.sim.plant.staff import Staff
from vialibera.sim.plant.world import World

# A ring of track without a signal has no end to find.
_FURTHEST_PIECES = 500

_MOVED = Wording("incident.moved", "point {point} moved under train {name}")
_DRIVEN = Wording("incident.driven", "point {point} was driven with a vehicle in section {section}")


class Gate(NamedTuple):
    """A joint, as a train meets it."""

    joint: str
    # The main signal that faces it.
    signal: Signal | None
    # The piece beyond; None at an end of the layout.
    piece: Piece | None
    # The way through that piece; None at an end, and at a point that would derail the train.
    move: Move | None
    # The station or open line that all of these are in.
    track: Track[Any]
    low: Signal | None = None
    distant: Signal | None = None
    # What no shunting move passes: a limit, a line's end, or a signal that faces an end.
    limit: str | None = None
    derailers: tuple[Point, ...] = ()
    is_inside_section: bool = False
    behind: Piece | None = None
    # The end of the station or open line in rear, where `track` is another.
    leaves: str | None = None


class _Vehicle(Protocol):
    name: str

    def wreck(self) -> None: ...

    def relies_on(self, signal: str) -> bool: ...

    def meet_crossing(self, crossing: Crossing) -> None: ...


Train = TypeVar("Train", bound=_Vehicle)


class Track(Generic[Train]):
    is_open_line = False

    def __init__(self, world: World) -> None:
        self.world = world
        spec = world.spec
        keyed = (*spec.all_points, *spec.zones)
        self.keys = {name: Key(world, name) for name in keyed}
        self.points = {
            name: Point(world, name, self.keys[name], self._blades_move) for name in spec.all_points
        }
        self.signals = {
            name: self._new_signal(name)
            for name, signal in spec.signals.items()
            if signal.into is not None and signal.kind != "limit"
        }
        self.crossings_in: dict[str, list[Crossing]] = defaultdict(list)
        for name, crossing in spec.level_crossings.items():
            barriers = Crossing(world, name, self._barriers_rise)
            for section in crossing.sections:
                self.crossings_in[section].append(barriers)
        # Those on it, or waiting to come in.
        self.trains: dict[str, Train] = {}
        # By end: the rails that go on from there, and their end.
        self.onward: dict[str, tuple[Track[Train], str]] = {}
        # By line end: who is told as a train's head leaves the layout there.
        self.receivers: dict[str, Callable[[Train], None]] = {}
        self.trains_on: dict[str, list[Train]] = {name: [] for name in world.layout.pieces}
        self.circuits = self._new_circuits()
        self.staff = Staff(world)
        self._derailers_at: dict[str, tuple[Point, ...]] = defaultdict(tuple)
        for name, derailer in spec.derailers.items():
            self._derailers_at[derailer.at] += (self.points[name],)
        self._gates: dict[tuple[str | None, str], Gate] = {}

    def _new_signal(self, name: str) -> Signal:
        return Signal(self.world, name, self._is_relied_on)

    def _new_circuits(self) -> Circuits:
        return Circuits(self.world, self._has_train)

    def gate(self, piece: Piece | None, joint: str) -> Gate:
        """What a train meets on leaving `piece` at `joint`; None comes from outside the layout."""
        key = (piece.name if piece else None, joint)
        gate = self._gates.get(key) or self._gates.setdefault(key, self._survey(piece, joint))
        if gate.piece and gate.piece.kind == "point":
            return gate._replace(move=gate.track._move_through(gate.piece, gate.joint))
        return gate

    def _survey(self, piece: Piece | None, joint: str) -> Gate:
        layout, beyond = self.world.layout, self._beyond(piece, joint)
        derailers = self._derailers_at[joint]
        if beyond is None:
            line = joint if self.world.spec.ends[joint].kind == "line" else None
            limit = layout.signal_into(None, joint, (*LOW, *MAIN, "limit")) or line
            if joint not in self.onward:
                return Gate(joint, None, None, None, self, limit=limit, derailers=derailers)
            track, end = self.onward[joint]
            gate = track._survey(None, end)
            derailers += gate.derailers
            limit = gate.limit or (limit if track.is_open_line else None)
            return gate._replace(limit=limit, derailers=derailers, behind=piece, leaves=joint)
        main, low, distant = (
            self.signals.get(layout.signal_into(beyond.name, joint, kinds) or "")
            for kinds in (MAIN, LOW, ("distant",))
        )
        limit = layout.signal_into(beyond.name, joint, ("limit",))
        is_inside = piece is not None and piece.section == beyond.section
        move = beyond.moves_from(joint)[0]
        return Gate(
            joint, main, beyond, move, self, low, distant, limit, derailers, is_inside, piece
        )

    def gates(self, piece: Piece | None, joint: str) -> Iterator[Gate]:
        """That gate and those after it, up to an end or a point that does not lie for the train."""
        track = self
        for _ in range(_FURTHEST_PIECES):
            gate = track.gate(piece, joint)
            yield gate
            if gate.move is None:
                return
            track, piece, joint = gate.track, gate.piece, gate.move.leave

    def way_to(
        self,
        piece: Piece,
        joint: str,
        destination: str,
        told: Mapping[str, Position],
        *,
        shunting: bool = False,
    ) -> dict[str, Position] | None:
        """How the points must lie to enter `piece` at `joint` and reach the next signal or end.

        Of several ways it is the one with the fewest reversed points, then the shortest.
        """
        order = itertools.count()
        frontier: list[tuple[int, float, int, Piece, str, dict[str, Position]]]
        frontier = [(0, 0.0, next(order), piece, joint, {})]
        seen = set()
        while frontier:
            reversed_count, length_m, _, piece, joint, lies = heapq.heappop(frontier)
            if (piece.name, joint) in seen:
                continue
            seen.add((piece.name, joint))
            for move in piece.moves_from(joint):
                if move.position and not self._may_lie(piece, move, told):
                    continue
                onward = {**lies, piece.name: move.position} if move.position else lies
                gate = self.gate(piece, move.leave)
                beyond = None if gate.leaves else gate.piece
                signals = (gate.signal, gate.low) if shunting else (gate.signal,)
                stops = [signal.name for signal in signals if signal]
                stops += [gate.limit] if shunting and gate.limit else []
                if destination in stops or (beyond is None and destination == move.leave):
                    return onward
                if beyond and not stops:
                    cost = reversed_count + (move.position == "reverse"), length_m + piece.length_m
                    heapq.heappush(frontier, (*cost, next(order), beyond, move.leave, onward))
        return None

    def pieces_up_to_signal(self, end: str) -> set[str]:
        """The track between an end of the layout and the signals that face trains from it."""
        found: set[str] = set()
        pending = [self.gate(None, end)]
        while pending:
            joint, signal, piece, _, track, *_ = pending.pop()
            if piece and track is self and not signal and piece.name not in found:
                found.add(piece.name)
                pending += (self.gate(piece, move.leave) for move in piece.moves_from(joint))
        return found

    def trains_over(self, point: str) -> list[Train]:
        """Those on a point, or astride the joint that a derailer lies at."""
        derailer = self.world.spec.derailers.get(point)
        first, *rest = self.world.layout.pieces_at[derailer.at] if derailer else [point]
        return [t for t in self.trains_on[first] if all(t in self.trains_on[p] for p in rest)]

    def enter(self, train: Train, piece: Piece) -> None:
        self.trains[train.name] = train
        self.trains_on[piece.name].append(train)
        self.circuits.show(piece.section)

    def leave(self, train: Train, piece: Piece) -> None:
        self.trains_on[piece.name].remove(train)
        if piece.kind == "point":
            self.points[piece.name].end_trailing()
        self.circuits.show(piece.section)

    def _beyond(self, piece: Piece | None, joint: str) -> Piece | None:
        layout = self.world.layout
        if piece is None:
            return layout.pieces[layout.pieces_at[joint][0]]
        return layout.beyond(piece.name, joint)

    def _move_through(self, piece: Piece, joint: str) -> Move | None:
        moves = piece.moves_from(joint)
        point = self.points[piece.name]
        if len(moves) == 1 and point.spec.drive == "spring" and point.lie == "normal":
            return moves[0]
        return next((move for move in moves if move.position == point.lie), None)

    def _may_lie(self, piece: Piece, move: Move, told: Mapping[str, Position]) -> bool:
        if piece.name in told:
            return move.position == told[piece.name]
        spec = self.points[piece.name].spec
        trails_spring = spec.drive == "spring" and move.enter != spec.tip
        return move.position == "normal" or spec.has_motor or trails_spring

    def _has_train(self, section: str) -> bool:
        return any(self.trains_on[piece] for piece in self.world.layout.sections[section])

    def _barriers_rise(self, crossing: Crossing) -> None:
        for train in self.trains.values():
            train.meet_crossing(crossing)

    def _blades_move(self, point: str, by_interlocking: bool) -> None:
        trains = self.trains_over(point)
        for train in trains:
            text = _MOVED(point=point, name=train.name)
            self.world.report("point-moved", point, text, train.name)
            train.wreck()
        section = self.world.layout.piece_of(point).section
        if by_interlocking and not trains and section in self.circuits.occupied:
            self.world.report("point-moved", point, _DRIVEN(point=point, section=section))

    def _is_relied_on(self, signal: str) -> bool:
        return any(train.relies_on(signal) for train in self.trains.values())
