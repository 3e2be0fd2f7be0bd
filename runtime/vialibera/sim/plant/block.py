"""The block between the station and its neighbour, and the trains the neighbour has to send."""

from __future__ import annotations

from collections import deque
from functools import cached_property
from weakref import WeakSet

from vialibera.railway.kinds import LINE
from vialibera.sim.plant.track import Track
from vialibera.sim.plant.train import Train
from vialibera.sim.plant.world import Timer

# While a train waits, comes in or leaves, the block is looked at this often.
_REVIEW_MS = 1_000


class Block:
    def __init__(self, track: Track[Train], line: str) -> None:
        self._track = track
        self._world = world = track.world
        self._line = line
        self._waiting: deque[Train] = deque()
        self._sent_eagerly: WeakSet[Train] = WeakSet()
        self._incoming: Train | None = None
        self._leaving: list[Train] = []
        self._running_out = Timer(world, self._review)
        self._answer = Timer(world, self._grant)
        self._outbound = False
        self._next_review = Timer(world, self._review)
        track.receivers[line] = self._receive
        world.listen(LINE.wire(line, "request"), self._review)
        world.listen(f"line.{line}", self._review)

    @cached_property
    def _approach(self) -> set[str]:
        return self._track.pieces_up_to_signal(self._line)

    def offer(self, train: Train, *, eager: bool) -> None:
        """An `eager` neighbour heeds the block alone, and not what moves in the station."""
        train.line = self._line
        if eager:
            self._sent_eagerly.add(train)
        self._waiting.append(train)
        self._review()

    def _receive(self, train: Train) -> None:
        self._leaving.append(train)
        self._review()

    def _review(self) -> None:
        world, line = self._world, self._line
        if any(train.gone for train in self._leaving):
            self._leaving = [train for train in self._leaving if not train.gone]
            self._running_out.start(world.timing.block_run_ms)
        if self._incoming and not self._is_on_approach(self._incoming):
            self._incoming = None
        self._waiting = deque(train for train in self._waiting if not train.gone)

        asked = world.is_on(LINE.wire(line, "request"))
        busy = bool(self._incoming or self._leaving or self._running_out.running)
        failed = world.has_failed("line", line)
        may_send = self._waiting and not (asked or busy or failed)
        if may_send and (self._waiting[0] in self._sent_eagerly or self._approach_is_free()):
            self._incoming = self._waiting.popleft()
            self._incoming.come_from(line)
            busy = True
        if not asked or self._incoming:
            self._outbound = False
            self._answer.cancel()
        elif not self._outbound and not self._answer.running:
            self._answer.start(world.timing.block_answer_ms)

        world.set_input(LINE.wire(line, "outbound"), self._outbound)
        world.set_input(LINE.wire(line, "clear"), not busy and not failed)
        if self._waiting or self._incoming or self._leaving:
            self._next_review.start(_REVIEW_MS)

    def _grant(self) -> None:
        self._outbound = True
        self._review()

    def _is_on_approach(self, train: Train) -> bool:
        return any(
            span.piece.name in self._approach if span.piece else span.leave == self._line
            for span in train.spans
            if span.track is self._track
        )

    def _approach_is_free(self) -> bool:
        return not any(
            self._is_on_approach(train) or self._is_bound_here(train)
            for train in self._track.trains.values()
        )

    def _is_bound_here(self, train: Train) -> bool:
        has_order = train.driver.may_pass_at_stop
        for _, gate in train.gates():
            if gate.track is not self._track:
                return False
            signal = train.driver.signal_at(gate)
            if signal and not (signal.aspect or train.relies_on(signal.name)):
                if not has_order:
                    return False
                has_order = False
            if gate.limit and train.driver.is_shunting:
                return False
            if gate.joint == self._line or (gate.piece and gate.piece.name in self._approach):
                return True
        return False
