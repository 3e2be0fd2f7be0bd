"""TCP endpoints of emulated devices: Modbus TCP, RTU over TCP, and S7 over ISO-on-TCP.

The libraries' own servers are not used: they work bit by bit or in threads, and cannot fall silent,
lose power or stop a CPU.
"""

from __future__ import annotations

import asyncio
import socket
import struct
from collections.abc import Mapping
from typing import cast

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from vialibera.sim.devices.modules import Module, exception_reply
from vialibera.sim.devices.plc import Plc
from vialibera.sim.devices.units import Unit

MAX_CONNECTIONS = 32

_LONGEST_FRAME_BYTES = 2048
_GATEWAY_TARGET_SILENT = 11
_CONNECT, _CONFIRM, _DATA = 0xE0, 0xD0, 0xF0
_CALLED_TSAP = 0xC2


class Listener:
    """One port, with one device or the several behind a gateway."""

    def __init__(self, units: Mapping[int, Unit]) -> None:
        self.units = units
        self.connections: set[_Connection] = set()
        self._server: asyncio.Server | None = None

    @property
    def has_power(self) -> bool:
        return any(unit.fault != "off" for unit in self.units.values())

    async def start(self) -> None:
        device = next(iter(self.units.values())).device
        modbus = _RtuConnection if device.is_rtu else _ModbusConnection
        connection = _S7Connection if device.protocol == "s7" else modbus
        self._server = await asyncio.get_running_loop().create_server(
            lambda: connection(self), device.host, device.port
        )

    def on_power_loss(self, unit: Unit) -> None:
        for connection in list(self.connections):
            if len(self.units) == 1 or connection.unit is unit:
                connection.reset()

    def close(self) -> None:
        if self._server is not None:
            self._server.close()
        for connection in list(self.connections):
            connection.reset()


class _Connection(asyncio.Protocol):
    _transport: asyncio.Transport

    def __init__(self, listener: Listener) -> None:
        # The device that this connection ends in, where it does not end in a gateway.
        self.unit: Unit | None = None
        self._listener = listener
        self._received = b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        if self._listener.has_power and len(self._listener.connections) < MAX_CONNECTIONS:
            self._listener.connections.add(self)
        else:
            self.reset()

    def connection_lost(self, exc: Exception | None) -> None:
        self._listener.connections.discard(self)

    def pause_writing(self) -> None:
        """A client that asks and never reads would fill the memory."""
        self.reset()

    def reset(self) -> None:
        self._listener.connections.discard(self)
        if not self._transport.is_closing():
            self._transport.get_extra_info("socket").setsockopt(
                socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
            )
            self._transport.abort()

    def data_received(self, data: bytes) -> None:
        self._received += data
        try:
            while len(self._received) >= 7 and not self._transport.is_closing():
                size = self._frame_bytes(self._received)
                if not 7 <= size <= _LONGEST_FRAME_BYTES:
                    raise ValueError("not a frame of this protocol")
                if len(self._received) < size:
                    return
                frame, self._received = self._received[:size], self._received[size:]
                if reply := self._answer(frame):
                    self._transport.write(reply)
        except (ValueError, LookupError, struct.error):
            self.reset()

    def _frame_bytes(self, start: bytes) -> int:
        raise NotImplementedError

    def _answer(self, frame: bytes) -> bytes | None:
        raise NotImplementedError


class _ModbusConnection(_Connection):
    def _frame_bytes(self, start: bytes) -> int:
        return 0 if any(start[2:4]) else 6 + int.from_bytes(start[4:6])

    def _answer(self, frame: bytes) -> bytes | None:
        module, request = self._listener.units.get(frame[6]), frame[7:]
        if not isinstance(module, Module) or module.fault == "off":
            reply = exception_reply(request, _GATEWAY_TARGET_SILENT)
        elif module.answers:
            reply = module.answer(request)
        else:
            return None
        return frame[:4] + struct.pack(">HB", len(reply) + 1, frame[6]) + reply


class _RtuConnection(_Connection):
    _FRAMER = FramerRTU(DecodePDU(is_server=True))

    def _frame_bytes(self, start: bytes) -> int:
        return self._FRAMER.decoder.calculateRtuFrameSize(start)

    def _answer(self, frame: bytes) -> bytes | None:
        module = self._listener.units.get(frame[0])
        if not FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:])):
            raise ValueError("a wrong checksum")
        if not isinstance(module, Module) or not module.answers:
            return None
        return self._FRAMER.encode(module.answer(frame[1:-2]), frame[0], 0)


class _S7Connection(_Connection):
    def _frame_bytes(self, start: bytes) -> int:
        return int.from_bytes(start[2:4]) if start[0] == 3 else 0

    def _answer(self, frame: bytes) -> bytes | None:
        if frame[5] == _CONNECT:
            self.unit = self._listener.units.get(_called_rack_and_slot(frame[11:]))
        if not isinstance(self.unit, Plc) or self.unit.fault == "off":
            raise ValueError("no CPU in that slot")
        if frame[5] not in (_CONNECT, _DATA):
            raise ValueError("the client is leaving")
        if not self.unit.answers:
            return None
        if frame[5] == _CONNECT:
            reply = bytes([frame[4], _CONFIRM]) + frame[8:10] + b"\x00\x01\x00" + frame[11:]
        else:
            reply = bytes([2, _DATA, 0x80]) + self.unit.answer(frame[7:])
        return struct.pack(">BBH", 3, 0, len(reply) + 4) + reply


def _called_rack_and_slot(parameters: bytes) -> int:
    while parameters[0] != _CALLED_TSAP:
        parameters = parameters[2 + parameters[1] :]
    return parameters[1 + parameters[1]]
