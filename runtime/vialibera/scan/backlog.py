"""The steps that channel B has run, and that channel A has yet to confirm.

After a large change A needs many scans. Meanwhile B goes on stepping, so inputs are read and
outputs go off as ever, for a `cancel` too. A command is answered when A has confirmed its step,
and no output comes on until A has caught up.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from time import monotonic
from typing import NamedTuple

from vialibera.engine import Command, Interlocking
from vialibera.engine.records import Inputs, StepRecord
from vialibera.scan.messages import Order

# Until A follows, B alone keeps a signal clear. The scan waits for A for as long as it is past
# these limits, and the devices' watchdogs may trip.
LONGEST_LAG_S = 4.0
_MOST_STEPS = 250


class Begun(NamedTuple):
    at_s: float
    clock_ms: int
    inputs: Inputs
    order: Order | None


class Backlog:
    def __init__(self, interlocking: Interlocking) -> None:
        self._interlocking = interlocking
        self._begun: deque[Begun] = deque()
        # The safe image waits for nothing.
        self.is_stopping = False

    def __bool__(self) -> bool:
        return bool(self._begun)

    @property
    def lag_s(self) -> float:
        return monotonic() - self._begun[0].at_s if self._begun else 0.0

    def begin(self, step: Begun, command: Command | None) -> dict[str, bool]:
        self._begun.append(step)
        return self._interlocking.begin_step(step.inputs, command, step.clock_ms)

    def finish(self, until_s: float) -> Iterator[tuple[Begun, StepRecord]]:
        """The steps that can be finished by then, in their order."""
        interlocking = self._interlocking

        def has_time() -> bool:
            return monotonic() < until_s or self._is_too_far_behind()

        while self._begun and interlocking.work_on_step(has_time):
            step, record = self._begun.popleft(), interlocking.finish_step()
            if not interlocking.unfinished_steps:
                # Those after a halt are void.
                self._begun.clear()
            yield step, record

    def _is_too_far_behind(self) -> bool:
        is_past = self.lag_s > LONGEST_LAG_S or len(self._begun) >= _MOST_STEPS
        return is_past and not self.is_stopping

    def discard(self) -> None:
        self._begun.clear()
