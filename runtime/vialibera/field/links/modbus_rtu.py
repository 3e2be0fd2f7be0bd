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
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress

import serial
from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from vialibera.field.links.base import NO_REPLY, LinkError, describe
from vialibera.field.links.modbus import EXCEPTION_FLAG, ModbusLink, Request
from vialibera.field.model import Device
from vialibera.files.messages import say

QUIET_PERIOD_S = 0.05

# However many units share a line, a reply is given this long if `stale_after` allows.
_FAIR_WAIT_S = 0.1
# After a timeout, a shared line belongs for this long to the units that answer.
_RESPITE_S = 0.4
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


def read_port(descriptor: int) -> bytes | None:
    """What has arrived, or None if the port has gone."""
    try:
        return os.read(descriptor, 4096) or None
    except BlockingIOError:
        return b""
    except OSError:
        return None


class SerialLine:
    def __init__(self, devices: Sequence[Device]) -> None:
        self._settings = devices[0]
        # While one unit is waited for the others cannot be asked, and must not go stale.
        fresh_for_s = min(device.fresh_for_s for device in devices)
        self._longest_wait_s = max(
            fresh_for_s / (2 * len(devices) - 1), min(fresh_for_s / 3, _FAIR_WAIT_S)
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
        self._out_of_turn: set[int] = set()
        self._probing = asyncio.Lock()
        self._next_probe_at = 0.0

    def open(self) -> None:
        if self._port is not None:
            return
        device = self._settings
        try:
            self._port = open_port(device)
        except (OSError, ValueError) as error:
            names = {"port": device.serial, "cause": describe(error)}
            raise LinkError(say("link.port", "cannot open {port}: {cause}", **names)) from error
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
        if (data := read_port(self._descriptor())) is None:
            self.close()
            return
        self._received = (self._received + data)[: 4 * _LONGEST_FRAME_BYTES]
        self._last_activity = time.monotonic()
        self._arrival.set()

    def _descriptor(self) -> int:
        if self._port is None:
            raise LinkError(f"{self._settings.serial} has gone")
        return self._port.fileno()

    @asynccontextmanager
    async def probing(self, unit: int) -> AsyncIterator[None]:
        """Leave to ask a unit that may be dead; one at a time, with its old frames forgiven."""
        async with self._probing:
            while (wait_s := self._next_probe_at - time.monotonic()) > 0:
                await asyncio.sleep(wait_s)
            async with self._turn:
                await self._wait_for_silence()
            self._out_of_turn.discard(unit)
            yield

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
        self._note_stray(self._received)
        self._received, self._is_disturbed = b"", False

    async def exchange(self, unit: int, request: Request, deadline: float) -> bytes:
        async with self._turn:
            await self._wait_for_silence()
            if unit in self._out_of_turn:
                raise LinkError("a reply came that nobody was waiting for")
            wait_s = min(deadline - time.monotonic(), self._longest_wait_s)
            if wait_s <= 0:
                raise LinkError(f"{self._settings.serial} is too busy")
            frame = self._framer.encode(request.pdu, unit, 0)
            expected_bytes = request.reply_bytes + _FRAME_BYTES
            travel_s = (len(frame) + expected_bytes) * self._settings.character_s
            give_up_at = time.monotonic() + wait_s + travel_s
            self._is_disturbed = True
            self._send(frame)
            while (reply := self._take_reply(unit, expected_bytes)) is None:
                await self._more_bytes(give_up_at)
            self._is_disturbed = False
            return reply

    async def _more_bytes(self, give_up_at: float) -> None:
        self._arrival.clear()
        if time.monotonic() < give_up_at:
            with suppress(TimeoutError):
                async with asyncio.timeout_at(give_up_at):
                    await self._arrival.wait()
        if not self._arrival.is_set():
            self._last_activity = time.monotonic()
            if self._is_shared:
                self._next_probe_at = self._last_activity + _RESPITE_S
            raise LinkError(NO_REPLY)

    def _send(self, frame: bytes) -> None:
        try:
            os.write(self._descriptor(), frame)
        except OSError as error:
            self.close()
            raise LinkError(
                f"cannot write to {self._settings.serial}: {describe(error)}"
            ) from error

    def _take_reply(self, unit: int, expected_bytes: int) -> bytes | None:
        """Noise, or another unit's late reply, may come before ours, and is no fault of ours."""
        self._descriptor()
        for start in (at for at, byte in enumerate(self._received) if byte == unit):
            is_exception = self._received[start + 1 : start + 2] >= bytes([EXCEPTION_FLAG])
            end = start + (_EXCEPTION_FRAME_BYTES if is_exception else expected_bytes)
            frame = self._received[start:end]
            if end > len(self._received):
                continue
            if _is_intact(frame):
                self._note_stray(self._received[:start])
                self._received = self._received[end:]
                if self._sender_of(self._received) == unit:
                    raise LinkError("two replies came for one request")
                return frame[1:-2]
            if start == 0:
                self._received = b""
                raise _GarbledError("a reply has a wrong checksum")
        return None

    def _sender_of(self, data: bytes) -> int | None:
        """The unit whose whole frame these bytes start with; mere noise is blamed on none."""
        if len(data) >= _EXCEPTION_FRAME_BYTES:
            with suppress(IndexError, KeyError):
                size = self._framer.decoder.calculateRtuFrameSize(data)
                if 0 < size <= len(data) and _is_intact(data[:size]):
                    return data[0]
        return None

    def _note_stray(self, data: bytes) -> None:
        if (unit := self._sender_of(data)) is not None:
            self._out_of_turn.add(unit)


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
        deadline = time.monotonic() + self.timeout_s
        try:
            return await self._attempt(request, deadline)
        except _GarbledError:
            reply = await self._attempt(request, deadline)
            self._unanswered_at = None
            return reply

    async def _attempt(self, request: Request, deadline: float) -> bytes:
        asked_at = time.monotonic()
        try:
            return await self._line.exchange(self.device.unit, request, deadline)
        except BaseException:
            self._unanswered_at = asked_at
            raise

    async def _serve_probation(self, request: Request, unanswered_at: float) -> None:
        async with self._line.probing(self.device.unit):
            # If this reply is really the earlier request's, its own follows about as much later.
            spacing_s = time.monotonic() - unanswered_at
            await self._attempt(request, time.monotonic() + self.timeout_s)
        await asyncio.sleep(min(spacing_s + QUIET_PERIOD_S, _LONGEST_PROBATION_S))
        self._unanswered_at = None
