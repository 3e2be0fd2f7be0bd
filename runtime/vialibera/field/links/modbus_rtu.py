"""Modbus RTU: several units taking turns on one serial line.

An RTU reply does not say which request it answers, so a late one would answer the next, and shift
every later one. Three rules prevent that. After a failure the line must fall quiet before the next
request. A frame that nobody waits for is a fault of the unit that sent it. And a unit that missed a
reply must answer once and then stay silent for as long as a second late reply could take.
"""

from __future__ import annotations

import asyncio
import os
import time
from collections.abc import Sequence
from contextlib import suppress

import serial
from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from vialibera.field.links.base import LinkError, describe
from vialibera.field.links.modbus import EXCEPTION_FLAG, ModbusLink, Request
from vialibera.field.model import Device

QUIET_PERIOD_S = 0.05

_LONGEST_PROBATION_S = 1.0
_LONGEST_BABBLE_S = 1.0
_SHORTEST_GAP_S = 0.00175
_GAP_CHARACTERS = 3.5
# The unit before a message and the checksum after it.
_FRAME_BYTES = 3
_EXCEPTION_FRAME_BYTES = 5
_LONGEST_FRAME_BYTES = 256
_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}


class _GarbledError(LinkError):
    """The unit answered in time, and noise spoilt it."""


def _is_intact(frame: bytes) -> bool:
    return FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))


def open_port(device: Device) -> serial.Serial:
    # A pseudo-terminal has no parity bit, and refuses to be given one.
    is_pseudo = os.path.realpath(device.serial).startswith("/dev/pts/")
    return serial.Serial(
        device.serial,
        device.baud,
        parity=_PARITIES["none" if is_pseudo else device.parity],
        stopbits=device.stop_bits,
        timeout=0,
        exclusive=True,
    )


