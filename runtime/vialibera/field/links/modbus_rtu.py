"""Modbus RTU frames, on a serial port or through a TCP connection to a serial server.

After a failure the line must fall quiet before the next request. A frame that nobody waits for is a
fault of the unit that sent it. Some RS-485 adapters echo what they send: whether this one does is
learnt from the requests that cannot be their own reply.
"""

from __future__ import annotations

import asyncio
import os
import socket
import struct
import time
from collections.abc import Sequence
from contextlib import suppress

import serial
from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from vialibera.field.links.base import (
    BROKE,
    CLOSED,
    ClosedError,
    LinkError,
    SilentError,
    cannot_connect,
    describe,
)
from vialibera.field.links.line import Line
from vialibera.field.links.modbus import GarbledError
from vialibera.field.links.requests import EXCEPTION_FLAG, Request
from vialibera.field.model import Device
from vialibera.files.messages import say

QUIET_PERIOD_S = 0.05

_LONGEST_BABBLE_S = 1.0
_SHORTEST_GAP_S = 0.00175
_GAP_CHARACTERS = 3.5
# The unit before a message and the checksum after it.
_FRAME_BYTES = 3
_EXCEPTION_FRAME_BYTES = 5
_LONGEST_FRAME_BYTES = 256
_UNASKED = say("link.unasked", "a reply came that nobody was waiting for")
_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}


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


async def _connect(device: Device) -> socket.socket:
    """A bare socket, which is then read and written just as a port is."""
    transport, _ = await asyncio.get_running_loop().create_connection(
        asyncio.Protocol, device.host, device.port
    )
    connection: socket.socket = transport.get_extra_info("socket").dup()
    transport.abort()
    # After a polite close the system would go on delivering an old write.
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    return connection


class RtuLine(Line):
    def __init__(self, devices: Sequence[Device]) -> None:
        super().__init__(devices)
        self._gap_s = max(_GAP_CHARACTERS * self._device.character_s, _SHORTEST_GAP_S)
        self._quiet_s = max(QUIET_PERIOD_S, 4 * self._gap_s)
        self._framer = FramerRTU(DecodePDU(is_server=False))
        self._port: serial.Serial | socket.socket | None = None
        self._received = b""
        self._arrival = asyncio.Event()
        self._last_activity = 0.0
        self._is_disturbed = True
        self._echoes: bool | None = None
        # Units heard when nobody waited for them.
        self._out_of_turn: set[int] = set()

    @property
    def is_open(self) -> bool:
        return self._port is not None

    async def _open(self) -> None:
        device = self._device
        try:
            async with asyncio.timeout(self._connect_timeout_s):
                self._port = port = open_port(device) if device.serial else await _connect(device)
        except (OSError, ValueError) as error:
            if not device.serial:
                raise cannot_connect(device, error) from error
            names = {"port": device.serial, "cause": describe(error)}
            raise LinkError(say("link.port", "cannot open {port}: {cause}", **names)) from error
        self._last_activity, self._is_disturbed, self._echoes = time.monotonic(), True, None
        asyncio.get_running_loop().add_reader(port.fileno(), self._on_readable)

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            asyncio.get_running_loop().remove_reader(port.fileno())
            # Closing would otherwise wait, in the scan's loop, for unsent bytes.
            if isinstance(port, serial.Serial):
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
            raise ClosedError(CLOSED)
        return self._port.fileno()

    async def _wait_until_free(self, unit: int) -> None:
        await super()._wait_until_free(unit)
        give_up_at = time.monotonic() + _LONGEST_BABBLE_S
        while True:
            needed_s = self._quiet_s if self._is_disturbed or self._received else self._gap_s
            remaining_s = self._last_activity + needed_s - time.monotonic()
            if remaining_s <= 0:
                break
            if time.monotonic() > give_up_at:
                self._received, self._is_disturbed = b"", True
                raise LinkError(
                    say("link.babble", "{line} never falls quiet", line=self._device.endpoint)
                )
            await asyncio.sleep(remaining_s)
        self._note_stray(self._received)
        self._received, self._is_disturbed = b"", False
        if unit in self._out_of_turn:
            self._out_of_turn.remove(unit)
            # After a timeout, a late reply is no news.
            if not self.units[unit].misses:
                raise LinkError(_UNASKED)

    async def _transact(self, unit: int, request: Request, wait_s: float) -> bytes:
        frame = self._framer.encode(request.pdu, unit, 0)
        expected_bytes = request.reply_bytes + _FRAME_BYTES
        travel_s = (len(frame) + expected_bytes) * self._device.character_s
        give_up_at = time.monotonic() + wait_s + travel_s
        self._is_disturbed = True
        self._send(frame)
        is_own_reply = request.is_granted_by(request.pdu)
        if not is_own_reply or self._echoes is not False:
            while frame not in self._received and not self._has_reply(frame, expected_bytes):
                await self._more_bytes(give_up_at)
            if not is_own_reply:
                self._echoes = frame in self._received
            self._received = self._received.partition(frame)[2 if frame in self._received else 0]
        try:
            while (reply := self._take_reply(unit, expected_bytes)) is None:
                await self._more_bytes(give_up_at)
        except SilentError:
            # The one copy may be the reply. The marker that follows a line's first reply tells.
            if not is_own_reply or self._echoes is not None:
                raise
            self.units[unit].unanswered.append(request)
            return request.pdu
        self._is_disturbed = False
        return reply

    def _has_reply(self, frame: bytes, expected_bytes: int) -> bool:
        """Whether enough has come for a reply, and it is not the first part of an echo."""
        start = self._received.find(frame[0])
        data = self._received[start:] if start >= 0 else b""
        is_exception = data[1:2] >= bytes([EXCEPTION_FLAG])
        if len(data) < (_EXCEPTION_FRAME_BYTES if is_exception else expected_bytes):
            return False
        return not frame.startswith(data) or (self._echoes is False and _is_intact(data))

    async def _more_bytes(self, give_up_at: float) -> None:
        self._arrival.clear()
        if time.monotonic() < give_up_at:
            with suppress(TimeoutError):
                async with asyncio.timeout_at(give_up_at):
                    await self._arrival.wait()
        if not self._arrival.is_set():
            self._last_activity = time.monotonic()
            raise SilentError
        self._descriptor()

    def _send(self, frame: bytes) -> None:
        try:
            os.write(self._descriptor(), frame)
        except OSError as error:
            self.close()
            raise ClosedError(BROKE(cause=describe(error))) from error

    def _take_reply(self, unit: int, expected_bytes: int) -> bytes | None:
        """Noise, or another unit's late reply, may come before ours, and is no fault of ours."""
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
                    raise LinkError(_UNASKED)
                return frame[1:-2]
            if start == 0:
                self._received = b""
                raise GarbledError(say("link.checksum", "a reply has a wrong checksum"))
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
