"""The crew. It knows the layout, what the signals and lights show, and the orders it was given."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Generator, Mapping
from typing import Any

from vialibera.files.messages import Wording, say
from vialibera.railway.kinds import POINT
from vialibera.railway.layout import Piece
from vialibera.railway.spec import Position
from vialibera.railway.timing import ON_SIGHT_MPS, REACTION_S
from vialibera.sim.plant.authority import Authority as Authority
from vialibera.sim.plant.authority import Outlook
from vialibera.sim.plant.body import GAP_M, Body, Stop
from vialibera.sim.plant.inspection import inspect
from vialibera.sim.plant.lineside import BlockSignal, Signal
from vialibera.sim.plant.motion import KMH, Target, braking_distance_m
from vialibera.sim.plant.points import Point
from vialibera.sim.plant.scmt import Scmt
from vialibera.sim.plant.track import Gate, Track
from vialibera.sim.plant.world import Impossible, Timer, World

# Trains stop this far before a signal, point or buffer, and behind another train.
STOP_SHORT_M = 5.0
_KEEP_APART_M = 20.0
_LOWEST_RAPPEL_KMH = 30
_SPRING_POINT_MPS = 30 * KMH
_LOOK_OUT_MS = 500
_STOPS_REMEMBERED = 50

_NOT_HELD = Wording("train.not_held", "train {name} is neither held nor braked")
MOVING = Wording("train.moving", "train {name} has not come to a stand yet")
_NOT_STOPPED = Wording("train.not_stopped", "train {name} was not told to stop")
_NO_ORDER = Wording("train.no_order", "train {name} has not been ordered a track yet")


# What a driver watches for a change, each in its own world.
Topics = list[tuple[World, str]]


class Driver:
    is_shunting = False
    # The driver is at the rear.
    propels = False

    def __init__(self, train: Body) -> None:
        self._train = train
        self.authority = Authority("approach")
        self.scmt = Scmt(self._world)
        # Why the train may not move until it is told to go: held, trip, code_37 or code_39.
        self.stopped_by: str | None = None
        # It came in from a line, so the low signals short of its first main one are not for it.
        self.is_arriving = False
        # The vehicles that it is to draw up to and couple with.
        self.couples_to: str | None = None
        # The signal of the other direction that it is to stop beyond; then where on the odometer.
        self._clears: str | None = None
        self._clears_at_m: float | None = None
        # The distant that it has passed since the last main signal.
        self._distant: Signal | None = None
        # The signal, point, buffer or train it stands at.
        self.standing_at: str | None = None
        self.stops: deque[str] = deque(maxlen=_STOPS_REMEMBERED)
        self.doing = ""
        self.needs_order = False
        # The ordered lie of the points: up to the next signal, and from there on.
        self._order: Mapping[str, Position] | None = None
        self._next_order: Mapping[str, Position] | None = None
        self.may_pass_at_stop = False
        # How far beyond the next signal it will stop; then, once past it, where on the odometer.
        self._overrun_m = 0.0
        self.overruns_to_m: float | None = None
        self._halted_at: Signal | None = None
        self.checked: dict[str, Position | None] = {}
        # The marker boards whose movement authority is on board.
        self._on_board: set[str] = set()
        self._seen_clear: set[Signal] = set()
        self._watching: Topics = []
        self._task: Generator[int] | None = None
        self._task_timer = Timer(self._world, self._resume_task)

    @property
    def _track(self) -> Track[Any]:
        return self._train.track

    @property
    def _world(self) -> World:
        return self._train.track.world

    @property
    def trusts_crossings(self) -> bool:
        by_order = self.authority.kind == "order" and self.stopped_by != "trip"
        return self.authority.signal is not None and not by_order

    @property
    def trusts_points(self) -> bool:
        """Whether a signal told it that the points it is on are fit to run over."""
        tripped = self.stopped_by == "trip" and self.overruns_to_m is None
        return tripped or self.authority.kind in ("proceed", "steady", "shunt")

    @property
    def is_on_sight(self) -> bool:
        """A tripped train is on sight only once it is told to go."""
        return self.is_shunting or (self.authority.on_sight and self.stopped_by != "trip")

    def signal_at(self, gate: Gate) -> Signal | None:
        """The signal there that its routes start and end at."""
        return gate.signal

    def next_signal(self) -> Signal | None:
        return next(filter(None, (self.signal_at(gate) for _, gate in self._train.gates())), None)

    def relies_on(self, signal: str) -> bool:
        """Whether the train runs beyond that board on its authority, or cannot stop before it."""
        speed_mps = self._train.now()[1]
        if self.authority.signal == signal and self.authority.kind in ("proceed", "order"):
            is_used_up = self.stopped_by or self.standing_at or self.authority.kind == "order"
            return speed_mps > 0 or not is_used_up
        reach_m = braking_distance_m(speed_mps)
        for distance_m, gate in self._train.gates():
            if gate.track.is_open_line:
                break
            if gate.signal and gate.signal.name == signal:
                return distance_m < reach_m or signal in self._on_board
        return False

    def take_order(self, destination: str, told: Mapping[str, Position]) -> None:
        """Form M40: the track to take on the movement under way, or else from the next signal."""
        gates = [gate for _, gate in self._train.gates()]
        under_way = [gate for gate in gates[:1] if not self.signal_at(gate)]
        for gate in under_way + [gate for gate in gates if self.signal_at(gate)][:1]:
            if gate.piece is None:
                continue
            way = gate.track.way_to(
                gate.piece, gate.joint, destination, told, shunting=self.is_shunting
            )
            if way is None:
                continue
            if self.signal_at(gate):
                self._next_order = way
            else:
                self._order = way
            return
        raise Impossible(f"train {self._train.name} has no way from its signal to {destination}")

    def hold(self) -> None:
        self.stopped_by = self.stopped_by or "held"
        self._on_board.clear()

    def stop_beyond(self, signal: str) -> None:
        """Hold the train once its tail has cleared that signal, which faces the other way."""
        self._clears, self._clears_at_m = signal, None

    def go(self) -> None:
        """Go on after a stop: on sight to the next signal, checking each point on the way."""
        if not self.stopped_by:
            raise Impossible(_NOT_HELD(name=self._train.name))
        if self._train.now()[1]:
            raise Impossible(MOVING(name=self._train.name))
        if self.authority.kind != "approach":
            self.authority = Authority("order", stops_at=self.authority.stops_at)
        self.stopped_by = self.overruns_to_m = None

    def resume(self) -> None:
        """Go on after `hold`, on the authority that it had."""
        if self.stopped_by != "held":
            raise Impossible(_NOT_STOPPED(name=self._train.name))
        self.stopped_by = None

    def misjudge(self, overrun_m: float) -> None:
        """Brake for a place beyond the next signal, unless the train comes to a stand before."""
        self._overrun_m = overrun_m

    def pass_at_stop(self) -> None:
        signal = self.next_signal()
        # Beyond a block signal there is only one way.
        if self._next_order is None and not isinstance(signal, BlockSignal):
            raise Impossible(_NO_ORDER(name=self._train.name))
        self.may_pass_at_stop = True

    def leave_cab(self) -> None:
        self._watch([])
        self._task_timer.cancel()
        if self._task:
            self._task.close()
        self._task, self.standing_at, self.doing = None, None, ""

    def look_ahead(self) -> Outlook:
        train = self._train
        top_mps = train.consist.speed_kmh * KMH
        if self.overruns_to_m is not None:
            return Outlook(
                train.speed_mps, [Target(max(0.0, self.overruns_to_m - train.head_m), 0)]
            )
        if self.stopped_by or self._task:
            return Outlook(0.0, [] if self.stopped_by == "held" else [Target(0.0, 0.0)])
        if train.consist.runaway:
            return Outlook(top_mps)
        outlook = Outlook(min(top_mps, *(span.limit_mps for span in train.spans)))
        if self.is_on_sight or self.authority.to_buffer:
            outlook.ceiling_mps = min(outlook.ceiling_mps, ON_SIGHT_MPS)
        if self._clears_at_m is not None:
            outlook.targets.append(Target(max(0.0, self._clears_at_m - train.head_m), 0.0))
        topics = [(self._world, "trains")]
        front = train.spans[-1]
        behind_m = front.start_m - train.head_m
        under = front.track, front.piece, front.enter
        if not self._sees_train(outlook, self.authority, *under, behind_m):
            horizon_m = front.end_m - train.head_m + braking_distance_m(top_mps) + _KEEP_APART_M
            self._read_road(outlook, horizon_m, topics)
        self._read_behind(outlook, topics)
        self._watch(topics)
        return outlook

    def _read_behind(self, outlook: Outlook, topics: Topics) -> None:
        """A train's driver is at its head, and has done with a signal once past it."""

    def _read_road(self, outlook: Outlook, horizon_m: float, topics: Topics) -> None:
        authority, order, distant = self.authority, self._order, self._distant
        mains: list[Signal] = []
        for distance_m, gate in self._train.gates():
            if distance_m > horizon_m:
                return None
            short_m = distance_m - STOP_SHORT_M
            if gate.limit and (self.is_shunting or authority.kind == "shunt"):
                return outlook.stop(short_m, gate.limit)
            if gate.leaves:
                authority, order = authority.beyond(gate), None
                topics.append((gate.track.world, "trains"))
            if signal := self._heeded_at(gate, authority):
                topics += ((s.world, f"signal.{s.name}") for s in (signal, gate.low, distant) if s)
                known = not signal.is_main or self._can_read(gate, mains, distance_m)
                beyond = self._expected_at(gate, signal, authority, outlook) if known else None
                if not known and not mains and distant:
                    beyond = self._announced_by(distant, signal, authority, outlook)
                if beyond is None:
                    # A movement authority that ends here covers no board further on.
                    self._on_board &= {nearer.name for nearer in mains}
                    overruns = self._overrun_m and signal.is_main and not mains
                    return outlook.stop(
                        distance_m + self._overrun_m if overruns else short_m, signal
                    )
                if beyond is not authority:
                    authority, order = beyond, self._next_order
                    if authority.kind == "shunt" or authority.to_buffer:
                        outlook.targets.append(Target(distance_m, ON_SIGHT_MPS))
                if signal.is_main:
                    mains.append(signal)
            if gate.distant and self._is_in_sight(gate):
                distant = gate.distant
            if self._is_clearing(gate):
                clear_m = distance_m + self._train.consist.length_m + STOP_SHORT_M
                outlook.targets.append(Target(clear_m, 0.0))
            for point in self._points_at(gate):
                changes = f"lie.{point.name}", POINT.wire(point.name, "blue")
                topics += ((gate.track.world, topic) for topic in changes)
            if self._stops_for_track(outlook, authority, gate, distance_m):
                if order and isinstance(outlook.obstacle, Point):
                    outlook.wanted = order.get(outlook.obstacle.name)
                return None
            if (limit_mps := self._limit_mps(gate, authority)) < math.inf:
                outlook.targets.append(Target(distance_m, limit_mps))
        return None

    def _points_at(self, gate: Gate) -> tuple[Point, ...]:
        if gate.piece and gate.piece.kind == "point":
            return (*gate.derailers, gate.track.points[gate.piece.name])
        return gate.derailers

    def _stops_for_track(
        self, outlook: Outlook, authority: Authority, gate: Gate, distance_m: float
    ) -> bool:
        """Stop for a train, a buffer, or a point or derailer that no signal vouches for."""
        short_m = distance_m - STOP_SHORT_M
        sees_train = self._sees_train(
            outlook, authority, gate.track, gate.piece, gate.joint, distance_m
        )
        for point in gate.derailers if sees_train else self._points_at(gate):
            is_passable = point.lie == "reverse" if point.is_derailer else gate.move is not None
            is_checked = is_passable and self.checked.get(point.name) == point.lie
            if authority.checks_points and not is_checked:
                outlook.gate = gate
            elif is_passable or authority.kind != "approach":
                continue
            outlook.stop(short_m, point)
            return True
        if gate.piece is None and gate.track.world.spec.ends[gate.joint].kind == "buffer":
            outlook.stop(short_m, gate.joint)
            return True
        return sees_train

    def _is_clearing(self, gate: Gate) -> bool:
        if self._clears is None or gate.piece is None:
            return False
        signal = gate.track.world.spec.signals.get(self._clears)
        return signal is not None and signal.at == gate.joint and signal.into != gate.piece.name

    def _heeded_at(self, gate: Gate, up_to_it: Authority) -> Signal | None:
        """The main signal, or else a low one that is a stop signal for this train."""
        if gate.signal or not gate.low:
            return gate.signal
        is_heeded = {
            # Inside a section it may drop as soon as the head is in that section.
            "proceed": up_to_it.signal is not None and not gate.is_inside_section,
            "approach": not self.is_arriving,
            "shunt": True,
        }
        return gate.low if is_heeded.get(up_to_it.kind) else None

    def _expected_at(
        self, gate: Gate, signal: Signal, up_to_it: Authority, outlook: Outlook
    ) -> Authority | None:
        if beyond := self._authority_at(gate, signal, up_to_it):
            self._seen_clear.add(signal)
            return beyond
        return self._not_yet_noticed(signal, up_to_it, outlook)

    def _announced_by(
        self, distant: Signal, signal: Signal, up_to_it: Authority, outlook: Outlook
    ) -> Authority | None:
        """SIG-2: until the main signal is in sight, the driver takes the distant's word for it."""
        if not distant.announces_clear:
            return self._not_yet_noticed(signal, up_to_it, outlook)
        self._seen_clear.add(signal)
        return Authority("proceed", signal.name, direct="GV" not in (distant.aspect or ""))

    def _not_yet_noticed(
        self, signal: Signal, up_to_it: Authority, outlook: Outlook
    ) -> Authority | None:
        """The authority that a slow driver still believes the signal to give."""
        if signal not in self._seen_clear or (up_to_it.on_sight and signal.is_main):
            return None
        if not (signal.put_back and self._is_slow_to_notice(signal, outlook)):
            return None
        if signal.is_main:
            return Authority.of_aspect(signal, signal.put_back[0])
        return up_to_it if up_to_it.kind == "proceed" else Authority("shunt", signal.name)

    def _is_slow_to_notice(self, signal: Signal, outlook: Outlook) -> bool:
        """A heavy train runs on for the reaction time as if the signal had not been put back."""
        train = self._train
        if not (train.consist.heavy and train.speed_mps and signal.put_back):
            return False
        if (left_ms := signal.put_back[1] + 1000 * REACTION_S - self._world.now_ms) <= 0:
            return False
        outlook.ceiling_mps = min(outlook.ceiling_mps, train.speed_mps)
        outlook.look_again_ms = min(outlook.look_again_ms, left_ms)
        return True

    def _can_read(self, gate: Gate, nearer: list[Signal], distance_m: float) -> bool:
        """A main signal that the driver cannot know yet is taken to be at stop."""
        if nearer:
            return nearer[0].is_board or (len(nearer) == 1 and nearer[0].announces_clear)
        if self.authority.kind != "approach":
            return True
        is_inside = self._train.spans[-1].piece is not None
        is_near = distance_m <= gate.track.world.spec.approach_distance
        return (is_inside and self._train.consist.heavy and is_near) or self._is_in_sight(gate)

    def _is_in_sight(self, gate: Gate) -> bool:
        """Whether the head is in the section behind that joint."""
        here, behind = self._train.spans[-1].piece, gate.behind
        is_near = here and behind and gate.track is self._track and here.section == behind.section
        return here is behind or bool(is_near)

    def _authority_at(self, gate: Gate, signal: Signal, up_to_it: Authority) -> Authority | None:
        if signal.is_main:
            beyond = self._authority_from_main(signal, up_to_it)
            is_barred = gate.low and not gate.low.aspect and not gate.is_inside_section
            return None if is_barred and beyond and beyond.kind == "proceed" else beyond
        if not signal.aspect:
            return self._written_order(signal)
        # A train that has had to wait there cannot tell for which route the signal cleared.
        runs_on = up_to_it.kind == "proceed" and self._halted_at is not signal
        return up_to_it if runs_on else Authority("shunt", signal.name)

    def _authority_from_main(self, signal: Signal, up_to_it: Authority) -> Authority | None:
        name, halted = signal.name, self._halted_at is signal
        aspect = signal.aspect
        if self._booked_at(signal):
            return None
        if signal.is_board:
            # Without the radio the train neither gets an authority nor hears of its end.
            if signal.radio_works:
                (self._on_board.add if aspect else self._on_board.discard)(name)
            aspect = "MA" if name in self._on_board else None
        if aspect and (halted or signal.kind not in up_to_it.stops_at):
            return Authority.of_aspect(signal, aspect)
        if not halted:
            return None
        # SCC-1: a starter's light is avanzamento where its route ends at another starter.
        stops_at = ("starter",) if signal.kind == "starter" else ("home", "inner", "starter")
        if signal.steady:
            return Authority("steady", name, stops_at=stops_at)
        if signal.flashing and self._next_order is not None:
            return Authority("flashing", name, stops_at=stops_at)
        return self._written_order(signal, stops_at)

    def _booked_at(self, signal: Signal) -> Stop | None:
        return self._train.booked.get(signal.world.name) if signal.kind == "starter" else None

    def _written_order(self, signal: Signal, stops_at: tuple[str, ...] = ()) -> Authority | None:
        is_given = self.may_pass_at_stop and self._halted_at is signal
        return Authority("order", signal.name, stops_at=stops_at) if is_given else None

    def _sees_train(
        self,
        outlook: Outlook,
        authority: Authority,
        track: Track[Any],
        piece: Piece | None,
        joint: str,
        away_m: float,
    ) -> bool:
        """Stop short of a train on `piece`, which starts at `joint`, `away_m` from the head."""
        is_alone = len(track.trains) < 1 + (self._train.name in track.trains)
        if authority.kind == "proceed" or piece is None or is_alone:
            return False
        if (authority.on_sight or self.is_shunting) and self._train.speed_mps:
            outlook.look_again_ms = _LOOK_OUT_MS
        gaps = []
        for other in track.trains_on[piece.name]:
            if other is self._train:
                continue
            near_m, _, faces_us = (
                other.extent_on(piece, joint) if piece.kind == "track" else (0.0, 0.0, False)
            )
            if (gap_m := away_m + near_m) >= 0:
                # A train that comes the other way needs its half of the gap.
                gaps.append((gap_m / 2 if faces_us and other.now()[1] else gap_m, other.name))
        if gaps:
            gap_m, name = min(gaps)
            couples = name == self.couples_to and piece.kind == "track"
            outlook.stop(gap_m - (GAP_M if couples else _KEEP_APART_M), name)
            outlook.look_again_ms = _LOOK_OUT_MS
        return bool(gaps)

    def _limit_mps(self, gate: Gate, authority: Authority) -> float:
        if gate.move is None or gate.move.position is None:
            return math.inf
        spec = gate.track.world.spec.points[gate.move.piece]
        slows = gate.move.position == "reverse" and not authority.direct
        # A point slower than any rappel has a board of its own.
        signalled_kmh = authority.rappel_kmh if spec.speed >= _LOWEST_RAPPEL_KMH else None
        limit_mps = (signalled_kmh or spec.speed) * KMH if slows else math.inf
        return min(limit_mps, _SPRING_POINT_MPS) if spec.drive == "spring" else limit_mps

    def pass_gate(self, gate: Gate, new_section: bool) -> float:
        """The head passes a joint; gives the speed that the driver keeps to on the piece beyond."""
        if self._train.consist.runaway or gate.piece is None or self.overruns_to_m is not None:
            return math.inf
        if gate.leaves:
            self._cross_line_end(gate)
        if gate.signal or new_section:
            self._read_balise(gate, gate.piece.section)
        if signal := self._heeded_at(gate, self.authority):
            self._pass_signal(gate, signal)
        self._distant = gate.distant or (None if gate.signal else self._distant)
        if self._is_clearing(gate):
            train = self._train
            self._clears_at_m = train.head_m + train.consist.length_m + STOP_SHORT_M
        for point in self._points_at(gate):
            self.checked.pop(point.name, None)
        return self._limit_mps(gate, self.authority)

    def _cross_line_end(self, gate: Gate) -> None:
        if self.authority.on_sight:
            for span in self._train.spans:
                span.limit_mps = min(span.limit_mps, ON_SIGHT_MPS)
        self.authority, self._order = self.authority.beyond(gate), None
        self.is_arriving = True

    def _pass_signal(self, gate: Gate, signal: Signal) -> None:
        authority = self._authority_at(gate, signal, self.authority)
        self._seen_clear.discard(signal)
        if authority is None:
            self.stopped_by = "trip"
            is_misjudged = braking_distance_m(self._train.speed_mps) < self._overrun_m + 1
            if self._overrun_m and signal.is_main and is_misjudged:
                self.overruns_to_m = self._train.head_m + self._overrun_m
        if signal is not self.signal_at(gate) and authority in (None, self.authority):
            # A low signal along a train's route: the main signal in rear still answers for it.
            return
        self.authority = authority or Authority("order", signal.name)
        self._order, self._next_order = self._next_order, None
        self._halted_at, self.may_pass_at_stop, self._overrun_m = None, False, 0.0
        self._on_board.discard(signal.name)

    def _read_balise(self, gate: Gate, section: str) -> None:
        world = gate.track.world
        if code := self.scmt.read_group(world, gate.signal, section):
            here = self._train.spans[-1].piece
            coded_in = here.section if here else None
            line, ahead = gate.joint if gate.leaves else self._train.line, self.next_signal()
            if not self.scmt.has_code_270(world, line, coded_in, ahead):
                self.stopped_by = code

    def attend(self, outlook: Outlook | None) -> None:
        """Do what a stand calls for; with no `outlook` the train is moving."""
        if self._task:
            return
        if outlook:
            self._overrun_m = 0.0
            if self._clears_at_m is not None and self._clears_at_m - self._train.head_m < 1:
                self._clears = self._clears_at_m = None
                self.hold()
        obstacle = outlook.obstacle if outlook else None
        name = obstacle if obstacle is None or isinstance(obstacle, str) else obstacle.name
        if name and name != self.standing_at:
            self.stops.append(name)
        self.standing_at, self.doing, self.needs_order = name, "", False
        if isinstance(obstacle, Signal):
            if self._halted_at is not obstacle:
                self._begin(self._halt_at(obstacle))
            elif obstacle.flashing:
                self.needs_order = True
                self.doing = say("driver.waits", "waits for the order that names its track")
        elif isinstance(obstacle, Point) and outlook and outlook.gate:
            self._begin(inspect(self, outlook.gate.track, obstacle, outlook.gate, outlook.wanted))

    def _halt_at(self, signal: Signal) -> Generator[int]:
        yield self._world.timing.look_ms
        if stop := self._booked_at(signal):
            yield max(stop.dwell_ms, stop.not_before_ms - self._world.now_ms)
            self._train.booked.pop(signal.world.name, None)
        self._halted_at = signal

    def _begin(self, task: Generator[int]) -> None:
        self._task = task
        self._resume_task()

    def _resume_task(self) -> None:
        delay_ms = next(self._task, None) if self._task else None
        if delay_ms is None:
            self._task = None
            self._train.timer.start(0)
        else:
            self._task_timer.start(delay_ms)

    def _watch(self, topics: Topics) -> None:
        for world, topic in self._watching:
            world.unwatch(topic, self._train.timer)
        for world, topic in topics:
            world.watch(topic, self._train.timer)
        self._watching = topics
