"""The crew. It knows the layout, what the signals and lights show, and the orders it was given."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from vialibera.files.messages import Wording, say
from vialibera.railway.kinds import POINT
from vialibera.railway.layout import Piece
from vialibera.railway.spec import Position
from vialibera.railway.timing import REACTION_S
from vialibera.sim.plant.body import Body
from vialibera.sim.plant.lineside import Signal
from vialibera.sim.plant.motion import KMH, Target, braking_distance_m
from vialibera.sim.plant.points import Point
from vialibera.sim.plant.scmt import Scmt
from vialibera.sim.plant.track import Gate
from vialibera.sim.plant.world import Impossible, Timer

# Trains stop this far before a signal, point or buffer, and behind another train.
STOP_SHORT_M = 5.0
_KEEP_APART_M = 20.0
_ON_SIGHT_MPS = 30 * KMH
_SPRING_POINT_MPS = 30 * KMH
_LOOK_OUT_MS = 500
_STOPS_REMEMBERED = 50

_NOT_HELD = Wording("train.not_held", "train {name} is neither held nor braked")
_MOVING = Wording("train.moving", "train {name} has not come to a stand yet")
_NOT_STOPPED = Wording("train.not_stopped", "train {name} was not told to stop")
_NO_ORDER = Wording("train.no_order", "train {name} has not been ordered a track yet")


@dataclass(frozen=True, slots=True)
class Authority:
    """On what the train runs up to the next signal."""

    # "approach" has passed no signal yet; "order" is the dispatcher's word alone.
    kind: Literal["approach", "proceed", "steady", "flashing", "order"]
    signal: str | None = None
    # The aspect promised a straight road, so the driver does not slow for points.
    direct: bool = False
    # It stops at the next signal even if that is clear, where it is of one of these kinds.
    stops_at: tuple[str, ...] = ()

    @property
    def on_sight(self) -> bool:
        return self.kind in ("steady", "flashing", "order")

    @property
    def checks_points(self) -> bool:
        return self.kind in ("flashing", "order")


@dataclass(slots=True)
class Outlook:
    ceiling_mps: float
    targets: list[Target] = field(default_factory=list)
    look_again_ms: float = math.inf
    # What the train must stop for first; `wanted` is how a point there has been ordered to lie.
    obstacle: Signal | Point | str | None = None
    gate: Gate | None = None
    wanted: Position | None = None

    def stop(self, distance_m: float, obstacle: Signal | Point | str) -> None:
        self.targets.append(Target(max(0.0, distance_m), 0.0))
        self.obstacle = obstacle


class Driver:
    def __init__(self, train: Body) -> None:
        self._train = train
        self._track = train.track
        self._world = train.track.world
        self.authority = Authority("approach")
        self.scmt = Scmt(self._world)
        # Why the train may not move until it is told to go: held, trip, code_37 or code_39.
        self.stopped_by: str | None = None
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
        self._watching: list[str] = []
        self._task: Generator[int] | None = None
        self._task_timer = Timer(self._world, self._resume_task)

    @property
    def trusts_crossings(self) -> bool:
        by_order = self.authority.kind == "order" and self.stopped_by != "trip"
        return self.authority.signal is not None and not by_order

    @property
    def trusts_points(self) -> bool:
        """Whether a signal told it that the points it is on are fit to run over."""
        tripped = self.stopped_by == "trip" and self.overruns_to_m is None
        return tripped or self.authority.kind in ("proceed", "steady")

    @property
    def is_on_sight(self) -> bool:
        """A tripped train is on sight only once it is told to go."""
        return self.authority.on_sight and self.stopped_by != "trip"

    def next_signal(self) -> Signal | None:
        return next((gate.signal for _, gate in self._train.gates() if gate.signal), None)

    def relies_on(self, signal: str) -> bool:
        """Whether the train runs beyond that board on its authority, or cannot stop before it."""
        speed_mps = self._train.now()[1]
        if self.authority.signal == signal and self.authority.kind in ("proceed", "order"):
            is_used_up = self.stopped_by or self.standing_at or self.authority.kind == "order"
            return speed_mps > 0 or not is_used_up
        reach_m = braking_distance_m(speed_mps)
        for distance_m, gate in self._train.gates():
            if gate.signal and gate.signal.name == signal:
                return distance_m < reach_m or signal in self._on_board
        return False

    def take_order(self, destination: str, told: Mapping[str, Position]) -> None:
        """Form M40: the track to take on the movement under way, or else from the next signal."""
        gates = [gate for _, gate in self._train.gates()]
        if gates and gates[0].piece and not gates[0].signal:
            way = self._track.way_to(gates[0].piece, gates[0].joint, destination, told)
            if way is not None:
                self._order = way
                return
        start = next((gate for gate in gates if gate.signal), None)
        if start and start.piece:
            way = self._track.way_to(start.piece, start.joint, destination, told)
            if way is not None:
                self._next_order = way
                return
        raise Impossible(f"train {self._train.name} has no way from its signal to {destination}")

    def hold(self) -> None:
        self.stopped_by = self.stopped_by or "held"
        self._on_board.clear()

    def go(self) -> None:
        """Go on after a stop: on sight to the next signal, checking each point on the way."""
        if not self.stopped_by:
            raise Impossible(_NOT_HELD(name=self._train.name))
        if self._train.now()[1]:
            raise Impossible(_MOVING(name=self._train.name))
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
        if self._next_order is None:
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
        if self.authority.on_sight:
            outlook.ceiling_mps = min(outlook.ceiling_mps, _ON_SIGHT_MPS)
        topics = ["trains"]
        front = train.spans[-1]
        behind_m = front.start_m - train.head_m
        if not self._sees_train(outlook, self.authority, front.piece, front.enter, behind_m):
            horizon_m = front.end_m - train.head_m + braking_distance_m(top_mps) + _KEEP_APART_M
            self._read_road(outlook, horizon_m, topics)
        self._watch(topics)
        return outlook

    def _read_road(self, outlook: Outlook, horizon_m: float, topics: list[str]) -> None:
        authority, order = self.authority, self._order
        behind = self._train.spans[-1].piece
        signals: list[Signal] = []
        for distance_m, gate in self._train.gates():
            if distance_m > horizon_m:
                return
            joint, signal, piece, move = gate
            short_m = distance_m - STOP_SHORT_M
            if signal:
                topics.append(f"signal.{signal.name}")
                known = self._can_read(signal, signals, behind, distance_m)
                beyond = self._authority_from(signal, authority) if known else None
                if beyond:
                    self._seen_clear.add(signal)
                elif known and signal in self._seen_clear:
                    beyond = self._not_yet_noticed(signal, authority, outlook)
                if beyond is None:
                    # A movement authority that ends here covers no board further on.
                    self._on_board &= {nearer.name for nearer in signals}
                    overruns = self._overrun_m and not signals
                    return outlook.stop(
                        distance_m + self._overrun_m if overruns else short_m, signal
                    )
                authority, order = beyond, self._next_order
                signals.append(signal)
            if piece is None:
                if self._world.spec.ends[joint].kind == "buffer":
                    outlook.stop(short_m, joint)
                return
            if self._sees_train(outlook, authority, piece, joint, distance_m):
                return
            if piece.kind == "point":
                point = self._track.points[piece.name]
                topics += (f"lie.{point.name}", POINT.wire(point.name, "blue"))
                checked = move and self.checked.get(point.name) == point.lie
                if authority.checks_points and not checked:
                    outlook.gate, outlook.wanted = gate, order.get(point.name) if order else None
                    return outlook.stop(short_m, point)
                if move is None and authority.kind == "approach":
                    return outlook.stop(short_m, point)
            if (limit_mps := self._limit_mps(gate, authority)) < math.inf:
                outlook.targets.append(Target(distance_m, limit_mps))
            behind = piece

    def _not_yet_noticed(
        self, signal: Signal, up_to_it: Authority, outlook: Outlook
    ) -> Authority | None:
        """A heavy train runs on for the reaction time as if the signal had not been put back."""
        train = self._train
        if not (train.consist.heavy and train.speed_mps and signal.put_back) or up_to_it.on_sight:
            return None
        aspect, since_ms = signal.put_back
        if (left_ms := since_ms + 1000 * REACTION_S - self._world.now_ms) <= 0:
            return None
        outlook.ceiling_mps = min(outlook.ceiling_mps, train.speed_mps)
        outlook.look_again_ms = min(outlook.look_again_ms, left_ms)
        return Authority("proceed", signal.name, direct=aspect[0] in "GV")

    def _can_read(
        self, signal: Signal, nearer: list[Signal], behind: Piece | None, distance_m: float
    ) -> bool:
        """A signal that the driver cannot know yet is taken to be at stop."""
        if nearer:
            announced = len(nearer) == 1 and nearer[0].aspect not in (None, "G", "RG")
            return signal.is_board or announced
        if self.authority.kind != "approach":
            return True
        here = self._train.spans[-1].piece
        if here and self._train.consist.heavy and distance_m <= self._world.spec.approach_distance:
            return True
        return here is behind or bool(here and behind and here.section == behind.section)

    def _authority_from(self, signal: Signal, up_to_it: Authority) -> Authority | None:
        name, halted = signal.name, self._halted_at is signal
        aspect = signal.aspect
        if signal.is_board:
            # Without the radio the train neither gets an authority nor hears of its end.
            if signal.radio_works:
                (self._on_board.add if aspect else self._on_board.discard)(name)
            aspect = "MA" if name in self._on_board else None
        if aspect and (halted or signal.kind not in up_to_it.stops_at):
            return Authority("proceed", name, direct=aspect[0] in "GV")
        if not halted:
            return None
        # SCC-1: a starter's light is avanzamento where its route ends at another starter.
        stops_at = ("starter",) if signal.kind == "starter" else ("home", "inner", "starter")
        if signal.steady:
            return Authority("steady", name, stops_at=stops_at)
        if signal.flashing and self._next_order is not None:
            return Authority("flashing", name, stops_at=stops_at)
        if self.may_pass_at_stop:
            return Authority("order", name, stops_at=stops_at)
        return None

    def _sees_train(
        self, outlook: Outlook, authority: Authority, piece: Piece | None, joint: str, away_m: float
    ) -> bool:
        """Stop short of a train on `piece`, which starts at `joint`, `away_m` from the head."""
        if authority.kind == "proceed" or piece is None or len(self._track.trains) < 2:
            return False
        if authority.on_sight and self._train.speed_mps:
            outlook.look_again_ms = _LOOK_OUT_MS
        gaps = []
        for other in self._track.trains_on[piece.name]:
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
            outlook.stop(gap_m - _KEEP_APART_M, name)
            outlook.look_again_ms = _LOOK_OUT_MS
        return bool(gaps)

    def _limit_mps(self, gate: Gate, authority: Authority) -> float:
        if gate.move is None or gate.move.position is None:
            return math.inf
        spec = self._track.world.spec.points[gate.move.piece]
        slows = gate.move.position == "reverse" and not authority.direct
        limit_mps = spec.speed * KMH if slows else math.inf
        return min(limit_mps, _SPRING_POINT_MPS) if spec.drive == "spring" else limit_mps

    def pass_gate(self, gate: Gate, new_section: bool) -> float:
        """The head passes a joint; gives the speed that the driver keeps to on the piece beyond."""
        if self._train.consist.runaway or gate.piece is None or self.overruns_to_m is not None:
            return math.inf
        if gate.signal or new_section:
            self._read_balise(gate.signal, gate.piece.section)
        if gate.signal:
            authority = self._authority_from(gate.signal, self.authority)
            if authority is None:
                self.stopped_by = "trip"
                if (
                    braking_distance_m(self._train.speed_mps) < self._overrun_m + 1
                    and self._overrun_m
                ):
                    self.overruns_to_m = self._train.head_m + self._overrun_m
            self.authority = authority or Authority("order", gate.signal.name)
            self._order, self._next_order = self._next_order, None
            self._halted_at, self.may_pass_at_stop, self._overrun_m = None, False, 0.0
            self._on_board.discard(gate.signal.name)
            self._seen_clear.discard(gate.signal)
        self.checked.pop(gate.piece.name, None)
        return self._limit_mps(gate, self.authority)

    def _read_balise(self, signal: Signal | None, section: str) -> None:
        if code := self.scmt.read_group(signal, section):
            here = self._train.spans[-1].piece
            coded_in = here.section if here else None
            if not self.scmt.has_code_270(self._train.line, coded_in, self.next_signal()):
                self.stopped_by = code

    def attend(self, outlook: Outlook | None) -> None:
        """Do what a stand calls for; with no `outlook` the train is moving."""
        if self._task:
            return
        if outlook:
            self._overrun_m = 0.0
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
            self._begin(self._check(obstacle, outlook.gate, outlook.wanted))

    def _halt_at(self, signal: Signal) -> Generator[int]:
        yield self._world.timing.look_ms
        self._halted_at = signal

    def _check(self, point: Point, gate: Gate, wanted: Position | None) -> Generator[int]:
        """SCC-6: pass a blue light; check a dark point, and throw it by hand if need be."""
        timing, blue = self._world.timing, POINT.wire(point.name, "blue")
        self.doing = say("driver.checks", "checks point {name}", name=point.name)
        yield timing.look_ms
        if not self._world.is_on(blue):
            yield timing.inspect_ms
        behind = self._world.layout.beyond(point.name, gate.joint)
        move = self._track.gate(behind, gate.joint).move
        if move and (self._world.is_on(blue) or wanted in (None, move.position)):
            self.checked[point.name] = point.lie
            return
        if gate.piece and len(moves := gate.piece.moves_from(gate.joint)) == 1:
            wanted = moves[0].position
        if wanted is None or point.is_moving or not point.key.can_be_taken:
            missing = "key" if wanted else "ordered position"
            self.doing = f"waits for the {missing} of point {point.name}"
            yield timing.inspect_ms
            return
        self.doing = say("driver.throws", "throws point {name} by hand", name=point.name)
        point.key.take()
        try:
            yield timing.hand_throw_ms
            if point.key.place == "out" and not self._track.trains_on[point.name]:
                point.crank(wanted)
            yield timing.look_ms
        finally:
            if point.key.place == "out":
                point.key.put_back()
        if point.lie == wanted:
            self.checked[point.name] = wanted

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

    def _watch(self, topics: list[str]) -> None:
        for topic in self._watching:
            self._world.unwatch(topic, self._train.timer)
        for topic in topics:
            self._world.watch(topic, self._train.timer)
        self._watching = topics
