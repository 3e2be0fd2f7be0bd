"""The scan: at each deadline take the input image, step, and send the outputs that changed."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Mapping
from time import monotonic

from vialibera.engine import Interlocking
from vialibera.engine.interlocking import INTERNAL_ERROR
from vialibera.engine.records import Alarm, Inputs, StepRecord
from vialibera.field import Field
from vialibera.files.messages import Wording
from vialibera.journal.records import CLEAN
from vialibera.railway import Logic
from vialibera.scan import messages
from vialibera.scan.link import WebLink
from vialibera.scan.logs import log
from vialibera.scan.messages import Order
from vialibera.scan.notify import Notifier
from vialibera.scan.recoveries import Recoveries
from vialibera.scan.reporter import Reporter
from vialibera.scan.timing import Collector, Deadlines

_BEAT_S = 0.25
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
        self._step_due_ms: int | None = 0
        self._beat_at_s = 0.0
        self._origin_s = 0.0
        self._is_halted = False
        self._stop_cause: str | None = None

    def stop(self, cause: str) -> None:
        self._stop_cause = cause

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
        inputs = self._recoveries.admit(changes)
        order = self._take_order()
        step = None
        if inputs or order or (self._step_due_ms is not None and clock_ms >= self._step_due_ms):
            step = await self._step(inputs, order, clock_ms)
        stepped_s = monotonic()
        deadlines.advance(stepped_s)
        self._field.end_scan(deadlines.next_s)
        if step is not None:
            # The outputs reach the wire before any time goes into telling about them.
            await asyncio.sleep(0)
            self._reporter.step(clock_ms, inputs, order, step)
        self._reporter.timed(lateness_s, stepped_s - started_s)
        self._spare_time(deadlines.missed)

    def _take_order(self) -> Order | None:
        order = self._link.take_order()
        if order and monotonic() > order.take_by_s:
            self._link.send(messages.REPLY, order.ticket, None)
            return None
        return order

    async def _step(self, inputs: Inputs, order: Order | None, clock_ms: int) -> StepRecord | None:
        interlocking = self._interlocking
        command = self._logic.parse(order.text, order.role) if order else None
        await self._withdraw(interlocking.begin_step(inputs, command, clock_ms))
        step = interlocking.finish_step()
        if order and monotonic() > order.finish_by_s and not interlocking.halted:
            self._halt(_STALLED(command=order.text))
            return None
        if step.halted:
            self._switch_off(step.halted)
        self._drive(step.outputs)
        self._step_due_ms = interlocking.next_deadline_ms() if interlocking.settled else 0
        return step

    async def _withdraw(self, wires: list[str]) -> None:
        """Off is always safe, so it does not wait for the rest of the step."""
        if wires:
            self._field.set_outputs(dict.fromkeys(wires, False))
            await asyncio.sleep(0)

    def _drive(self, outputs: Mapping[str, bool]) -> None:
        if self._is_halted or not outputs:
            return
        self._field.set_outputs(outputs)
        for wire, on in outputs.items():
            (self._energised.add if on else self._energised.discard)(wire)

    def _switch_off(self, cause: str) -> dict[str, bool]:
        """Send the safe image and latch it; gives the outputs that were on."""
        self._is_halted = True
        self._field.silence_neighbours()
        self._field.set_outputs(dict.fromkeys(self._interlocking.outputs, False))
        log(logging.CRITICAL, "halted", cause=cause)
        self._step_due_ms, self._beat_at_s = None, 0.0
        dropped, self._energised = self._energised, set()
        return dict.fromkeys(sorted(dropped), False)

    def _halt(self, cause: str) -> None:
        """Halt for a cause outside the logic; a step not yet reported is discarded."""
        dropped = self._switch_off(cause)
        step = self._interlocking.halt(cause)
        step.outputs, step.memory, step.halted = dropped, {}, cause
        self._reporter.halt(step)

    def _spare_time(self, overruns: int) -> None:
        now_s = monotonic()
        was_serving = self._link.is_serving
        self._reporter.answer(now_s)
        is_due = now_s >= self._beat_at_s or was_serving != self._link.is_serving
        if self._reporter.device_changes() or is_due:
            self._beat_at_s = now_s + _BEAT_S - self._period_s / 2
            self._link.supervise(now_s, self._reporter.whole_state)
            recovering = self._recoveries.are_waiting
            self._reporter.beat(now_s, self._clock_ms(now_s), overruns, recovering)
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
