"""An emulated S7 CPU: its read and write requests."""

from __future__ import annotations

import struct

from vialibera.field.addresses import S7_INPUTS, S7_MARKERS, S7_OUTPUTS, data_block
from vialibera.field.transfers import Span
from vialibera.sim.devices.controller import Controller

# As on an S7-1200, the smallest in use.
PDU_BYTES = 240

_PROTOCOL_ID, _JOB, _REPLY = 0x32, 1, 3
_HEADER = struct.Struct(">BBHHHH")
_ITEM = struct.Struct(">3sBHHB3s")
_ITEM_START = b"\x12\x0a\x10"
_READ, _WRITE, _SET_UP = 0x04, 0x05, 0xF0
_AREAS = {0x81: S7_INPUTS, 0x82: S7_OUTPUTS, 0x83: S7_MARKERS}
_DATA_BLOCKS = 0x84
_BIT = 1
_ELEMENT_BYTES = {_BIT: 1, 2: 1, 3: 1, 4: 2, 5: 2, 6: 4, 7: 4, 8: 4}
# The kinds of data whose length is given in bits.
_BYTE_DATA, _INTEGER_DATA, _BIT_DATA = 4, 5, 3
_GOOD, _OUT_OF_RANGE, _UNSUPPORTED_TYPE, _WRONG_SIZE, _NO_SUCH_OBJECT = 0xFF, 5, 6, 7, 0x0A
_NOT_IMPLEMENTED, _TOO_LONG = 0x8104, 0x8500


class _ItemError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


class Plc(Controller):
    def answer(self, request: bytes) -> bytes:
        """Raises `ValueError` or `struct.error` for what is not an S7 request."""
        protocol, kind, _, reference, parameter_bytes, _ = _HEADER.unpack_from(request)
        if protocol != _PROTOCOL_ID or parameter_bytes < 2:
            raise ValueError("not an S7 request")
        parameters = request[_HEADER.size : _HEADER.size + parameter_bytes]
        function, item_count = struct.unpack_from(">BB", parameters)
        self._run_program()
        if kind != _JOB or function not in (_READ, _WRITE, _SET_UP):
            return _reply(reference, error=_NOT_IMPLEMENTED)
        if function == _SET_UP:
            pdu_bytes = min(int.from_bytes(parameters[6:8]), PDU_BYTES)
            return _reply(reference, struct.pack(">BBHHH", _SET_UP, 0, 1, 1, pdu_bytes))
        if len(request) > PDU_BYTES:
            return _reply(reference, error=_TOO_LONG)
        items = [parameters[2 + _ITEM.size * at :][: _ITEM.size] for at in range(item_count)]
        if function == _READ:
            data = self._read(items)
        else:
            data = self._write(items, request[_HEADER.size + parameter_bytes :])
        reply = _reply(reference, parameters[:2], data)
        return reply if len(reply) <= PDU_BYTES else _reply(reference, error=_TOO_LONG)

    def _locate(self, item: bytes) -> tuple[Span, int | None]:
        """The bytes that an item names, and its bit if it names only one."""
        start, element, count, block, area_code, address = _ITEM.unpack(item)
        if (
            start != _ITEM_START
            or element not in _ELEMENT_BYTES
            or (element == _BIT and count != 1)
        ):
            raise _ItemError(_UNSUPPORTED_TYPE)
        area = data_block(block) if area_code == _DATA_BLOCKS else _AREAS.get(area_code)
        if area is None or not self.memory.has_area(area):
            raise _ItemError(_NO_SUCH_OBJECT)
        byte, bit = divmod(int.from_bytes(address), 8)
        span = Span(area, byte, count * _ELEMENT_BYTES[element])
        if not self.memory.has(span):
            raise _ItemError(_OUT_OF_RANGE)
        return span, bit if element == _BIT else None

    def _read(self, items: list[bytes]) -> bytes:
        reply = b""
        for item in items:
            reply += b"\x00" * (len(reply) % 2)
            try:
                span, bit = self._locate(item)
            except _ItemError as error:
                reply += struct.pack(">BBH", error.code, 0, 4)
                continue
            data = self.memory.read(span)[:PDU_BYTES]
            if bit is None:
                reply += struct.pack(">BBH", _GOOD, _BYTE_DATA, 8 * len(data)) + data
            else:
                reply += struct.pack(">BBHB", _GOOD, _BIT_DATA, 1, data[0] >> bit & 1)
        return reply

    def _write(self, items: list[bytes], values: bytes) -> bytes:
        codes = bytearray()
        for item in items:
            _, kind, length = struct.unpack_from(">BBH", values)
            size = length // 8 if kind in (_BYTE_DATA, _INTEGER_DATA) else length
            data, values = values[4 : 4 + size], values[4 + size + size % 2 :]
            try:
                span, bit = self._locate(item)
                if len(data) != span.cells:
                    raise _ItemError(_WRONG_SIZE)
            except _ItemError as error:
                codes.append(error.code)
                continue
            if bit is not None:
                data = bytes([self.memory.read(span)[0] & ~(1 << bit) | (data[0] & 1) << bit])
            self.memory.write(span, data)
            codes.append(_GOOD)
        self._on_write()
        self._run_program()
        return bytes(codes)


def _reply(reference: int, parameters: bytes = b"", data: bytes = b"", error: int = 0) -> bytes:
    header = _HEADER.pack(_PROTOCOL_ID, _REPLY, 0, reference, len(parameters), len(data))
    return header + error.to_bytes(2) + parameters + data
