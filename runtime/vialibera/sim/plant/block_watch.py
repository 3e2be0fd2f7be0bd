"""HAZ-5 and HAZ-6: what the block must never allow, whether or not the trains go on to collide."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from vialibera.files.messages import Wording
from vialibera.railway import Piece
from vialibera.sim.plant.lineside import Signal
from vialibera.sim.plant.open_line import OpenLine
from vialibera.sim.plant.track import Gate, Track
from vialibera.sim.plant.train import Train

_BOTH_ENDS = Wording(
    "incident.both_ends",
    "signals {signal} and {other} let trains onto track {track} from both ends",
)
_SIGNAL_AGAINST = Wording(
    "incident.signal_against",
    "signal {signal} lets a train onto track {track} against train {name}",
)
_AGAINST = Wording("incident.against", "train {name} ran onto track {track} against train {other}")
_SAME_SECTION = Wording(
    "incident.same_section",
    "train {name} ran into block section {section}, which holds train {other}",
)


class BlockWatch:
    def __init__(self, line: OpenLine) -> None:
        self._line = line
        self._name = line.world.name
        # By end: the signals of that station which show an authority to run onto the track.
        self._inviting: dict[str, dict[Signal, None]] = {end: {} for end in line.onward}
        self._approach = {end: t.pieces_up_to_signal(at) for end, (t, at) in line.onward.items()}
        line.on_entry = self._train_enters
        for end, (station, _) in line.onward.items():
            for name, signal in station.signals.items():
                if signal.is_main:
                    station.world.listen(f"signal.{name}", partial(self._signal_shows, end, signal))

    def _far_from(self, end: str) -> str:
        return next(other for other in self._line.onward if other != end)

    def _leads_here(self, track: Track[Train], piece: Piece, joint: str, *, by_hand: bool) -> bool:
        """Leaving `piece` at `joint`. A crew that throws points `by_hand` may take any way."""
        ways = [(piece, joint)]
        for way in ways:
            gate = track.gate(*way)
            if gate.track is self._line:
                continue
            if gate.leaves or gate.signal or not (gate.piece and (by_hand or gate.move)):
                return False
            ways += (each for each in _ways_beyond(gate, by_hand=by_hand) if each not in ways)
        return True

    def _signal_shows(self, end: str, signal: Signal) -> None:
        inviting, station = self._inviting[end], self._line.onward[end][0]
        if not (signal.aspect or signal.steady or signal.flashing):
            inviting.pop(signal, None)
            return
        spec = signal.world.spec.signals[signal.name]
        first = station.gate(signal.world.layout.beyond(spec.into or "", spec.at), spec.at)
        ways = _ways_beyond(first, by_hand=signal.flashing)
        leads_here = (self._leads_here(station, *way, by_hand=signal.flashing) for way in ways)
        if signal in inviting or not (ways and all(leads_here)):
            return
        inviting[signal] = None
        if other := next(iter(self._inviting[self._far_from(end)]), None):
            self._report(_BOTH_ENDS(signal=_full(signal), other=_full(other), track=self._name))
        elif train := next(self._bound_for(end), None):
            self._report_signal(signal, train)

    def _bound_for(self, end: str) -> Iterator[Train]:
        """The trains on the track, and those that the far station has let go towards it."""
        line = self._line
        yield from (train for train in line.trains.values() if line.way_out(train) == end)
        station = line.onward[self._far_from(end)][0]
        for train in station.trains.values():
            driver = train.driver
            is_let_go = driver.authority.signal and not (driver.stopped_by or driver.is_shunting)
            is_leaving = is_let_go and train.is_moving and train.track is station
            if is_leaving and (front := train.spans[-1]).piece:
                by_hand = driver.authority.checks_points
                if self._leads_here(station, front.piece, front.leave, by_hand=by_hand):
                    yield train

    def _train_enters(self, train: Train) -> None:
        """Its head has run into a block section."""
        line, front = self._line, train.spans[-1]
        if not (front.piece and (end := line.way_out(train))):
            return
        if front.enter in line.onward:
            against = (
                other for other in line.trains.values() if line.way_out(other) == front.enter
            )
            if other := next(against, None):
                text = _AGAINST(name=train.name, track=self._name, other=other.name)
                self._report(text, train.name, other.name)
                return
            if signal := next(iter(self._inviting[end]), None):
                self._report_signal(signal, train)
                return
        others = [other for other in line.trains_on[front.piece.name] if other is not train]
        if front.leave == end:
            # The last section reaches up to the home signal.
            station, at = line.onward[end]
            there = (t for piece in sorted(self._approach[end]) for t in station.trains_on[piece])
            others += (t for t in there if t.line == at and not t.driver.is_shunting)
        if others and not train.driver.is_on_sight:
            section, other = front.piece.section, others[0]
            text = _SAME_SECTION(name=train.name, section=section, other=other.name)
            line.world.report("same-section", section, text, train.name, other.name)

    def _report_signal(self, signal: Signal, train: Train) -> None:
        text = _SIGNAL_AGAINST(signal=_full(signal), track=self._name, name=train.name)
        self._report(text, train.name)

    def _report(self, text: str, *trains: str) -> None:
        self._line.world.report("opposed", self._name, text, *trains)


def _ways_beyond(gate: Gate, *, by_hand: bool) -> list[tuple[Piece, str]]:
    """The piece beyond, with each joint that a train may leave it at."""
    if gate.piece is None:
        return []
    moves = gate.piece.moves_from(gate.joint) if by_hand else filter(None, [gate.move])
    return [(gate.piece, move.leave) for move in moves]


def _full(signal: Signal) -> str:
    return f"{signal.world.name}.{signal.name}"
