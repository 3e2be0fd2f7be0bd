"""The scan: at each deadline take the input image, step, and send the outputs that changed."""

from __future__ import annotations

import asyncio
import logging
import math
from itertools import filterfalse
from time import monotonic

from vialibera.engine import Interlocking
from vialibera.engine.interlocking import INTERNAL_ERROR
from vialibera.engine.records import Alarm, StepRecord
from vialibera.field import Field
from vialibera.files.messages import Wording
from vialibera.journal.records import CLEAN
from vialibera.railway import Logic
from vialibera.scan import messages
from vialibera.scan.backlog import Backlog, Begun
from vialibera.scan.link import WebLink
from vialibera.scan.logs import log
from vialibera.scan.messages import Order
from vialibera.scan.notify import Notifier
from vialibera.scan.recoveries import Recoveries
from vialibera.scan.reporter import Reporter
from vialibera.scan.timing import Collector, Deadlines

_BEAT_S = 0.25
_LARGE_LOSS_WIRES = 1000
# Channel A works for so long at a time between two looks at the sockets.
_SLICE_S = 0.0003
_STALLED = Wording("halt.stalled", "the scan stalled in the command '{command}', which is void")


class Scan:
    def __init__(
        self,
        logic: Logic,
        interlocking: Interlocking,
        field: Field,
        link: WebLink,
        notifier: Notifier,
        period_ms: int,
        notices: tuple[Alarm, ...] = (),
    ) -> None:
        self._logic = logic
        self._interlocking = interlocking
        self._field = field
        self._link = link
        self._notifier = notifier
        self._period_s = period_ms / 1000
        self._recoveries = Recoveries(logic.station.wires, period_ms)
        self._reporter = Reporter(interlocking, field, link, notices)
        # The outputs on at the last finished step.
        self._energised: set[str] = set()
        self._backlog = Backlog(interlocking)
        # Changes of outputs that both channels have made, and that wait for the backlog to end.
        self._confirmed: dict[str, bool] = {}
        self._beat_at_s = 0.0
        self._was_recovering = False
        self._origin_s = 0.0
        self._is_halted = False
        self._stop_cause: str | None = None

    def stop(self, cause: str) -> None:
        self._stop_cause = cause
        self._backlog.is_stopping = True

    async def run(self) -> None:
        """Scan until stopped. However this ends, the safe image goes out first (SAF-2)."""
        with Collector() as collector:
            try:
                self._field.start()
                await self._cycles(collector)
            finally:
                await self._shut_down()

    async def _cycles(self, collector: Collector) -> None:
        self._origin_s = monotonic()
        deadlines = Deadlines(self._origin_s, self._period_s)
        while self._stop_cause is None:
            await asyncio.sleep(deadlines.next_s - monotonic())
            try:
                await self._cycle(deadlines)
                collector.in_spare_time(monotonic())
            except Exception as error:
                if self._is_halted:
                    raise
                self._halt(INTERNAL_ERROR(error=repr(error)))

    async def _cycle(self, deadlines: Deadlines) -> None:
        started_s = monotonic()
        lateness_s = max(0.0, started_s - deadlines.next_s)
        clock_ms = self._clock_ms(started_s)
        self._reporter.scan += 1
        changes = self._field.take_changes(started_s)
        if self._field.foreign_write and not self._is_halted:
            self._halt(self._field.foreign_write)
        if changes:
            await self._withdraw(self._interlocking.cut_off_by(changes))
        inputs = self._recoveries.admit(changes, not self._backlog)
        read = {wire: value for wire, value in inputs.items() if value is not None}
        is_large_loss = len(inputs) - len(read) > _LARGE_LOSS_WIRES
        order = self._take_order()
        if is_large_loss and read:
            # A train must not wait for the long step on a lost rack, so what was read goes first.
            await self._begin(Begun(started_s, clock_ms, read, None))
            inputs = dict.fromkeys(filterfalse(read.__contains__, inputs))
        if inputs or order or self._is_step_due(clock_ms):
            await self._begin(Begun(started_s, clock_ms, inputs, order))
        self._recoveries.pace(was_slow=monotonic() - started_s > self._period_s / 3)
        # However late the scan is, channel A gets somewhere.
        least_s = 0 if is_large_loss else self._period_s / 10
        finished = self._catch_up(max(started_s + self._period_s / 4, monotonic() + least_s))
        stepped_s, missed = monotonic(), deadlines.missed
        deadlines.advance(stepped_s)
        if deadlines.missed > missed:
            # After an overrun the inputs are read at once, not up to a period later.
            deadlines.add(stepped_s + self._period_s / 4)
        self._field.end_scan(deadlines.next_s)
        await self._report(finished)
        self._reporter.timed(lateness_s, stepped_s - started_s)
        self._spare_time(deadlines.missed)
        # The last quarter of the period is left to the reads.
        while self._backlog and monotonic() < deadlines.next_s - self._period_s / 4:
            await asyncio.sleep(0)
            await self._report(self._catch_up(monotonic() + _SLICE_S))
        self._link.flush()

    async def _begin(self, step: Begun) -> None:
        command = self._logic.parse(step.order.text, step.order.role) if step.order else None
        outputs = self._backlog.begin(step, command)
        await self._withdraw([wire for wire, on in outputs.items() if not on])
        self._field.await_outputs(wire for wire, on in outputs.items() if on)

    def _is_step_due(self, clock_ms: int) -> bool:
        due_ms = self._step_due_ms
        return due_ms is not None and clock_ms >= due_ms

    @property
    def _step_due_ms(self) -> int | None:
        return self._interlocking.next_deadline_ms() if self._interlocking.settled else 0

    def _take_order(self) -> Order | None:
        order = self._link.take_order()
        if order and monotonic() > order.take_by_s:
            self._link.send(messages.REPLY, order.ticket, None)
            return None
        return order

    def _catch_up(self, until_s: float) -> list[tuple[Begun, StepRecord]]:
        """Gives the steps that channel A has confirmed. Outputs come on once it has them all."""
        finished = []
        for begun, step in self._backlog.finish(until_s):
            order = begun.order
            if order and monotonic() > order.finish_by_s and not self._interlocking.halted:
                self._halt(_STALLED(command=order.text))
                return []
            if step.halted:
                self._switch_off(step.halted)
            self._confirmed |= step.outputs
            for wire, on in step.outputs.items():
                (self._energised.add if on else self._energised.discard)(wire)
            finished.append((begun, step))
        if self._confirmed and not self._backlog and not self._is_halted:
            self._field.set_outputs(self._confirmed)
            self._confirmed = {}
        self._field.is_between_steps = bool(self._backlog)
        return finished

    async def _report(self, finished: list[tuple[Begun, StepRecord]]) -> None:
        if finished:
            # The outputs reach the wire before any time goes into telling about them.
            await asyncio.sleep(0)
        for begun, step in finished:
            self._reporter.step(begun.clock_ms, begun.inputs, begun.order, step)

    async def _withdraw(self, wires: list[str]) -> None:
        """Off is always safe, so it does not wait for the rest of the step."""
        if wires:
            self._field.set_outputs(dict.fromkeys(wires, False))
            await asyncio.sleep(0)

    def _switch_off(self, cause: str) -> dict[str, bool]:
        """Send the safe image and latch it; gives the outputs that were on."""
        self._is_halted = True
        self._field.silence_neighbours()
        self._field.set_outputs(dict.fromkeys(self._interlocking.outputs, False))
        log(logging.CRITICAL, "halted", cause=cause)
        self._beat_at_s = 0.0
        dropped, self._energised = self._energised, set()
        return dict.fromkeys(sorted(dropped), False)

    def _halt(self, cause: str) -> None:
        """Halt for a cause outside the logic; a step not yet reported is discarded."""
        dropped = self._switch_off(cause)
        self._backlog.discard()
        step = self._interlocking.halt(cause)
        step.outputs, step.memory, step.halted = dropped, {}, cause
        self._reporter.halt(step)

    def _spare_time(self, overruns: int) -> None:
        now_s = monotonic()
        was_serving = self._link.is_serving
        self._reporter.answer(now_s)
        recovering = self._recoveries.are_under_way
        is_news = was_serving != self._link.is_serving or recovering != self._was_recovering
        is_due, self._was_recovering = now_s >= self._beat_at_s or is_news, recovering
        if self._reporter.device_changes() or is_due:
            self._beat_at_s = now_s + _BEAT_S - self._period_s / 2
            self._link.supervise(now_s, self._reporter.whole_state)
            lag_s = self._backlog.lag_s
            self._reporter.beat(now_s, self._clock_ms(now_s), overruns, recovering, lag_s)
            self._notifier.alive(self._status(), self._link.is_serving)
        self._link.flush()

    def _clock_ms(self, now_s: float) -> int:
        return int((now_s - self._origin_s) * 1000)

    def _status(self) -> str:
        if self._is_halted:
            return f"halted: {self._interlocking.halted}"
        status = "running" if self._is_past_hold() else "in the start-up hold"
        return status if self._field.all_fresh else f"{status}, with stale devices"

    def _is_past_hold(self) -> bool:
        return "running" in self._interlocking.words("station", "runtime")

    async def _shut_down(self) -> None:
        try:
            self._notifier.stopping()
            unconfirmed = sorted(await self._field.close())
            if self._stop_cause:
                await self._report(self._catch_up(math.inf))
            verdict = self._verdict(unconfirmed)
            level = logging.WARNING if unconfirmed else logging.INFO
            log(level, "stopped", cause=self._stop_cause or "error", stop=verdict)
            outputs = dict.fromkeys(sorted(self._energised), False)
            self._reporter.record({"outputs": outputs, "stop": verdict})
        finally:
            await self._link.close()

    def _verdict(self, unconfirmed: list[str]) -> str:
        """Only a clean stop spares the next start its hold (SAF-3)."""
        if self._stop_cause is None:
            return "after an internal error"
        if unconfirmed:
            return f"the safe image was not confirmed by {', '.join(unconfirmed)}"
        if self._is_halted:
            return "while halted"
        if not self._is_past_hold():
            return "during the start-up hold"
        return CLEAN if self._interlocking.holds_nothing() else "with something held"
