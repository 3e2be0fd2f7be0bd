"""One device's task.

A device is *up* while the logic is shown its inputs and it is sent the logic's outputs. Any fault,
and any silence longer than `fresh_for_s`, takes it *down*: it may have rebooted or tripped, so its
outputs must be taken as dropped. It comes up again only by these steps, in this order:

1. the logic is shown it as stale, for `STALE_SCANS` scans at least;
2. on a new connection, its watchdog is armed, it confirms the all-off image, and it is read;
3. the logic is shown its inputs, and steps;
4. only then is it sent what the logic now asks for.

All traffic is started by `end_scan`, so a scan that has stopped feeds no watchdog.
"""

from __future__ import annotations

import asyncio
import math
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from vialibera.field.blocks import plan_reads, plan_writes
from vialibera.field.images import Changes, InputImage, OutputImage
from vialibera.field.links import Link, LinkError, RefusedError
from vialibera.field.model import Terminal
from vialibera.field.watchdogs import Heartbeat, verify_step, write_steps

# Long enough for a stale input to pass through machines that see each other's last scan.
STALE_SCANS = 3

_FIRST_BACK_OFF_S, _LONGEST_BACK_OFF_S = 0.02, 0.25
# While down, a lost request must not delay the next attempt by a long `stale_after`.
_LONGEST_TIMEOUT_WHILE_DOWN_S = 1.0
_VERIFY_EVERY_S = 1.0
_MOST_ROUND_TRIPS_KEPT = 1000
# A late read lengthens the lead 30 times as much as a timely one shortens it, so about one read in
# 30 is late, and a single slow reply hardly moves it.
_LEAD_GROWTH, _LEAD_DECAY = 1.16, 0.995
_FIRST_LEAD_S, _SHORTEST_LEAD_S = 0.004, 0.001
_NEVER = -math.inf


