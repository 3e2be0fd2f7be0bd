"""Timers, kept outside the channels: to the charts a timer is one input bit, "expired"."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from heapq import heapify, heappop, heappush
from itertools import compress

from vialibera.engine.channels.kernel import Move
from vialibera.engine.language.charts import Machine, State
from vialibera.engine.model import Model
from vialibera.engine.relays.elements import Element
from vialibera.engine.relays.variables import Instance
from vialibera.files import parse_duration_ms


def timed_state(machine: Machine, timer: str, leaf: int) -> State | None:
    return next((state for state in machine.timers[timer] if leaf in state.leaves), None)


@lru_cache(maxsize=4096)
def _effects(machine: Machine, number: int, source: int) -> list[tuple[str, bool, bool]]:
    """The timers that a transition from that leaf concerns; whether it stops and starts each."""
    transition, effects = machine.transitions[number], []
    for timer in machine.timers:
        left = timed_state(machine, timer, source)
        entered = timed_state(machine, timer, transition.target.leaves[0])
        if left is not entered or transition.restart:
            effects.append((timer, bool(left), bool(entered)))
    return effects


def duration_of(model: Model, element: Element, timer: str) -> int:
    own = element.timers_ms
    durations_ms = own if own and timer in own else model.timers_ms
    return durations_ms[timer] if timer in durations_ms else parse_duration_ms(timer)


class Timers:
    def __init__(self, model: Model, instances: list[Instance], hold: bool) -> None:
        self._model = model
        self._instances = instances
        self._is_timed = bytes(bool(instance.machine.timers) for instance in instances)
        self._skipped = None if hold else model.schema.hold_timer
        # By the timer's bit. An expired timer stays until its state is left.
        self.running: dict[int, tuple[int, Instance, str]] = {}
        self._due: list[tuple[int, int]] = []
        self._to_clear: list[int] = []
        self._dictated: dict[int, int] | None = None

    def start_all(self, bits: bytearray, now_ms: int) -> None:
        for instance in compress(self._instances, self._is_timed):
            for timer in instance.machine.timers:
                if timed_state(instance.machine, timer, instance.leaf(bits)):
                    self._start(instance, timer, now_ms)

    def follow(self, moves: Iterable[Move], now_ms: int) -> None:
        for index, transition, source in moves:
            if self._is_timed[index]:
                instance = self._instances[index]
                for timer, stops, starts in _effects(instance.machine, transition, source):
                    if stops:
                        del self.running[bit := instance.timer_bit(timer)]
                        self._to_clear.append(bit)
                    if starts:
                        self._start(instance, timer, now_ms)

    def _start(self, instance: Instance, timer: str, now_ms: int) -> None:
        is_skipped = timer == self._skipped
        duration_ms = 0 if is_skipped else duration_of(self._model, instance.element, timer)
        self.set_deadline(instance, timer, now_ms + duration_ms)

    def set_deadline(self, instance: Instance, timer: str, deadline_ms: int) -> None:
        bit = instance.timer_bit(timer)
        self.running[bit] = deadline_ms, instance, timer
        heappush(self._due, (deadline_ms, bit))
        # A chattering input must not grow the queue of stopped timers without bound.
        if len(self._due) > 2 * len(self.running) + 64:
            self._due = [entry for entry in set(self._due) if self._is_running(*entry)]
            heapify(self._due)

    def _is_running(self, deadline_ms: int, bit: int) -> bool:
        return bit in self.running and self.running[bit][0] == deadline_ms

    def next_deadline_ms(self) -> int | None:
        while self._due and not self._is_running(*self._due[0]):
            heappop(self._due)
        return self._due[0][0] if self._due else None

    def dictate(self, expired_bits: Iterable[int]) -> None:
        self._dictated = dict.fromkeys(self._dictated or (), 0) | dict.fromkeys(expired_bits, 1)

    def changes(self, now_ms: int) -> Iterator[tuple[int, int]]:
        """The bits to set at the start of a step."""
        if self._dictated is not None:
            yield from self._dictated.items()
            return
        while self._to_clear:
            yield self._to_clear.pop(), 0
        while (deadline_ms := self.next_deadline_ms()) is not None and deadline_ms <= now_ms:
            yield heappop(self._due)[1], 1
