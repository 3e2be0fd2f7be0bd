"""The requests of one device's cycle: connect and arm, write, read back, read the inputs."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress

from vialibera.field.addresses import Address
from vialibera.field.images import InputImage, OutputImage
from vialibera.field.links import Link, LinkError, RefusedError, UnansweredError
from vialibera.field.model import Terminal
from vialibera.field.read_back import ReadBack
from vialibera.field.reader import Reader
from vialibera.field.transfers import Span, plan_reads, plan_writes
from vialibera.field.watchdogs import Heartbeat, holds, read_step, verify_step, write_steps
from vialibera.field.writer import Writer

NEVER = -math.inf

_VERIFY_EVERY_S = 1.0
_MOST_ROUND_TRIPS_KEPT = 1000
# Reading outputs back takes a tenth of a link's time at most.
_READ_BACK_SPACING = 10
_MOST_READ_BACKS_IGNORED = 2
# With an exception that may be passing, but that some boards give for whatever they lack.
_MOST_READ_BACKS_REFUSED = 8


class DeviceDriver:
    def __init__(
        self, link: Link, terminals: Sequence[Terminal], read_back_every_s: float = 0.0
    ) -> None:
        device = link.device
        shown = {terminal.wire.name for terminal in terminals if terminal.wire.read_back}
        self.link = link
        self.inputs = {
            InputImage(each): Reader(device, each, self._read)
            for each in plan_reads(device, terminals)
        }
        self.outputs = [OutputImage(each, shown) for each in plan_writes(device, terminals)]
        self.output_readers = {
            image: Reader(device, image.transfer, self._read, self._shift_of(image))
            for image in self.outputs
        }
        self.writer = Writer(device, self.outputs, self._write)
        self.read_backs = deque(
            ReadBack(image, device.fresh_for_s / 2) for image in self.outputs if device.read_back
        )
        link.readable = [image.transfer.span for image in self.inputs]
        link.readable += [each.image.transfer.span for each in self.read_backs]
        self.requests = 0
        self.round_trips_s: deque[float] = deque(maxlen=_MOST_ROUND_TRIPS_KEPT)
        self.is_open = False
        self.opened_at = NEVER
        self.heartbeat: Heartbeat | None = None
        # Send all-off before anything else on the next connection. It is not the rule, because a
        # first write starts some watchdogs, and they then refuse a new time.
        self.switches_off_first = False
        self._watchdog = device.watchdog
        self._settings = device.watchdog.profile.settings if self.outputs else ()
        self._conditions = device.watchdog.profile.conditions
        self._is_connected = self._has_failed_to_arm = False
        self._read_at = self._written_at = self._verified_at = self._read_back_due_at = NEVER
        self._read_back_every_s = read_back_every_s
        self._verified_steps = 0
        self._round_trip_s = 0.0

    def _shift_of(self, image: OutputImage) -> int:
        profile, span = self.link.device.watchdog.profile, image.transfer.span
        shifted = Address(span.area, span.start + profile.outputs_read_at)
        # Beyond the mirror, that address would be another output's.
        is_mirror = not any(shifted in each for each in profile.outputs)
        fits = shifted.index + span.cells <= 0x10000
        return profile.outputs_read_at if is_mirror and fits else 0

    @property
    def polled_at(self) -> float:
        """When the older of the last whole read and the last whole write was sent."""
        return min(self._read_at, self._written_at)

    @property
    def data_at(self) -> float:
        if self.heartbeat is None:
            return self.polled_at
        return min(self.polled_at, self.heartbeat.proved_at or NEVER)

    @property
    def has_reads(self) -> bool:
        return bool(self.inputs or self.read_backs or self._conditions)

    @property
    def may_be_on(self) -> bool:
        return any(image.maybe_on for image in self.outputs)

    @property
    def checks_watchdog(self) -> bool:
        """Whether a device that is up has shown that its watchdog runs."""
        return self.heartbeat is not None or any(
            step.value is None and not step.optional for step in self._settings
        )

    async def connect(self) -> None:
        if self._is_connected:
            return
        switches_off_first, self.switches_off_first = self.switches_off_first, False
        self.heartbeat = Heartbeat() if self._watchdog.profile.feed == "heartbeat" else None
        await self.link.open()
        self._is_connected = True
        self.writer.forget()
        for reader in (*self.inputs.values(), *self.output_readers.values()):
            reader.forget()
        for read_back in self.read_backs:
            read_back.forget(time.monotonic())
        if switches_off_first:
            with suppress(RefusedError):
                await self.writer.write(lambda: False, self.heartbeat, only_doubtful=True)

    async def open(self) -> None:
        await self.connect()
        if self.outputs and self._watchdog.profile.steps:
            await self._arm()
        self._read_at = NEVER if self.has_reads else math.inf
        self._written_at = self._verified_at = self._read_back_due_at = NEVER
        self.is_open, self.opened_at = True, time.monotonic()

    def close(self) -> None:
        self.is_open = self._is_connected = False
        self.link.close()

    async def _arm(self) -> None:
        profile, link = self._watchdog.profile, self.link
        # A read comes first. Writes to a device whose replies are lost could go on feeding its
        # watchdog, and so keep old outputs on.
        for step in profile.verify[:1]:
            with suppress(RefusedError):
                await read_step(link, step)
        try:
            await self._clear()
            locked = [step for step in profile.arm if step.if_different and profile.stop]
            if not all([await holds(link, step, self._watchdog) for step in locked]):
                await self.writer.write(lambda: False, self.heartbeat)
                await write_steps(link, profile.stop, self._watchdog)
            await write_steps(link, profile.arm, self._watchdog)
        except LinkError:
            # Only once: a watchdog that runs with another time takes ours after it has expired.
            self.switches_off_first, self._has_failed_to_arm = not self._has_failed_to_arm, True
            raise
        self._has_failed_to_arm = False

    async def _clear(self) -> None:
        profile = self._watchdog.profile
        if profile.expired and await holds(self.link, profile.expired, self._watchdog):
            await write_steps(self.link, profile.stop, self._watchdog)
        await write_steps(self.link, profile.clear, self._watchdog)

    async def verify_watchdog(self) -> None:
        """Every setting on a new connection; later one a second, to keep the cycle short."""
        if time.monotonic() - self._verified_at < _VERIFY_EVERY_S:
            return
        steps = self._settings
        if steps and self._verified_at != NEVER:
            steps = (steps[self._verified_steps % len(steps)],)
        for step in steps:
            await verify_step(self.link, step, self._watchdog)
            self._verified_steps += 1
        self._verified_at = time.monotonic()

    async def write_outputs(self, may_drive: Callable[[], bool]) -> None:
        started_at = time.monotonic()
        await self.writer.write(may_drive, self.heartbeat)
        self._written_at = started_at if self.outputs else math.inf
        for each in self.read_backs:
            if each.is_disputed:
                each.after_write(await self.output_readers[each.image].read())

    async def switch_off(self) -> None:
        """The safe image, with no more before it than the device needs to accept it."""
        await self.connect()
        try:
            await self.writer.write(lambda: False, self.heartbeat)
        except RefusedError:
            if not self._watchdog.profile.steps:
                raise
            await self._clear()
            await self.writer.write(lambda: False, self.heartbeat)

    async def read_inputs(self) -> None:
        started_at = time.monotonic()
        for step in self._conditions:
            await verify_step(self.link, step, self._watchdog)
        for image, reader in self.inputs.items():
            value = await reader.read()
            if image.transfer.heartbeat_at is not None and self.heartbeat is not None:
                echo = (value >> 8 * image.transfer.heartbeat_at & 0xFFFF).to_bytes(2, "little")
                self.heartbeat.hear(int.from_bytes(echo))
            image.store(value)
        self._read_at = started_at if self.inputs or self._conditions else math.inf

    def read_back_takes_s(self, at: float) -> float | None:
        """None unless one is due by then."""
        return self._round_trip_s if self.read_backs and at >= self._read_back_due_at else None

    async def read_outputs_back(self) -> None:
        """One image in turn; at first all, to learn which the device lets us read."""
        started_at = time.monotonic()
        untried = [each for each in self.read_backs if not each.has_worked]
        for each in untried or [*self.read_backs][:1]:
            try:
                value = await self.output_readers[each.image].read()
            except (RefusedError, UnansweredError) as error:
                if not self._gives_up_reading(each, error) or isinstance(error, UnansweredError):
                    raise
            else:
                each.has_worked = True
                each.before_write(value, time.monotonic())
        if self.read_backs and not self.read_backs[0].is_disputed:
            self.read_backs.rotate(-1)
        spacing_s = _READ_BACK_SPACING * self._round_trip_s
        if not any(each.is_being_undone for each in self.read_backs):
            self._read_back_due_at = started_at + max(self._read_back_every_s, spacing_s)

    def _gives_up_reading(self, read_back: ReadBack, error: LinkError) -> bool:
        """Each try follows a confirmed write, so the device is neither absent nor broken."""
        read_back.failures += 1
        if isinstance(error, RefusedError):
            is_plain = error.bad_address or error.bad_function
            is_lacking = is_plain or read_back.failures >= _MOST_READ_BACKS_REFUSED
        else:
            is_lacking = read_back.failures >= _MOST_READ_BACKS_IGNORED
        if is_lacking and not read_back.has_worked:
            self.read_backs.remove(read_back)
            return True
        return False

    async def _read(self, span: Span) -> bytes:
        asked_at = time.monotonic()
        data = await self.link.read(span)
        self._count_request(asked_at)
        return data

    async def _write(self, span: Span, data: bytes, is_single: bool) -> None:
        asked_at = time.monotonic()
        if is_single:
            await self.link.write_cell(span, int.from_bytes(data))
        else:
            await self.link.write(span, data)
        self._count_request(asked_at)

    def _count_request(self, asked_at: float) -> None:
        self.requests += 1
        self._round_trip_s = time.monotonic() - asked_at
        self.round_trips_s.append(self._round_trip_s)