class SerialLine:
    def __init__(self, devices: Sequence[Device]) -> None:
        self._settings = devices[0]
        # While one unit is waited for the others cannot be asked, and must not go stale.
        self._longest_wait_s = min(device.fresh_for_s for device in devices) / (
            1 if len(devices) == 1 else 3
        )
        self._is_shared = len(devices) > 1
        self._gap_s = max(_GAP_CHARACTERS * self._settings.character_s, _SHORTEST_GAP_S)
        self._quiet_s = max(QUIET_PERIOD_S, 4 * self._gap_s)
        self._framer = FramerRTU(DecodePDU(is_server=False))
        self._turn = asyncio.Lock()
        self._port: serial.Serial | None = None
        self._received = b""
        self._arrival = asyncio.Event()
        self._last_activity = 0.0
        self._is_disturbed = True
        # Units heard when nobody waited for them.
        self.out_of_turn: set[int] = set()
        # Until then the line belongs to the units that answer.
        self.next_probe_at = 0.0

    def open(self) -> None:
        if self._port is not None:
            return
        device = self._settings
        try:
            self._port = open_port(device)
        except (OSError, ValueError) as error:
            raise LinkError(f"cannot open {device.serial}: {describe(error)}") from error
        self._last_activity, self._is_disturbed = time.monotonic(), True
        asyncio.get_running_loop().add_reader(self._port.fileno(), self._on_readable)

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            asyncio.get_running_loop().remove_reader(port.fileno())
            # Closing would otherwise wait, in the scan's loop, for unsent bytes.
            with suppress(Exception):
                port.reset_output_buffer()
            port.close()
        self._arrival.set()

    def _on_readable(self) -> None:
        try:
            data = os.read(self._descriptor(), 4096)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            self.close()
            return
        self._received = (self._received + data)[: 4 * _LONGEST_FRAME_BYTES]
        self._last_activity = time.monotonic()
        self._arrival.set()

    def _descriptor(self) -> int:
        if self._port is None:
            raise LinkError(f"{self._settings.serial} has gone")
        return self._port.fileno()

    async def settle(self) -> None:
        """Wait for a turn on a quiet line, which brings `out_of_turn` up to date."""
        async with self._turn:
            await self._wait_for_silence()

    async def _wait_for_silence(self) -> None:
        give_up_at = time.monotonic() + _LONGEST_BABBLE_S
        while True:
            needed_s = self._quiet_s if self._is_disturbed or self._received else self._gap_s
            remaining_s = self._last_activity + needed_s - time.monotonic()
            if remaining_s <= 0:
                break
            if time.monotonic() > give_up_at:
                self._received, self._is_disturbed = b"", True
                raise LinkError(f"{self._settings.serial} never falls quiet")
            await asyncio.sleep(remaining_s)
        if len(self._received) >= _EXCEPTION_FRAME_BYTES:
            self.out_of_turn.add(self._received[0])
        self._received, self._is_disturbed = b"", False

    async def exchange(self, unit: int, request: Request, timeout_s: float) -> bytes:
        async with self._turn:
            await self._wait_for_silence()
            if unit in self.out_of_turn:
                raise LinkError("a reply came that nobody was waiting for")
            frame = self._framer.encode(request.pdu, unit, 0)
            expected_bytes = request.reply_bytes + _FRAME_BYTES
            wait_s = min(timeout_s, self._longest_wait_s)
            travel_s = (len(frame) + expected_bytes) * self._settings.character_s
            self._is_disturbed = True
            try:
                self._send(frame)
                async with asyncio.timeout(wait_s + travel_s):
                    reply = await self._receive(unit, expected_bytes)
            except TimeoutError:
                self._last_activity = time.monotonic()
                if self._is_shared:
                    self.next_probe_at = self._last_activity + 3 * (wait_s + self._quiet_s)
                raise LinkError(f"no valid reply within {wait_s * 1000:.0f}ms") from None
            self._is_disturbed = False
            return reply

    def _send(self, frame: bytes) -> None:
        try:
            os.write(self._descriptor(), frame)
        except OSError as error:
            self.close()
            raise LinkError(
                f"cannot write to {self._settings.serial}: {describe(error)}"
            ) from error

    async def _receive(self, unit: int, expected_bytes: int) -> bytes:
        while True:
            self._descriptor()
            is_exception = self._received[1:2] >= bytes([EXCEPTION_FLAG])
            size = _EXCEPTION_FRAME_BYTES if is_exception else expected_bytes
            if self._received and self._received[0] != unit and self._skip_foreign_frame():
                continue
            if len(self._received) >= size and self._received[0] == unit:
                break
            self._arrival.clear()
            await self._arrival.wait()
        frame, self._received = self._received[:size], self._received[size:]
        if not _is_intact(frame):
            self._received = b""
            raise _GarbledError("a reply has a wrong checksum")
        if self._received[:1] == frame[:1]:
            raise LinkError("two replies came for one request")
        return frame[1:-2]

    def _skip_foreign_frame(self) -> bool:
        """Another unit's late reply is that unit's fault: ours may still follow it."""
        if self._received[0] == 0:  # A line driver that switches on often makes one zero byte.
            self._received = self._received[1:]
            return True
        sizes = range(_EXCEPTION_FRAME_BYTES, min(len(self._received), _LONGEST_FRAME_BYTES) + 1)
        with suppress(IndexError, KeyError):
            size = self._framer.decoder.calculateRtuFrameSize(self._received)
            if size in sizes and _is_intact(self._received[:size]):
                self.out_of_turn.add(self._received[0])
                self._received = self._received[size:]
                return True
        return False


class ModbusRtuLink(ModbusLink):
    def __init__(self, device: Device, line: SerialLine) -> None:
        super().__init__(device)
        self._line = line
        # When the latest request that went without a proper reply was made.
        self._unanswered_at: float | None = None

    async def open(self) -> None:
        self._line.open()

    def close(self) -> None:
        """The port stays open for the other units; opening it again would cure nothing."""

    def release(self) -> None:
        self._line.close()

    async def _exchange(self, request: Request) -> bytes:
        if self._unanswered_at is not None:
            await self._serve_probation(request, self._unanswered_at)
        try:
            return await self._attempt(request)
        except _GarbledError:
            reply = await self._attempt(request)
            self._unanswered_at = None
            return reply

    async def _attempt(self, request: Request) -> bytes:
        asked_at = time.monotonic()
        try:
            return await self._line.exchange(self.device.unit, request, self.timeout_s)
        except BaseException:
            self._unanswered_at = asked_at
            raise

    async def _serve_probation(self, request: Request, unanswered_at: float) -> None:
        while (wait_s := self._line.next_probe_at - time.monotonic()) > 0:
            await asyncio.sleep(wait_s)
        await self._line.settle()
        self._line.out_of_turn.discard(self.device.unit)
        # If this reply is really the earlier request's, its own follows about as much later.
        spacing_s = time.monotonic() - unanswered_at
        await self._attempt(request)
        await asyncio.sleep(min(spacing_s + QUIET_PERIOD_S, _LONGEST_PROBATION_S))
        self._unanswered_at = None
