"""S7 on python-snap7's asynchronous client. Only whole bytes are written, one PDU at a time."""

from __future__ import annotations

import asyncio
from typing import cast

from snap7.async_client import AsyncClient, AsyncISOTCPConnection
from snap7.error import S7ConnectionError, S7Error
from snap7.type import Area as S7Area

from vialibera.field.addresses import Word
from vialibera.field.links.base import (
    CONNECT_TIMEOUT_S,
    ClosedError,
    Link,
    LinkError,
    RefusedError,
    describe,
    reset,
)
from vialibera.field.model import Device
from vialibera.field.transfers import Span
from vialibera.files.messages import say

_AREAS = {"I": S7Area.PE, "Q": S7Area.PA, "M": S7Area.MK, "DB": S7Area.DB}
_SMALLEST_PDU_BYTES = 240
_UNREACHED = ("Connection failed", "Connection timeout")
# The CPU's answer to a request that its protection settings forbid.
_NOT_PERMITTED = 0x8104


class _Client(AsyncClient):
    async def open(self, device: Device) -> None:
        """`connect`, without the library's timeouts.

        They cost two tasks a request, and on Python 3.11 they can swallow our own deadline.
        """
        remote_tsap = self.connection_type << 8 | device.bus_address
        self.connection = AsyncISOTCPConnection(
            device.host, device.port, self.local_tsap, remote_tsap
        )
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
        self._client = _Client()
        try:
            async with asyncio.timeout(CONNECT_TIMEOUT_S):
                await self._client.open(self.device)
        except (S7Error, TimeoutError) as error:
            # The library words a failure to reach the port so; anything else came after that.
            if isinstance(error, TimeoutError) or str(error).startswith(_UNREACHED):
                raise self._cannot_connect(error) from error
            cause = f"{self.device.endpoint} ended the S7 greeting ({describe(error)})"
            raise LinkError(f"{cause}; check rack and slot") from error
        if self._client.pdu_length < _SMALLEST_PDU_BYTES:
            raise LinkError(f"the CPU offers a PDU of only {self._client.pdu_length} bytes")

    def close(self) -> None:
        self._client.abort()

    async def read(self, span: Span) -> bytes:
        area = _AREAS[span.area.name]
        try:
            async with asyncio.timeout(self.timeout_s):
                data = await self._client.read_area(area, span.area.db, span.start, span.cells)
        except (S7Error, TimeoutError) as error:
            raise self._failure(error, "reading", span) from error
        if len(data) != span.cells:
            raise LinkError(f"{len(data)} bytes came for {span.cells} asked")
        return bytes(data)

    async def write(self, span: Span, data: bytes) -> None:
        area = _AREAS[span.area.name]
        try:
            async with asyncio.timeout(self.timeout_s):
                await self._client.write_area(area, span.area.db, span.start, bytearray(data))
        except (S7Error, TimeoutError) as error:
            raise self._failure(error, "writing", span) from error

    def _failure(self, error: Exception, verb: str, span: Span) -> LinkError:
        if not isinstance(error, S7Error):
            return self._no_reply()
        if isinstance(error, S7ConnectionError):
            why = describe(error)
            return ClosedError(say("link.broke", "the connection broke: {cause}", cause=why))
        first_byte = str(Word(span.area, span.start)).replace("W", "B")
        cause = f"{verb} {span.cells} bytes at {first_byte}: {error}"
        if error.error_code == _NOT_PERMITTED:
            return RefusedError(f"{cause}; permit PUT/GET access in the CPU's protection settings")
        if "operation failed" in str(error):
            fix = "; the block must exist, be long enough and not be optimised" * bool(span.area.db)
            return RefusedError(cause + fix, bad_address=True)
        return LinkError(cause)
