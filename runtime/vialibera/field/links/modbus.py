"""Modbus requests, and the only replies that may answer them.

pymodbus builds the requests. Replies are compared as bytes, because its decoders let a short
reply, a wrong byte count and a wrong write echo pass as success.

When a reply could be an earlier request's, a *marker* is sent: a one-cell read with another
function code, whose reply or refusal shows that the earlier ones have drained. A marker also parts
two reads whose replies look alike, so that a repeated reply cannot pass for the next.
"""

from __future__ import annotations

import struct
import time

from pymodbus.pdu import ModbusPDU, bit_message, register_message
from pymodbus.pdu.utils import unpack_bitstring

from vialibera.field.addresses import COILS, DISCRETE_INPUTS, HOLDING_REGISTERS, INPUT_REGISTERS
from vialibera.field.links.base import Link, LinkError, RefusedError, UnansweredError
from vialibera.field.links.line import UNREACHED, Line
from vialibera.field.links.requests import Request
from vialibera.field.model import Device
from vialibera.field.transfers import Span
from vialibera.files.messages import Wording, say

_READS: dict[object, type[ModbusPDU]] = {
    COILS: bit_message.ReadCoilsRequest,
    DISCRETE_INPUTS: bit_message.ReadDiscreteInputsRequest,
    HOLDING_REGISTERS: register_message.ReadHoldingRegistersRequest,
    INPUT_REGISTERS: register_message.ReadInputRegistersRequest,
}
_EXCEPTIONS = {
    1: say("exception.1", "illegal function"),
    2: say("exception.2", "illegal data address"),
    3: say("exception.3", "illegal data value"),
    4: say("exception.4", "device failure, or its watchdog has tripped"),
    6: say("exception.6", "device busy, or another master owns it"),
    10: say("exception.10", "gateway path unavailable"),
    11: say("exception.11", "no reply behind the gateway"),
}
_ASKED = Wording("link.asked", "function {function} at address {address}")
_REFUSED = Wording("link.refused", "{asked} was answered with exception {code} ({meaning})")
_MISMATCH = Wording("link.mismatch", "{asked} got a reply that does not match it: {reply}")
_BAD_FUNCTION, _BAD_ADDRESS = 1, (2, 3)
# Where the map names one table only, the marker reads its neighbour; a refusal serves as well.
_OTHER_TABLE = {
    COILS: DISCRETE_INPUTS,
    DISCRETE_INPUTS: COILS,
    HOLDING_REGISTERS: INPUT_REGISTERS,
    INPUT_REGISTERS: HOLDING_REGISTERS,
}
_MARK_EVERY_S = 1.0
_MOST_MARKERS_IGNORED = 2
# A write is confirmed by its function, its address and its count or value.
_ECHO_BYTES = 5


class GarbledError(LinkError):
    """The unit answered in time, and noise spoilt it."""


def _encoded(request: ModbusPDU) -> bytes:
    return bytes([request.function_code]) + request.x_encode()


def _write(request: ModbusPDU) -> Request:
    pdu = _encoded(request)
    return Request(pdu, pdu[:_ECHO_BYTES], _ECHO_BYTES)


