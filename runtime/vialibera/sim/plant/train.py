"""A train: it runs as its driver wants, along the rails as they lie, into what is there."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

from vialibera.files.messages import Wording, say
from vialibera.railway.layout import Piece
from vialibera.railway.timing import ON_SIGHT_MPS
from vialibera.sim.plant.body import GAP_M, Body, Consist, Span
from vialibera.sim.plant.driver import MOVING, STOP_SHORT_M, Driver
from vialibera.sim.plant.lineside import Crossing
from vialibera.sim.plant.motion import (
    BRAKING_MPS2,
    EMERGENCY_MPS2,
    KMH,
    highest_speed_mps,
    next_phase,
)
from vialibera.sim.plant.shunter import Shunter
from vialibera.sim.plant.track import Gate, Track
from vialibera.sim.plant.world import Impossible, IncidentKind

_AT_JOINT_M = 1e-6
# Two trains on one piece are tested for contact this often.
_CONTACT_TEST_MS = 200
_DERAILING_OVERSPEED = 1.5
_SPEED_MARGIN_KMH = 2

_TOO_SHORT = Wording(
    "train.too_short", "train {name} has not that much inside the station to leave"
)
_IN_THE_WAY = Wording("train.in_the_way", "train {name} is on {piece}")
_OUTSIDE = Wording("train.outside", "train {name} must stand inside the station to reverse")
_NOT_AT_MAIN = Wording("train.not_at_main", "train {name} does not stand at a main signal")
_ON_DERAILER = Wording("incident.derailer", "train {name} ran onto derailer {point}")
_HIT_BUFFER = Wording("incident.buffer", "train {name} ran into buffer {end}")
_HIT_TRAIN = Wording("incident.train", "train {name} ran into train {other} on {piece}")
_RAN_OVER = Wording("incident.open", "train {name} ran over crossing {crossing} while it was open")
_DERAILED = Wording("incident.derailed", "train {name} derailed on point {point}, which {how}")
_TOO_FAST = Wording(
    "incident.speed",
    "train {name} derailed on point {point} at {speed} km/h where {limit} is allowed",
)
_OVERSPEED = Wording(
    "incident.overspeed", "train {name} took point {point} at {speed} km/h where {limit} is allowed"
)
_LAY = {
    "normal": say("point.lay_normal", "lay normal"),
    "reverse": say("point.lay_reverse", "lay reverse"),
    None: say("point.lay_neither", "lay neither way"),
}


class Train(Body):
    def __init__(self, track: Track[Train], name: str, consist: Consist) -> None:
        super().__init__(track, name, consist, self._run)
        self.driver = Driver(self)

    def come_from(self, line: str) -> None:
        self.spans.append(Span(self.track, None, line, line, -math.inf, STOP_SHORT_M))
        self.driver.is_arriving = True
        if not self.track.gate(None, line).signal and not self.driver.is_shunting:
            outlook = self.driver.look_ahead()
            self.speed_mps = highest_speed_mps(outlook.ceiling_mps, outlook.targets)
        self.timer.start(0)

    def stand_at(self, joint: str, into: str | None, if_no_room: str) -> None:
        layout = self.track.world.layout
        spans: deque[Span] = deque()
        end_m = 0.0
        for gate in self.track.gates(layout.pieces[into] if into else None, joint):
            if spans and any(derailer.lie != "reverse" for derailer in gate.derailers):
                raise Impossible(if_no_room)
            track = gate.track
            if gate.piece is None and track.world.spec.ends[gate.joint].kind != "buffer":
                spans.appendleft(Span(track, None, gate.joint, gate.joint, -math.inf, end_m))
            elif gate.piece is None or gate.move is None:
                raise Impossible(if_no_room)
            elif others := track.trains_on[gate.piece.name]:
                raise Impossible(_IN_THE_WAY(name=others[0].name, piece=gate.piece.name))
            else:
                start_m = end_m - gate.piece.length_m
                spans.appendleft(
                    Span(track, gate.piece, gate.move.leave, gate.joint, start_m, end_m)
                )
            end_m = spans[0].start_m
            self.head_m = -min(STOP_SHORT_M, -spans[-1].start_m / 2)
            if end_m <= self.head_m - self.consist.length_m:
                break
        self._take_up(spans)
        self.timer.start(0)

    def _take_up(self, spans: deque[Span]) -> None:
        self.spans, self.track = spans, spans[-1].track
        for span in spans:
            if span.piece:
                span.track.enter(self, span.piece)

    def stand_on(self, piece: Piece) -> None:
        """In the middle of a plain track that is long enough."""
        if others := self.track.trains_on[piece.name]:
            raise Impossible(_IN_THE_WAY(name=others[0].name, piece=piece.name))
        self.spans.append(
            Span(self.track, piece, piece.joints[0], piece.joints[1], 0, piece.length_m)
        )
        self.head_m = (piece.length_m + self.consist.length_m) / 2
        self.track.enter(self, piece)

    def reverse(self, *, propel: bool = False) -> None:
        """Go the other way, with the driver at the new head or, to `propel`, at the rear."""
        shunts = propel or self.driver.is_shunting
        outside = [s.track.world.spec.ends[s.enter].kind for s in self.spans if s.piece is None]
        if self.now()[1] or any(kind != "siding" or not shunts for kind in outside):
            raise Impossible(_OUTSIDE(name=self.name))
        self.turn()
        self._change_crew(Shunter(self, propels=propel) if shunts else Driver(self))

    def begin_shunting(self) -> None:
        if not self.driver.is_shunting:
            self._require_at_ease()
            self._change_crew(Shunter(self))

    def end_shunting(self) -> None:
        """It is a train again, where nothing but plain track lies between it and a main signal."""
        if not self.driver.is_shunting:
            return None
        self._require_at_ease()
        for _, gate in self.gates():
            if gate.signal:
                return self._change_crew(Driver(self))
            if gate.low or gate.piece is None or gate.piece.kind != "track":
                break
        raise Impossible(_NOT_AT_MAIN(name=self.name))

    def _require_at_ease(self) -> None:
        """It stands, or is only drawing up to its first signal."""
        if self.now()[1] > (ON_SIGHT_MPS if self.driver.authority.kind == "approach" else 0):
            raise Impossible(MOVING(name=self.name))

    def leave_behind(self, wagons: Train) -> None:
        """The end away from the driver becomes `wagons`, which stand at once."""
        if not self.driver.propels:
            return self._leave_rear(wagons)
        if self.is_moving:
            raise Impossible(MOVING(name=self.name))
        self.turn()
        try:
            self._leave_rear(wagons)
        finally:
            self.turn()
        self._change_crew(Shunter(self, propels=True))
        return self.driver.hold()

    def _leave_rear(self, wagons: Train) -> None:
        length_m = self.consist.length_m - wagons.consist.length_m - GAP_M
        if length_m <= 0 or self.spans[0].piece is None:
            raise Impossible(_TOO_SHORT(name=self.name))
        wagons.head_m = self.now()[0] - length_m - GAP_M
        spans = deque(span for span in self.spans if span.start_m < wagons.head_m)
        if spans[-1].piece is None:
            raise Impossible(_TOO_SHORT(name=self.name))
        wagons.driver.hold()
        wagons._take_up(spans)
        wagons.line = self.line if wagons.track is self.track and self.driver.is_arriving else None
        self.consist = replace(self.consist, length_m=length_m)
        self._drop_spans_behind()
        self.timer.start(0)

    def _couple(self, wagons: Train) -> None:
        """If they stand at its head, they become its front, and it waits to be told what next."""
        front = self.spans[-1]
        ahead = self.track.gate(front.piece, front.leave)
        under = wagons.pieces(self.track)
        is_here = front.piece in under
        piece, joint = (front.piece, front.enter) if is_here else (ahead.piece, ahead.joint)
        if wagons.is_moving or wagons.wrecked or piece is None or piece not in under:
            return
        start_m = front.start_m if is_here else front.end_m
        near_m, _, faces_us = wagons.extent_on(piece, joint)
        gap_m = start_m + near_m - self.head_m
        if piece.kind != "track" or not 0 <= gap_m <= 2 * GAP_M:
            return
        if faces_us:
            wagons.turn()
        shift_m = start_m - wagons.spans[0].start_m
        for span in list(wagons.spans)[is_here:]:
            self.spans.append(
                replace(span, start_m=span.start_m + shift_m, end_m=span.end_m + shift_m)
            )
            if span.piece:
                span.track.enter(self, span.piece)
        self.track = self.spans[-1].track
        added_m = gap_m + wagons.consist.length_m
        self.head_m += added_m
        self.consist = replace(self.consist, length_m=self.consist.length_m + added_m)
        wagons.fate = "coupled"
        wagons.remove()
        self._change_crew(Shunter(self, propels=True))
        self.driver.hold()

    def _change_crew(self, driver: Driver) -> None:
        self.driver.leave_cab()
        self.head_m, self.speed_mps = self.now()
        self.driver, self._phase = driver, None
        self.timer.start(0)

    def wreck(self) -> None:
        self._stop_dead()
        self.wrecked = True
        self.driver.leave_cab()
        self.timer.cancel()

    def remove(self) -> None:
        self.speed_mps, self._phase, self.gone = 0.0, None, True
        self.driver.leave_cab()
        self.timer.cancel()
        tracks = dict.fromkeys((self.track, *(span.track for span in self.spans)))
        for span in self.spans:
            if span.piece:
                span.track.leave(self, span.piece)
        self.spans.clear()
        for track in tracks:
            track.world.announce("trains")

    def relies_on(self, signal: str) -> bool:
        return self.driver.relies_on(signal)

    def meet_crossing(self, crossing: Crossing) -> None:
        """A crossing may lie anywhere in its sections, so a head in one may be short of it."""
        piece = self.spans[-1].piece if self.spans else None
        is_there = piece and crossing in self.track.crossings_in.get(piece.section, ())
        if is_there and crossing.is_open and self.driver.trusts_crossings and self.now()[1]:
            text = _RAN_OVER(name=self.name, crossing=crossing.name)
            self.track.world.report("open-crossing", crossing.name, text, self.name)

    def meet_staff(self) -> None:
        if self.track.staff.sites and self._phase and self.driver.authority.signal:
            pieces = self.pieces(self.track)
            self.track.staff.meet(self.name, pieces, trusts_points=self.driver.trusts_points)

    def _stop_dead(self) -> None:
        self.head_m = self.now()[0]
        self.speed_mps, self._phase = 0.0, None

    def _run(self) -> None:
        self.head_m, self.speed_mps = self.now()
        self._phase = None
        self._cross_joints()
        shares_track = not self.wrecked and not self.gone and self._test_contact()
        if self.wrecked or self.gone:
            return
        outlook = self.driver.look_ahead()
        tail_m = self.head_m - self.consist.length_m
        to_joint_m = min(self.spans[-1].end_m - self.head_m, self.spans[0].end_m - tail_m)
        self._phase = next_phase(
            self.speed_mps,
            outlook.ceiling_mps,
            outlook.targets,
            max(to_joint_m, _AT_JOINT_M),
            BRAKING_MPS2 if self.consist.heavy else EMERGENCY_MPS2,
        )
        self.speed_mps = self._phase.start_mps if self._phase else 0.0
        self._since_ms = self.track.world.now_ms
        wake_ms = outlook.look_again_ms
        if self._phase:
            wake_ms = min(wake_ms, max(1, math.ceil(self._phase.duration_s * 1000)))
            wake_ms = min(wake_ms, _CONTACT_TEST_MS) if shares_track else wake_ms
        if wake_ms < math.inf:
            self.timer.start(int(wake_ms))
        self.meet_staff()
        self.driver.attend(None if self._phase else outlook)
        wagons = self.track.trains.get(self.driver.couples_to or "")
        if wagons and wagons.name == self.driver.standing_at:
            self._couple(wagons)

    def _cross_joints(self) -> None:
        while self.speed_mps and self.head_m >= self.spans[-1].end_m - _AT_JOINT_M:
            self._pass(self.track.gate(self.spans[-1].piece, self.spans[-1].leave))
        self._drop_spans_behind()
        if self.spans[0].end_m == math.inf:
            self.remove()

    def _drop_spans_behind(self) -> None:
        tail_m = self.now()[0] - self.consist.length_m
        while len(self.spans) > 1 and tail_m >= self.spans[0].end_m - _AT_JOINT_M:
            behind = self.spans.popleft()
            if behind.piece:
                behind.track.leave(self, behind.piece)
            if all(span.track is not behind.track for span in self.spans):
                del behind.track.trains[self.name]

    def _pass(self, gate: Gate) -> None:
        world, start_m = gate.track.world, self.spans[-1].end_m
        joint, _, piece, move, *_ = gate
        new_section = piece is not None and not gate.is_inside_section
        limit_mps = self.driver.pass_gate(gate, new_section)
        for derailer in gate.derailers:
            if derailer.lie != "reverse":
                self._run_onto_derailer(derailer.name, piece)
                return
        if gate.leaves:
            self.track = gate.track
            self.line = None if gate.track.is_open_line else joint
        if piece is None:
            if world.spec.ends[joint].kind == "buffer":
                self._suffer("collision", joint, _HIT_BUFFER, end=joint)
                return
            self.spans.append(Span(self.track, None, joint, joint, start_m, math.inf))
            if receive := self.track.receivers.get(joint):
                receive(self)
            return

        leave = (move or piece.moves_from(joint)[0]).leave
        self.spans.append(
            Span(self.track, piece, joint, leave, start_m, start_m + piece.length_m, limit_mps)
        )
        others = [other for other in self.track.trains_on[piece.name] if other is not self]
        self.track.enter(self, piece)
        for crossing in self.track.crossings_in.get(piece.section, ()) if new_section else ():
            self.meet_crossing(crossing)
        if others and piece.kind != "track":
            self._collide(others[0], piece)
        elif piece.kind == "point":
            self._run_over_point(gate, piece.name)

    def _run_onto_derailer(self, name: str, beyond: Piece | None) -> None:
        if self.consist.loose and self._is_protected(beyond, name):
            self.fate = "caught"
        self._suffer("derailment", name, _ON_DERAILER, point=name)

    def _is_protected(self, piece: Piece | None, derailer: str) -> bool:
        world = self.track.world
        return derailer in world.spec.derailers and piece is world.layout.piece_of(derailer)

    def _run_over_point(self, gate: Gate, name: str) -> None:
        point = self.track.points[name]
        if gate.move is None:
            self._suffer("derailment", name, _DERAILED, point=name, how=_LAY[point.lie])
        elif gate.move.position != point.lie:
            point.begin_trailing()
        elif point.lie == "reverse" and not self.consist.loose:
            speed, limit = round(self.speed_mps / KMH), self.track.world.spec.points[name].speed
            if speed > limit * _DERAILING_OVERSPEED:
                self._suffer("derailment", name, _TOO_FAST, point=name, speed=speed, limit=limit)
            elif speed > limit + _SPEED_MARGIN_KMH and self.driver.trusts_points:
                text = _OVERSPEED(name=self.name, point=name, speed=speed, limit=limit)
                self.track.world.report("overspeed", name, text, self.name)

    def _test_contact(self) -> bool:
        """Collide with a train it touches; say whether one is on the same piece as its head."""
        front = self.spans[-1]
        if front.piece is None or front.piece.kind != "track":
            return False
        others = [other for other in self.track.trains_on[front.piece.name] if other is not self]
        for other in others:
            near_m, far_m, _ = self.extent_on(front.piece, front.enter)
            other_near_m, other_far_m, _ = other.extent_on(front.piece, front.enter)
            if other_near_m <= far_m and near_m <= other_far_m:
                self._collide(other, front.piece)
                break
        return bool(others)

    def _collide(self, other: Train, piece: Piece) -> None:
        both = (self, other)
        if all(train.driver.is_on_sight or not train.now()[1] for train in both):
            # HAZ-1 leaves this to the crews: they stop, buffer to buffer.
            for train in both:
                train._stop_dead()
                train.driver.hold()
            return
        text = _HIT_TRAIN(name=self.name, other=other.name, piece=piece.name)
        self.track.world.report("collision", piece.name, text, self.name, other.name)
        for train in both:
            train.wreck()

    def _suffer(self, kind: IncidentKind, place: str, what: Wording, **names: object) -> None:
        if not self.consist.loose:
            self.track.world.report(kind, place, what(name=self.name, **names), self.name)
        self.wreck()
