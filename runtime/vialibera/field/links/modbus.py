"""Modbus requests, and the only replies that may answer them.

pymodbus builds the requests. Replies are compared as bytes, because its decoders let a short
reply, a wrong byte count and a wrong write echo pass as success.
"""

from __future__ import annotations

import struct
from abc import abstractmethod
from typing import NamedTuple

from pymodbus.pdu import ModbusPDU, bit_message, register_message
from pymodbus.pdu.utils import unpack_bitstring

from vialibera.field.addresses import COILS, DISCRETE_INPUTS, HOLDING_REGISTERS, INPUT_REGISTERS
from vialibera.field.links.base import Link, LinkError, RefusedError
from vialibera.field.model import Device
from vialibera.field.transfers import Span

EXCEPTION_FLAG = 0x80

_READS: dict[object, type[ModbusPDU]] = {
    COILS: bit_message.ReadCoilsRequest,
    DISCRETE_INPUTS: bit_message.ReadDiscreteInputsRequest,
    HOLDING_REGISTERS: register_message.ReadHoldingRegistersRequest,
    INPUT_REGISTERS: register_message.ReadInputRegistersRequest,
}
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure, or its watchdog has tripped",
    6: "device busy",
    10: "gateway path unavailable",
    11: "no reply behind the gateway",
}
_BAD_ADDRESS = (2, 3)
# A write is confirmed by its function, its address and its count or value.
_ECHO_BYTES = 5


class Request(NamedTuple):
    pdu: bytes
    reply_start: bytes
    reply_bytes: int


def _encoded(request: ModbusPDU) -> bytes:
    return bytes([request.function_code]) + request.x_encode()


def _write(request: ModbusPDU) -> Request:
    pdu = _encoded(request)
    return Request(pdu, pdu[:_ECHO_BYTES], _ECHO_BYTES)


class ModbusLink(Link):
    def __init__(self, device: Device) -> None:
        super().__init__(device)
        # Encoding costs time for every bit, so each transfer's latest request is kept.
        self._reads: dict[Span, Request] = {}
        self._writes: dict[Span, tuple[bytes, Request]] = {}

    @abstractmethod
    async def _exchange(self, request: Request) -> bytes:
        """The reply's function code and data."""

    async def read(self, span: Span) -> bytes:
        if span not in self._reads:
            pdu = _encoded(_READS[span.area](address=span.start, count=span.cells))
            self._reads[span] = Request(pdu, bytes([pdu[0], span.size_bytes]), 2 + span.size_bytes)
        return await self._ask(self._reads[span])

    async def write(self, span: Span, data: bytes) -> None:
        if span not in self._writes or self._writes[span][0] != data:
            request: ModbusPDU
            if span.area == COILS:
                bits = unpack_bitstring(data)[: span.cells]
                request = bit_message.WriteMultipleCoilsRequest(address=span.start, bits=bits)
            else:
                request = register_message.WriteMultipleRegistersRequest(
                    address=span.start, registers=struct.unpack(f">{span.cells}H", data)
                )
            self._writes[span] = data, _write(request)
        await self._ask(self._writes[span][1])

    async def write_setting(self, span: Span, value: int) -> None:
        await self._ask(
            _write(
                bit_message.WriteSingleCoilRequest(address=span.start, bits=[bool(value)])
                if span.area == COILS
                else register_message.WriteSingleRegisterRequest(
                    address=span.start, registers=[value]
                )
            )
        )

    async def _ask(self, request: Request) -> bytes:
        reply = await self._exchange(request)
        if len(reply) == request.reply_bytes and reply.startswith(request.reply_start):
            return reply[len(request.reply_start) :]
        function, start = struct.unpack_from(">BH", request.pdu)
        asked = f"function {function} at address {start}"
        if len(reply) == 2 and reply[0] == function | EXCEPTION_FLAG:
            meaning = _EXCEPTIONS.get(reply[1], "unknown")
            cause = f"{asked} was answered with exception {reply[1]} ({meaning})"
            raise RefusedError(cause, bad_address=reply[1] in _BAD_ADDRESS)
        raise LinkError(f"{asked} got a reply that does not match it: {reply[:8].hex(' ')}")