class ModbusLink(Link):
    def __init__(self, device: Device, line: Line) -> None:
        super().__init__(device)
        self._line = line
        self._connection = 0
        self._unanswered = line.units[device.unit].unanswered
        # Encoding costs time for every bit, so each transfer's latest request is kept.
        self._reads: dict[Span, Request] = {}
        self._writes: dict[Span, tuple[bytes, Request]] = {}
        # The request before this one, if it was answered.
        self._previous: Request | None = None
        self._marked_at = 0.0
        self._markers_answered: set[Request] = set()
        self._markers_ignored = 0

    async def open(self) -> None:
        await self._line.open()
        self._connection = self._line.connection

    def close(self) -> None:
        # Opening a serial port again would cure nothing.
        if self.device.host and not self._line.is_shared:
            self._line.close()

    def release(self) -> None:
        self._line.close()

    def _read(self, span: Span) -> Request:
        if span not in self._reads:
            pdu = _encoded(_READS[span.area](address=span.start, count=span.cells))
            self._reads[span] = Request(pdu, bytes([pdu[0], span.size_bytes]), 2 + span.size_bytes)
        return self._reads[span]

    async def read(self, span: Span) -> bytes:
        request = self._read(span)
        if request.is_granted_by(request.pdu):
            # 17 to 24 bits from 768 on: an echo of this request would be a valid reply to it.
            head = await self.read(span._replace(cells=16))
            return head + await self.read(Span(span.area, span.start + 16, span.cells - 16))
        return await self._ask(request)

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

    async def write_cell(self, span: Span, value: int) -> None:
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
        if not self.replies and not self._unanswered:
            # An earlier run may have left it unanswered.
            self._unanswered.append(request)
        if self._may_get_a_repeat(request) and self._marker(request) in self._markers_answered:
            await self._mark(request)
        while True:
            # A unit that may be dead gets no marker, which would only be one more in doubt.
            if self._unanswered and self._previous and self._is_marker_better(request):
                await self._mark(request)
                continue
            reply, is_certain = await self._exchange(request)
            if is_certain and request.is_granted_by(reply):
                return reply[len(request.reply_start) :]
            if is_certain:
                raise _refusal(request, reply[1])

    def _may_get_a_repeat(self, request: Request) -> bool:
        previous = self._previous
        if previous is None or previous.reply_start != request.reply_start:
            self._marked_at = time.monotonic()
            return False
        # A repeated reply to the very same request is only one cycle old, but repeats add up.
        is_other_read = previous != request and request.reply_start != request.pdu[:_ECHO_BYTES]
        return is_other_read or time.monotonic() - self._marked_at > _MARK_EVERY_S

    def _is_marker_better(self, request: Request) -> bool:
        cleared_by = self._unanswered.cleared_by
        return cleared_by(self._marker(request)) > cleared_by(request)

    def _marker(self, request: Request) -> Request:
        spans = self.readable or [Span(HOLDING_REGISTERS, 0, 1)]
        spans = [*spans, spans[0]._replace(area=_OTHER_TABLE[spans[0].area])]
        markers = (self._read(span._replace(cells=1)) for span in spans)
        return next(marker for marker in markers if marker.function != request.function)

    async def _mark(self, request: Request) -> None:
        marker = self._marker(request)
        try:
            await self._exchange(marker)
        except UnansweredError:
            # Some boards ignore what they lack, or hang up. Twice a reply and then none shows it.
            self._markers_ignored += marker not in self._markers_answered
            if self._markers_ignored >= _MOST_MARKERS_IGNORED:
                self._markers_ignored = 0
                self._unanswered.clear()
            raise
        self._markers_answered.add(marker)
        self._markers_ignored, self._marked_at = 0, time.monotonic()

    async def _exchange(self, request: Request) -> tuple[bytes, bool]:
        self._previous = None
        try:
            reply, is_certain = await self._line.exchange(self, self._connection, request)
        except GarbledError:
            reply, is_certain = await self._line.exchange(self, self._connection, request)
        if not request.fits(reply):
            self._markers_ignored = 0
            raise LinkError(_MISMATCH(asked=_asked(request), reply=reply[:8].hex(" ")))
        if request.is_refused_by(reply) and reply[1] in UNREACHED:
            raise UnansweredError(_refusal(request, reply[1]).args[0])
        self._previous = request
        return reply, is_certain


def _asked(request: Request) -> str:
    function, start = struct.unpack_from(">BH", request.pdu)
    return _ASKED(function=function, address=start)


def _refusal(request: Request, code: int) -> RefusedError:
    meaning = _EXCEPTIONS.get(code, say("exception.unknown", "unknown"))
    cause = _REFUSED(asked=_asked(request), code=code, meaning=meaning)
    return RefusedError(cause, bad_address=code in _BAD_ADDRESS, bad_function=code == _BAD_FUNCTION)
