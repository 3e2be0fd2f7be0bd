"""What the parts of the plant share: the time, the wires and the record of what went wrong."""

from __future__ import annotations

import heapq
import itertools
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from vialibera.railway.kinds.block import BLOCK
from vialibera.railway.station import Station

IncidentKind = Literal[
    "collision",
    "derailment",
    "overspeed",
    "point-moved",
    "open-crossing",
    "people",
    "opposed",
    "same-section",
]

_INCIDENTS_KEPT = 100


class Impossible(Exception):
    """The plant does not allow this action now; the message says why."""


@dataclass(frozen=True, slots=True)
class Incident:
    kind: IncidentKind
    place: str
    text: str
    at_ms: int
    trains: tuple[str, ...] = ()
    # On a line: the station, or the track between two, that `place` is in.
    site: str = ""


@dataclass(frozen=True, slots=True)
class Timing:
    throw_ms: int = 4_000
    # Under the half second of a scenario step, so that the next step finds it done.
    crank_ms: int = 200
    spring_return_ms: int = 1_000
    crossing_ms: int = 10_000
    block_answer_ms: int = 1_000
    # How long a train that has left the layout stays in the block.
    block_run_ms: int = 30_000
    revoke_ms: int = 2_000
    # The crew: a stop at a signal or blue light, checking a dark point, throwing it by hand.
    look_ms: int = 2_000
    inspect_ms: int = 10_000
    hand_throw_ms: int = 20_000


class Timeline:
    """The time, what is due, and what has gone wrong. All the worlds of a line share one."""

    def __init__(self, now_ms: int = 0) -> None:
        self.now_ms = now_ms
        self.incidents: deque[Incident] = deque(maxlen=_INCIDENTS_KEPT)
        self.untold: deque[Incident] = deque(maxlen=_INCIDENTS_KEPT)
        self._agenda: list[tuple[int, int, Timer]] = []
        self._tickets = itertools.count()

    def schedule(self, timer: Timer, delay_ms: int) -> int:
        ticket = next(self._tickets)
        heapq.heappush(self._agenda, (self.now_ms + delay_ms, ticket, timer))
        return ticket

    def next_event_ms(self) -> int | None:
        agenda = self._agenda
        while agenda and agenda[0][2].ticket != agenda[0][1]:
            heapq.heappop(agenda)
        return agenda[0][0] if agenda else None

    def advance(self, now_ms: int) -> None:
        while (due_ms := self.next_event_ms()) is not None and due_ms <= now_ms:
            timer = heapq.heappop(self._agenda)[2]
            self.now_ms = due_ms
            timer.ticket = None
            timer.action()
        self.now_ms = max(self.now_ms, now_ms)

    def take_incidents(self) -> list[Incident]:
        untold = list(self.untold)
        self.untold.clear()
        return untold


class World:
    """Of one station, or of one track between two."""

    def __init__(
        self, station: Station, timing: Timing, timeline: Timeline, name: str = ""
    ) -> None:
        self.name = name
        self.spec = station.spec
        self.layout = station.layout
        self.timing = timing
        self.timeline = timeline
        wires = station.wires.items()
        # As the relays stand; `inputs` is what the wires carry, which forcing can falsify.
        self._relays = {
            name: wire.rest
            for name, wire in wires
            if wire.direction == "in" and wire.kind != BLOCK.name
        }
        self.inputs = dict(self._relays)
        self.changes: dict[str, bool] = {}
        self.outputs = {name: False for name, wire in wires if wire.direction == "out"}
        self.forced: dict[str, bool] = {}
        # (kind, name), in the order of failing.
        self.faults: dict[tuple[str, str], None] = {}
        self._listeners: dict[str, list[Callable[[], None]]] = defaultdict(list)
        self._watchers: dict[str, dict[Timer, None]] = defaultdict(dict)

    @property
    def now_ms(self) -> int:
        return self.timeline.now_ms

    def is_on(self, output: str) -> bool:
        """An output as the plant feels it; one that the station lacks is off."""
        return self.forced.get(output, self.outputs.get(output, False))

    def has_failed(self, kind: str, name: str) -> bool:
        return (kind, name) in self.faults

    def set_failed(self, kind: str, name: str, failed: bool) -> None:
        if failed:
            self.faults[kind, name] = None
        else:
            self.faults.pop((kind, name), None)
        self.announce(f"{kind}.{name}")

    def set_input(self, wire: str, value: bool) -> None:
        if wire not in self._relays:
            return
        self._relays[wire] = value
        value = self.forced.get(wire, value)
        if self.inputs[wire] != value:
            self.inputs[wire] = self.changes[wire] = value

    def force(self, wire: str, value: bool | None) -> None:
        if value is None:
            self.forced.pop(wire, None)
        else:
            self.forced[wire] = value
        if wire in self._relays:
            self.set_input(wire, self._relays[wire])
        else:
            self.announce(wire)

    def listen(self, topic: str, listener: Callable[[], None]) -> None:
        """Call `listener` at each change of `topic`: an output wire, or `KIND.NAME` of a part."""
        self._listeners[topic].append(listener)

    def watch(self, topic: str, timer: Timer) -> None:
        """Make `timer` ring at the next change of `topic`, once."""
        self._watchers[topic][timer] = None

    def unwatch(self, topic: str, timer: Timer) -> None:
        self._watchers[topic].pop(timer, None)

    def announce(self, topic: str) -> None:
        for listener in self._listeners.get(topic, ()):
            listener()
        for timer in self._watchers.pop(topic, ()):
            timer.start(0)

    def report(self, kind: IncidentKind, place: str, text: str, *trains: str) -> None:
        timeline = self.timeline
        timeline.incidents.append(Incident(kind, place, text, self.now_ms, trains, self.name))
        timeline.untold.append(timeline.incidents[-1])


class Timer:
    """Rings once; starting it again replaces the earlier time."""

    __slots__ = ("_timeline", "action", "ticket")

    def __init__(self, world: World, action: Callable[[], None]) -> None:
        self._timeline = world.timeline
        self.action = action
        self.ticket: int | None = None

    @property
    def running(self) -> bool:
        return self.ticket is not None

    def start(self, delay_ms: int) -> None:
        self.ticket = self._timeline.schedule(self, delay_ms)

    def cancel(self) -> None:
        self.ticket = None