class Poller:
    def __init__(self, link: Link, terminals: Sequence[Terminal], scan_s: float) -> None:
        self.device = device = link.device
        read_back = {terminal.wire.name for terminal in terminals if terminal.wire.read_back}
        self.inputs = [InputImage(block) for block in plan_reads(device, terminals)]
        self.outputs = [OutputImage(block, read_back) for block in plan_writes(device, terminals)]
        self.up = False
        self.cause = "not connected yet"
        self.faults = 0
        self.requests = 0
        self.round_trips_s: deque[float] = deque(maxlen=_MOST_ROUND_TRIPS_KEPT)
        # The oldest of what vouches for the device: its last read, write and heartbeat.
        self.data_at = _NEVER
        self.confirmed_safe = not self.outputs
        self._link = link
        self._scan_s = scan_s
        self._fresh_for_s = device.fresh_for_s
        self._all_stale: Changes = dict.fromkeys(
            terminal.wire.name
            for terminal in terminals
            if terminal.wire.direction == "in" or terminal.wire.read_back
        )
        self._stale_scans = 0
        self._back_off_s = _FIRST_BACK_OFF_S
        self._lead_s = _FIRST_LEAD_S
        self._closing = False
        self._wrote_unarmed = False
        # Orders from the scan.
        self._wake: asyncio.Future[None] | None = None
        self._write_due = False
        self._read_due_at: float | None = None
        self._read_timer: asyncio.TimerHandle | None = None
        # The present connection.
        self._is_open = False
        self._opened_at = self._read_at = self._written_at = self._verified_at = _NEVER
        self._verified_steps = 0
        self._heartbeat: Heartbeat | None = None
        self._is_sound = False
        self._has_lapsed = False
        self._drives_outputs = False

    # What the scan calls. None of it waits.

    def take_changes(self, now: float, into: Changes) -> None:
        if self._is_sound and now - self.data_at > self._fresh_for_s:
            self._lapse()
        if self.up and (not self._is_sound or self._stale_scans < STALE_SCANS):
            self.up, self._stale_scans = False, 1
            into.update(self._all_stale)
        elif self.up:
            for inputs in self.inputs:
                inputs.report_changes(into)
            for outputs in self.outputs:
                outputs.report_changes(into)
        elif self._is_sound and self._stale_scans >= STALE_SCANS:
            self.up, self.cause = True, ""
            for inputs in self.inputs:
                inputs.report_all(into)
            for outputs in self.outputs:
                outputs.report_all(into)
        else:
            self._stale_scans += 1

    def send_outputs(self) -> None:
        if self._drives_outputs:
            self._write_due = True
            self._rouse()

    def end_scan(self, next_step_at: float, was_written: bool) -> None:
        drove_outputs = self._drives_outputs
        self._drives_outputs = self.up and self._is_sound and self._stale_scans >= STALE_SCANS
        if not (was_written and drove_outputs) and (self.outputs or not self._is_open):
            self._write_due = True
            self._rouse()
        if self._read_timer is not None:
            # The scan is running late, and came round before the timer did.
            self._read_timer.cancel()
            self._order_read(time.monotonic())
        if self.inputs:
            read_at = max(next_step_at - self._lead_s, time.monotonic())
            loop = asyncio.get_running_loop()
            self._read_timer = loop.call_at(read_at, self._order_read, read_at)

    def stop(self) -> None:
        """Let the task finish its request, write the safe image and end."""
        self._closing, self._drives_outputs = True, False
        if self._read_timer is not None:
            self._read_timer.cancel()
        self._rouse()

    def _order_read(self, due_at: float) -> None:
        self._read_timer, self._read_due_at = None, due_at
        self._rouse()

    def _rouse(self) -> None:
        if self._wake is not None and not self._wake.done():
            self._wake.set_result(None)

    def _lapse(self) -> None:
        late_heartbeat = self._heartbeat and self.data_at < min(self._read_at, self._written_at) - (
            self._fresh_for_s / 2
        )
        what = "the PLC program has not echoed the heartbeat" if late_heartbeat else "no fresh data"
        self._go_down(f"{what} for {self._fresh_for_s * 1000:.0f}ms")
        self._has_lapsed = True

    def _go_down(self, cause: str) -> None:
        if not self._has_lapsed:
            self.cause = cause
            self.faults += 1
        self._is_sound = self._drives_outputs = False
        if self.up:
            self._stale_scans = 0

    # The task.

    async def run(self) -> None:
        try:
            while not self._closing:
                try:
                    await self._serve()
                except Exception as error:  # Whatever a library raises, the device goes down.
                    self._drop(error)
                    await self._back_off()
            await self._leave_safe()
        finally:
            self._go_down("stopped")
            self._link.close()

    def _drop(self, error: Exception) -> None:
        self._go_down(str(error) if isinstance(error, LinkError) else repr(error)[:200])
        self._link.close()
        self._is_open = self._has_lapsed = False

    async def _back_off(self) -> None:
        resume_at = time.monotonic() + self._back_off_s
        self._back_off_s = min(2 * self._back_off_s, _LONGEST_BACK_OFF_S)
        while not self._closing and time.monotonic() < resume_at:
            await self._next_order()

    async def _next_order(self) -> None:
        self._wake = asyncio.get_running_loop().create_future()
        await self._wake

    async def _serve(self) -> None:
        if not self._write_due and self._read_due_at is None:
            await self._next_order()
            return
        if not self._is_open:
            await self._open()
        if self._write_due:
            await self._write_outputs()
            if self._is_open and time.monotonic() - self._verified_at > _VERIFY_EVERY_S:
                await self._verify()
            self._assess()
        if self._read_due_at is not None and not self._closing:
            await self._read_inputs(self._read_due_at)
            self._assess()

    async def _open(self) -> None:
        watchdog = self.device.watchdog
        self._link.timeout_s = min(self._fresh_for_s, _LONGEST_TIMEOUT_WHILE_DOWN_S)
        self._heartbeat = Heartbeat() if watchdog.profile.feed == "heartbeat" else None
        self._read_at = _NEVER if self.inputs else math.inf
        self._written_at, self._verified_at, self._verified_steps = _NEVER, _NEVER, 0
        self._write_due = True
        await self._link.open()
        if self.outputs:
            await self._arm()
        self._is_open, self._opened_at = True, time.monotonic()

    async def _arm(self) -> None:
        watchdog = self.device.watchdog
        try:
            await write_steps(
                self._link, (*watchdog.profile.clear, *watchdog.profile.arm), watchdog
            )
        except RefusedError:
            # Nothing may be left on in a device that cannot be armed. But only once: a watchdog
            # that runs with another time accepts ours only after it has been left to expire.
            if not self._wrote_unarmed:
                self._wrote_unarmed = True
                with suppress(RefusedError):
                    await self._write_outputs()
            raise

    async def _verify(self) -> None:
        """Every step on a new connection; later one at a time, to keep the cycle short."""
        watchdog = self.device.watchdog
        steps = watchdog.profile.verify if self.outputs else ()
        if steps and self._verified_at != _NEVER:
            steps = (steps[self._verified_steps % len(steps)],)
        for step in steps:
            await verify_step(self._link, step, watchdog)
            self._verified_steps += 1
        self._verified_at = time.monotonic()

    def _check_age(self, now: float) -> None:
        # The process may have been suspended, and this task may run before the scan does.
        if self._is_sound and now - self.data_at > self._fresh_for_s:
            self._lapse()
        if self._has_lapsed:
            raise LinkError(self.cause)

    def _assess(self) -> None:
        now = time.monotonic()
        self._check_age(now)
        data_at = min(self._read_at, self._written_at)
        if self._heartbeat is not None:
            data_at = min(data_at, self._heartbeat.proved_at or _NEVER)
            waited_s = now - self._opened_at
            if (
                self._heartbeat.proved_at is None
                and waited_s > self._fresh_for_s + 2 * self._scan_s
            ):
                self.cause = "the PLC program does not echo the heartbeat; is the CPU in STOP?"
        if now - data_at <= self._fresh_for_s:
            self.data_at, self._is_sound = data_at, True
            if self.up:
                self._back_off_s, self._wrote_unarmed = _FIRST_BACK_OFF_S, False
                self._link.timeout_s = self._fresh_for_s

    async def _write_outputs(self) -> None:
        self._write_due = False
        started_at = time.monotonic()
        all_off = True
        for image in self.outputs:
            now = time.monotonic()
            if not self._closing:
                self._check_age(now)
            block = image.block
            value = image.wanted if self._drives_outputs else 0
            all_off = all_off and not self._drives_outputs
            data = value.to_bytes(block.span.size_bytes, "little")
            if block.heartbeat_at is not None and self._heartbeat is not None:
                word = self._heartbeat.next_word(all_off, now)
                data = data[: block.heartbeat_at] + word + data[block.heartbeat_at + 2 :]
            image.begin_write()
            await self._link.write(block.span, data)
            image.confirm_write()
            self._count_request(now)
        self._written_at = started_at if self.outputs else math.inf

    async def _read_inputs(self, due_at: float) -> None:
        self._read_due_at = None
        started_at = time.monotonic()
        for image in self.inputs:
            value = await self._read_block(image)
            if image.block.heartbeat_at is not None and self._heartbeat is not None:
                echo = (value >> 8 * image.block.heartbeat_at & 0xFFFF).to_bytes(2, "little")
                self._heartbeat.hear(int.from_bytes(echo))
            image.store(value)
        self._read_at = started_at
        was_late = time.monotonic() - due_at > self._lead_s
        lead_s = self._lead_s * (_LEAD_GROWTH if was_late else _LEAD_DECAY)
        self._lead_s = max(min(lead_s, self._scan_s), _SHORTEST_LEAD_S)

    async def _read_block(self, image: InputImage) -> int:
        whole, runs = image.block.span, image.block.runs
        value = 0
        try:
            for span in runs if image.split else (whole,):
                asked_at = time.monotonic()
                data = await self._link.read(span)
                self._count_request(asked_at)
                bits = int.from_bytes(data, "little") & (1 << span.cells * span.area.cell_bits) - 1
                value |= bits << (span.start - whole.start) * span.area.cell_bits
        except RefusedError as error:
            # Gaps are found on a new connection, where a second try cannot hide a real fault.
            if image.split or len(runs) == 1 or not error.bad_address or self._is_sound:
                image.split = False
                raise
            image.split = True
            return await self._read_block(image)
        return value

    def _count_request(self, asked_at: float) -> None:
        self.requests += 1
        self.round_trips_s.append(time.monotonic() - asked_at)

    async def _leave_safe(self) -> None:
        """Try the present connection, then once more on a new one."""
        for _ in range(2):
            if self.confirmed_safe:
                return
            try:
                if not self._is_open:
                    await self._link.open()
                    watchdog = self.device.watchdog
                    with suppress(RefusedError):
                        await write_steps(self._link, watchdog.profile.clear, watchdog)
                await self._write_outputs()
                self.confirmed_safe = True
            except Exception as error:
                self._drop(error)
