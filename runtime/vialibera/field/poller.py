"""One device's task: when it is polled, and whether the logic may believe it.

A device is *up* while the logic is shown its inputs and it is sent the logic's outputs. Any fault,
and any silence longer than `fresh_for_s`, takes it *down*: it may have rebooted or tripped, so its
outputs must be taken as dropped. It comes up again only by these steps:

1. the logic is shown it as stale, for `STALE_SCANS` scans at least;
2. on a new connection its watchdog is armed, it confirms the all-off image, and it is read;
3. the logic is shown its inputs, and steps;
4. only then is it sent what the logic now asks for.

Before step 2, outputs that may be on are switched off, or left to the watchdog: see `silence.py`.
All traffic is started by `end_scan`, so a scan that has stopped feeds no watchdog.
"""

from __future__ import annotations

import asyncio
import math
import time
from collections.abc import Sequence
from contextlib import suppress

from vialibera.field.driver import NEVER, DeviceDriver
from vialibera.field.images import Changes, InputImage, OutputImage
from vialibera.field.links import ClosedError, Link, LinkError, SilentError, cause_of
from vialibera.field.model import Terminal
from vialibera.field.read_back import ForeignWriteError
from vialibera.field.silence import Silence
from vialibera.files.messages import Wording, say

# Long enough for a stale input to pass through machines that see each other's last scan.
STALE_SCANS = 3
NOT_YET = say("link.not_yet", "not connected yet")

_MOST_SLOW_ROUNDS = 6
_FIRST_BACK_OFF_S, _LONGEST_BACK_OFF_S = 0.02, 0.25
_TIMEOUT_WHILE_DOWN_S = 0.5
# A late read lengthens the lead 19 times as much as a timely one shortens it, so about one read in
# twenty is late. To allow for rarer delays too would make every input older by their length.
_LEAD_GROWTH, _LEAD_DECAY = 1.1, 0.995
_FIRST_LEAD_S, _SHORTEST_LEAD_S = 0.004, 0.001
# While a device is up, an off is news once it has waited this long for its confirmation.
_OVERDUE_S = 0.5

_FOREIGN = Wording("halt.foreign", "another master writes to device {device}: {wires}")
_SILENT = Wording("link.silent", "no valid reply for {time}")
_SLOW = Wording("link.slow", "one cycle of its requests takes longer than {time}")
_NO_ECHO = Wording("link.no_echo", "no heartbeat echo for {time}")
_STOPPED = Wording("link.stop", "the PLC program does not echo the heartbeat; is the CPU in STOP?")


