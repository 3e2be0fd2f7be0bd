"""S7 on python-snap7's asynchronous client. Only whole bytes are written, one PDU at a time."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import cast

from snap7.async_client import AsyncClient, AsyncISOTCPConnection
from snap7.error import S7ConnectionError, S7Error, S7ProtocolError
from snap7.type import Area as S7Area

from vialibera.field.addresses import Word
from vialibera.field.links.base import (
    BROKE,
    ClosedError,
    Link,
    LinkError,
    RefusedError,
    SilentError,
    cannot_connect,
    describe,
    reset,
)
from vialibera.field.model import Device
from vialibera.field.transfers import Span

_AREAS = {"I": S7Area.PE, "Q": S7Area.PA, "M": S7Area.MK, "DB": S7Area.DB}
_SMALLEST_PDU_BYTES = 240
_UNREACHED = ("Connection failed", "Connection timeout")
# The CPU's answer to a request that its protection settings forbid.
_NOT_PERMITTED = 0x8104
_DATA_FRAGMENT, _LAST_FRAGMENT = b"\x02\xf0", 0x80
_MOST_FRAGMENTS = 64
# In the reply to a read of one item.
_FUNCTION_AT, _RETURN_CODE_AT, _REFUSAL_BYTES, _READ, _GOOD = 12, 14, 18, 4, 0xFF


class _Connection(AsyncISOTCPConnection):
    async def receive_data(self) -> bytes:
        """The library takes each COTP fragment for a whole reply, even an empty one."""
        pdu = b""
        for _ in range(_MOST_FRAGMENTS):
            header = await self._recv_exact(4)
            size = int.from_bytes(header[2:]) - len(header)
            fragment = await self._recv_exact(size) if header[0] == 3 and size >= 3 else b""
            if not fragment.startswith(_DATA_FRAGMENT):
                break
            pdu += fragment[3:]
            if pdu and fragment[2] & _LAST_FRAGMENT:
                return _without_false_length(pdu)
        raise S7ProtocolError("what came is not an S7 reply")


def _without_false_length(pdu: bytes) -> bytes:
    """A CPU refuses a read with a length and no data, which the library calls truncated."""
    is_bare = len(pdu) == _REFUSAL_BYTES and pdu[_FUNCTION_AT] == _READ
    return pdu[:-2] + bytes(2) if is_bare and pdu[_RETURN_CODE_AT] != _GOOD else pdu


class _Client(AsyncClient):
    async def open(self, device: Device) -> None:
        """`connect`, without the library's timeouts.

        They cost two tasks a request, and on Python 3.11 they can swallow our own deadline.
        """
        self.connection = _Connection(device.host, device.port, *device.tsaps)
        await self.connection.connect(timeout=cast(float, None))
        await self._setup_communication()
        self.connected = True

    def abort(self) -> None:
        """`disconnect` waits for the peer, which may be the very thing that has failed."""
        if self.connection is not None and self.connection._writer is not None:
            reset(self.connection._writer.transport)


class S7Link(Link):
    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self._client = _Client()

    async def open(self) -> None:
        self.close()
        self._client = _Client()
        try:
            async with asyncio.timeout(self.device.connect_timeout_ms / 1000):
                await self._client.open(self.device)
        except (S7Error, TimeoutError) as error:
            # The library words a failure to reach the port so; anything else came after that.
            if isinstance(error, TimeoutError) or str(error).startswith(_UNREACHED):
                raise cannot_connect(self.device, error) from error
            cause = f"{self.device.endpoint} ended the S7 greeting ({describe(error)})"
            raise LinkError(f"{cause}; check rack and slot, or the TSAPs") from error
        if self._client.pdu_length < _SMALLEST_PDU_BYTES:
            raise LinkError(f"the CPU offers a PDU of only {self._client.pdu_length} bytes")

    def close(self) -> None:
        self._client.abort()

    async def read(self, span: Span) -> bytes:
        area = _AREAS[span.area.name]
        async with self._request("reading", span):
            data = await self._client.read_area(area, span.area.db, span.start, span.cells)
        if len(data) != span.cells:
            raise LinkError(f"{len(data)} bytes came for {span.cells} asked")
        return bytes(data)

    async def write(self, span: Span, data: bytes) -> None:
        area = _AREAS[span.area.name]
        async with self._request("writing", span):
            await self._client.write_area(area, span.area.db, span.start, bytearray(data))

    @asynccontextmanager
    async def _request(self, verb: str, span: Span) -> AsyncIterator[None]:
        try:
            with self.asking():
                async with asyncio.timeout_at(self.deadline()):
                    yield
        except TimeoutError:
            raise SilentError from None
        except S7ConnectionError as error:
            raise ClosedError(BROKE(cause=describe(error))) from error
        except S7Error as error:
            self.replies += 1
            raise self._failure(error, verb, span) from error
        self.replies += 1

    def _failure(self, error: S7Error, verb: str, span: Span) -> LinkError:
        first_byte = str(Word(span.area, span.start)).replace("W", "B")
        cause = f"{verb} {span.cells} bytes at {first_byte}: {error}"
        if error.error_code == _NOT_PERMITTED:
            return RefusedError(f"{cause}; permit PUT/GET access in the CPU's protection settings")
        if "operation failed" in str(error):
            fix = "; the block must exist, be long enough and not be optimised" * bool(span.area.db)
            return RefusedError(cause + fix, bad_address=True)
        return LinkError(cause)
