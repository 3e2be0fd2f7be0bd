"""The requests of one device's cycle: connect and arm, write the outputs, read the inputs."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress

from vialibera.field.images import InputImage, OutputImage
from vialibera.field.links import Link, LinkError, RefusedError
from vialibera.field.model import Terminal
from vialibera.field.transfers import Transfer, plan_reads, plan_writes
from vialibera.field.watchdogs import Heartbeat, read_step, verify_step, write_steps

NEVER = -math.inf

_VERIFY_EVERY_S = 1.0
_MOST_ROUND_TRIPS_KEPT = 1000


class DeviceDriver:
    def __init__(self, link: Link, terminals: Sequence[Terminal]) -> None:
        read_back = {terminal.wire.name for terminal in terminals if terminal.wire.read_back}
        self.link = link
        self.inputs = [InputImage(transfer) for transfer in plan_reads(link.device, terminals)]
        self.outputs = [
            OutputImage(each, read_back) for each in plan_writes(link.device, terminals)
        ]
        self.requests = 0
        self.round_trips_s: deque[float] = deque(maxlen=_MOST_ROUND_TRIPS_KEPT)
        self.is_open = False
        self.opened_at = NEVER
        self.heartbeat: Heartbeat | None = None
        # Send all-off before anything else on the next connection. It is not the rule, because a
        # first write starts some watchdogs, and they then refuse a new time.
        self.switches_off_first = False
        self._watchdog = link.device.watchdog
        self._has_failed_to_arm = False
        self._read_at = self._written_at = self._verified_at = NEVER
        self._verified_steps = 0
        self._split_transfers: set[int] = set()

    @property
    def polled_at(self) -> float:
        """When the older of the last whole read and the last whole write was sent."""
        return min(self._read_at, self._written_at)

    @property
    def data_at(self) -> float:
        if self.heartbeat is None:
            return self.polled_at
        return min(self.polled_at, self.heartbeat.proved_at or NEVER)

    async def open(self) -> None:
        switches_off_first, self.switches_off_first = self.switches_off_first, False
        self.heartbeat = Heartbeat() if self._watchdog.profile.feed == "heartbeat" else None
        await self.link.open()
        if self.outputs and self._watchdog.profile.steps:
            if switches_off_first:
                with suppress(RefusedError):
                    await self.write_outputs(lambda: False)
            await self._arm()
        self._read_at = NEVER if self.inputs else math.inf
        self._written_at = self._verified_at = NEVER
        self.is_open, self.opened_at = True, time.monotonic()

    def close(self) -> None:
        self.is_open = False
        self.link.close()

    async def _arm(self) -> None:
        profile = self._watchdog.profile
        # A read comes first. Writes to a device whose replies are lost could go on feeding its
        # watchdog, and so keep old outputs on.
        for step in profile.verify[:1]:
            with suppress(RefusedError):
                await read_step(self.link, step)
        try:
            await write_steps(self.link, (*profile.clear, *profile.arm), self._watchdog)
        except LinkError:
            # Only once: a watchdog that runs with another time takes ours after it has expired.
            self.switches_off_first, self._has_failed_to_arm = not self._has_failed_to_arm, True
            raise
        self._has_failed_to_arm = False

    async def verify_watchdog(self) -> None:
        """Every step on a new connection; later one a second, to keep the cycle short."""
        if time.monotonic() - self._verified_at < _VERIFY_EVERY_S:
            return
        steps = self._watchdog.profile.verify if self.outputs else ()
        if steps and self._verified_at != NEVER:
            steps = (steps[self._verified_steps % len(steps)],)
        for step in steps:
            await verify_step(self.link, step, self._watchdog)
            self._verified_steps += 1
        self._verified_at = time.monotonic()

    async def write_outputs(self, may_drive: Callable[[], bool]) -> None:
        """Write the whole image; a transfer is all off unless `may_drive` says so as it leaves."""
        started_at, all_off = time.monotonic(), True
        for image in self.outputs:
            transfer, drives, now = image.transfer, may_drive(), time.monotonic()
            all_off = all_off and not drives
            data = (image.wanted if drives else 0).to_bytes(transfer.span.size_bytes, "little")
            if transfer.heartbeat_at is not None and self.heartbeat is not None:
                word = self.heartbeat.next_word(all_off, now)
                data = data[: transfer.heartbeat_at] + word + data[transfer.heartbeat_at + 2 :]
            image.begin_write()
            await self.link.write(transfer.span, data)
            image.confirm_write()
            self._count_request(now)
        self._written_at = started_at if self.outputs else math.inf

    async def switch_off(self) -> None:
        """The safe image, with no more before it than the device needs to accept it."""
        if not self.is_open:
            await self.link.open()
        try:
            await self.write_outputs(lambda: False)
        except RefusedError:
            await write_steps(self.link, self._watchdog.profile.clear, self._watchdog)
            await self.write_outputs(lambda: False)

    async def read_inputs(self) -> None:
        started_at = time.monotonic()
        for image in self.inputs:
            value = await self.read_transfer(image.transfer)
            if image.transfer.heartbeat_at is not None and self.heartbeat is not None:
                echo = (value >> 8 * image.transfer.heartbeat_at & 0xFFFF).to_bytes(2, "little")
                self.heartbeat.hear(int.from_bytes(echo))
            image.store(value)
        self._read_at = started_at

    async def read_transfer(self, transfer: Transfer) -> int:
        """In one request; or run by run, where the device lacks the cells between them."""
        is_split, value = id(transfer) in self._split_transfers, 0
        try:
            for span in transfer.runs if is_split else (transfer.span,):
                asked_at = time.monotonic()
                data = await self.link.read(span)
                self._count_request(asked_at)
                bits = int.from_bytes(data, "little") & (1 << span.cells * span.area.cell_bits) - 1
                value |= bits << (span.start - transfer.span.start) * span.area.cell_bits
        except RefusedError as error:
            # Only the first read of a connection gets a second try, which could hide a real fault.
            if (
                is_split
                or len(transfer.runs) == 1
                or not error.bad_address
                or self._read_at != NEVER
            ):
                self._split_transfers.discard(id(transfer))
                raise
            self._split_transfers.add(id(transfer))
            return await self.read_transfer(transfer)
        return value

    def _count_request(self, asked_at: float) -> None:
        self.requests += 1
        self.round_trips_s.append(time.monotonic() - asked_at)