class Poller:
    def __init__(
        self, link: Link, terminals: Sequence[Terminal], scan_s: float, read_back_every_s: float
    ) -> None:
        self.driver = DeviceDriver(link, terminals, read_back_every_s)
        self.foreign_write = ""
        self.is_halted = False
        self.up = False
        self.cause: str = NOT_YET
        self.faults = 0
        self.data_at = NEVER
        self.confirmed_safe = not self.driver.outputs
        self._silence = Silence(link.device)
        # The outputs that may be on were switched on by us, under a watchdog that we checked.
        self._trusts_watchdog = False
        self._scan_s = scan_s
        self._fresh_for_s = fresh_for_s = link.device.fresh_for_s
        # While down, a lost request must not delay the next attempt by a long `stale_after`.
        self._timeout_while_down_s = min(fresh_for_s, max(_TIMEOUT_WHILE_DOWN_S, fresh_for_s / 4))
        self._all_stale: Changes = dict.fromkeys(
            terminal.wire.name
            for terminal in terminals
            if terminal.wire.direction == "in" or terminal.wire.read_back
        )
        self._images: list[InputImage | OutputImage] = [*self.driver.inputs, *self.driver.outputs]
        self._stale_scans = self._slow_rounds = 0
        # The present connection has given fresh data without a break.
        self._is_sound = False
        # Its data has grown too old, and the task has yet to close it.
        self._has_lapsed = False
        self._drives_outputs = False
        self._back_off_s = 0.0
        self._lead_s = _FIRST_LEAD_S
        # Orders from the scan.
        self._wake: asyncio.Future[None] | None = None
        self._is_closing = False
        self._write_due = False
        self._read_back_due = False
        self._read_due_at: float | None = None
        self._read_timer: asyncio.TimerHandle | None = None

    # What the scan calls. None of it waits.

    def is_lost(self, now: float) -> bool:
        """Whether this scan takes it down."""
        # Data that would expire during the step counts as stale now, and not a whole scan later.
        self._check_age(now + min(self._scan_s / 4, self._fresh_for_s / 20))
        return self.up and self._stale_scans < STALE_SCANS

    def expire_early(self, now: float) -> None:
        """Take its data as stale if it soon would be. A heartbeat's echo lags by a scan or two."""
        self._check_age(now + min(3 * self._scan_s, self._fresh_for_s / 4))

    def take_changes(self, now: float, into: Changes) -> None:
        self._check_age(now)
        if self._is_sound and self._stale_scans >= STALE_SCANS:
            for image in self._images:
                (image.report_changes if self.up else image.report_all)(into)
            self.up, self.cause = True, ""
            return
        if self.up:
            into.update(self._all_stale)
        self.up = False
        self._stale_scans += 1

    def unconfirmed(self, now: float) -> tuple[str, ...]:
        """The outputs that we have switched off, and that may yet be on (SAF-5)."""
        drives = self._drives_outputs and not self.is_halted
        is_starting = not self.faults and not self.up
        if is_starting or (self._is_sound and now - self.driver.polled_at < _OVERDUE_S):
            return ()
        is_unfed = self._trusts_watchdog and not self.foreign_write
        has_tripped = is_unfed and now >= self._silence.tripped_at
        return tuple(
            wire
            for image in self.driver.outputs
            for wire in image.wires_at(
                image.stuck if has_tripped else image.maybe_on & ~(image.wanted * drives)
            )
        )

    def send_outputs(self) -> None:
        if self._drives_outputs:
            self._order_write()

    def end_scan(self, next_step_at: float, outputs_changed: bool) -> None:
        is_written = outputs_changed and self._drives_outputs
        self._drives_outputs = self.up and self._is_sound and self._stale_scans >= STALE_SCANS
        if not is_written and (self.driver.outputs or not self.driver.is_open):
            self._order_write()
        if self._read_timer is not None:
            # The scan is running late, and came round before the timer did.
            self._read_timer.cancel()
            self._order_read(time.monotonic())
        if self.driver.has_reads:
            read_at = max(next_step_at - self._lead_s, time.monotonic())
            # A read-back goes before the inputs and starts earlier, so they are as fresh as ever.
            early_s = self.driver.read_back_takes_s(read_at)
            self._read_back_due |= early_s is not None
            loop = asyncio.get_running_loop()
            self._read_timer = loop.call_at(read_at - (early_s or 0), self._order_read, read_at)

    def stop(self) -> None:
        """Let the task finish its request, write the safe image and end."""
        self._is_closing = True
        if self._read_timer is not None:
            self._read_timer.cancel()
        self._rouse()

    def _order_write(self) -> None:
        self._write_due = True
        self._rouse()

    def _order_read(self, due_at: float) -> None:
        self._read_timer, self._read_due_at = None, due_at
        self._rouse()

    def _rouse(self) -> None:
        if self._wake is not None and not self._wake.done():
            self._wake.set_result(None)

    def _check_age(self, now: float) -> None:
        if self._is_sound and now - self.data_at > self._fresh_for_s:
            still_answers = now - self.driver.polled_at < self._fresh_for_s / 2
            lack = _NO_ECHO if self.driver.heartbeat and still_answers else _SILENT
            self._go_down(lack(time=f"{self._fresh_for_s * 1000:.0f}ms"))
            self._has_lapsed = True

    def _go_down(self, cause: str) -> None:
        if not self._has_lapsed:
            self.cause = cause
            self.faults += 1
        if self._is_sound and self.driver.may_be_on:
            self._silence.open_window(min(time.monotonic(), self.data_at + self._fresh_for_s))
            self._trusts_watchdog = self.driver.checks_watchdog
        self._is_sound = self._drives_outputs = False
        if self.up:
            self._stale_scans = 0

    # The task.

    async def run(self) -> None:
        try:
            while not self._is_closing:
                if not self._write_due and self._read_due_at is None:
                    await self._next_order()
                    continue
                started_at, replies = time.monotonic(), self.driver.link.replies
                if self._keeps_silent(started_at):
                    await self._next_order()
                    continue
                try:
                    await self._obey()
                except ForeignWriteError as error:
                    device = self.driver.link.device.name
                    self.foreign_write = self.foreign_write or _FOREIGN(device=device, wires=error)
                    self.is_halted = True
                except Exception as error:
                    self._drop(error, self.driver.link.replies > replies)
                    await self._back_off(started_at)
            await self._leave_safe()
        finally:
            self._is_sound = False
            self.driver.close()

    async def _next_order(self) -> None:
        self._wake = asyncio.get_running_loop().create_future()
        await self._wake

    def _keeps_silent(self, now: float) -> bool:
        silence = self._silence
        if self.driver.is_open:
            return False
        if not self.driver.may_be_on:
            silence.end()
        elif silence.window_ends_at is not None and now >= silence.window_ends_at:
            silence.begin(self.driver.link.active_at)
            self.driver.switches_off_first = False
        return now < silence.ends_at

    async def _reopen(self) -> None:
        driver = self.driver
        driver.link.expires_at = math.inf
        for step in (driver.connect, driver.open, self._write_all_off):
            ends_at = self._silence.window_ends_at if driver.may_be_on else None
            # Each part gets its share of the window, so that all are sent even if none is answered.
            share_s = self._fresh_for_s / (driver.writer.parts_in_doubt + 1)
            driver.link.timeout_s = self._timeout_while_down_s if ends_at is None else share_s
            try:
                async with asyncio.timeout_at(ends_at):
                    await step()
            except TimeoutError:
                raise LinkError(self.cause) from None
        self._silence.end()
        self._trusts_watchdog = False
        driver.link.timeout_s = self._timeout_while_down_s

    async def _write_all_off(self) -> None:
        await self.driver.write_outputs(lambda: False)

    async def _obey(self) -> None:
        driver = self.driver
        if not driver.is_open:
            self._write_due, self._read_back_due = False, True
            await self._reopen()
            await driver.verify_watchdog()
            self._assess()
        if self._write_due:
            self._write_due = False
            if self.foreign_write:
                # Writes at one moment of each scan might escape the other master's read-back.
                with suppress(ForeignWriteError):
                    await driver.write_outputs(self._may_drive)
                await asyncio.sleep(self._scan_s / 2)
            await driver.write_outputs(self._may_drive)
            await driver.verify_watchdog()
            self._assess()
        if self._read_due_at is not None and not self._is_closing:
            due_at, self._read_due_at = self._read_due_at, None
            self._set_deadline()
            if self._read_back_due:
                self._read_back_due = False
                await driver.read_outputs_back()
            await driver.read_inputs()
            self._assess()
            was_late = time.monotonic() - due_at > self._lead_s
            lead_s = self._lead_s * (_LEAD_GROWTH if was_late else _LEAD_DECAY)
            self._lead_s = max(min(lead_s, self._scan_s), _SHORTEST_LEAD_S)

    def _may_drive(self) -> bool:
        self._set_deadline()
        return self._drives_outputs and not self._is_closing and not self.is_halted

    def _set_deadline(self) -> None:
        """A reply is waited for as long as the data is fresh: one slow reply is no lost link."""
        self._refuse_lapsed()
        if self._is_sound:
            self.driver.link.timeout_s = self._fresh_for_s
            self.driver.link.expires_at = self.data_at + self._fresh_for_s

    def _refuse_lapsed(self) -> float:
        # After the process was suspended, this task may run before the scan has seen the age.
        now = time.monotonic()
        self._check_age(now)
        if self._has_lapsed:
            raise LinkError(self.cause)
        return now

    def _assess(self) -> None:
        now, driver = self._refuse_lapsed(), self.driver
        is_slow = NEVER < driver.polled_at < now - self._fresh_for_s
        self._slow_rounds = self._slow_rounds + 1 if is_slow else 0
        if self._slow_rounds >= _MOST_SLOW_ROUNDS:
            raise LinkError(_SLOW(time=f"{self._fresh_for_s * 1000:.0f}ms"))
        if now - driver.data_at <= self._fresh_for_s:
            self.data_at, self._is_sound = driver.data_at, True
            if self.up:
                self._back_off_s = 0.0
        elif driver.heartbeat and now - driver.opened_at > self._fresh_for_s + 2 * self._scan_s:
            self.cause = _STOPPED()

    def _drop(self, error: Exception, was_answered: bool) -> None:
        driver, silence = self.driver, self._silence
        self._check_age(time.monotonic())
        self._go_down(cause_of(error))
        has_window = silence.window_ends_at is not None
        # A device that could not be armed has yet to be sent the all-off image.
        if was_answered and driver.may_be_on and not has_window and not driver.switches_off_first:
            silence.begin(driver.link.active_at)
        elif (driver.is_open or has_window) and not isinstance(error, ClosedError):
            driver.switches_off_first = True
        self._has_lapsed = False
        self.driver.close()

    async def _back_off(self, last_attempt_at: float) -> None:
        """The first attempt follows at once, to switch outputs off; later ones wait for a scan."""
        ends_at = self._silence.window_ends_at
        has_untried = ends_at and self.driver.writer.has_untried(ends_at - self._fresh_for_s)
        if has_untried and self.driver.link.active_at > last_attempt_at:
            self._back_off_s = 0.0
        back_off_s = self._back_off_s
        self._back_off_s = min(max(2 * back_off_s, _FIRST_BACK_OFF_S), _LONGEST_BACK_OFF_S)
        self._write_due = True
        while back_off_s and not self._is_closing:
            await self._next_order()
            if time.monotonic() >= last_attempt_at + back_off_s:
                return

    async def _leave_safe(self) -> None:
        """Try the present connection, then once more on a new one."""
        driver = self.driver
        driver.link.timeout_s, driver.link.expires_at = self._timeout_while_down_s, math.inf
        # A part that is not answered goes to the back, so each further try reaches another.
        for _ in range(driver.is_open + max(driver.writer.parts_in_doubt, 1)):
            if self.confirmed_safe:
                return
            try:
                driver.switches_off_first = False
                await driver.switch_off()
                self.confirmed_safe = not driver.may_be_on
            except Exception as error:
                was_open = driver.is_open
                self._drop(error, was_answered=False)
                if not was_open and not isinstance(error, SilentError):
                    return
