"""Modbus TCP on pymodbus's asynchronous client, with its retries and reconnects off."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from typing import cast

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.pdu import DecodePDU, ModbusPDU

from vialibera.field.links.base import (
    CLOSED,
    ClosedError,
    LinkError,
    SilentError,
    cannot_connect,
    reset,
)
from vialibera.field.links.line import Line
from vialibera.field.links.requests import Request
from vialibera.field.model import Device
from vialibera.files.messages import say


class _Verbatim(ModbusPDU):
    """A message that the library frames and matches, but does not interpret."""

    def __init__(self, pdu: bytes, unit: int = 0) -> None:
        super().__init__(dev_id=unit)
        self.function_code = pdu[0]
        self.pdu = pdu

    def x_encode(self) -> bytes:
        return self.pdu[1:]

    def x_decode(self, data: bytes) -> None:
        self.pdu = self.pdu[:1] + data

    @classmethod
    def x_calculateRtuFrameSize(cls, data: bytes) -> int:  # noqa: N802 - the library's name
        return len(data)


class _VerbatimDecoder(DecodePDU):
    def decode(self, frame: bytes) -> ModbusPDU:
        return _Verbatim(frame)


class TcpLine(Line):
    """One connection for all the units at an address, since many gateways allow no more."""

    IS_GATEWAY = True

    def __init__(self, devices: Sequence[Device]) -> None:
        super().__init__(devices)
        self._client: AsyncModbusTcpClient | None = None
        self._awaiting_reply = False

    @property
    def is_open(self) -> bool:
        return self._client is not None and self._client.connected

    async def _open(self) -> None:
        self._client = client = AsyncModbusTcpClient(
            self._device.host,
            port=self._device.port,
            retries=0,
            reconnect_delay=0,
            # The deadline is ours. The library's own, on Python 3.11, can swallow a cancellation.
            timeout=cast(float, None),
            trace_connect=self._on_connection,
        )
        client.ctx.framer.decoder = _VerbatimDecoder(is_server=False)
        try:
            async with asyncio.timeout(self._connect_timeout_s):
                # `client.connect` does the same, but keeps the reason for a failure to itself.
                await client.ctx.call_create()
        except (OSError, UnicodeError) as error:
            raise cannot_connect(self._device, error) from error

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            reset(client.ctx.transport)
            client.close()

    def _on_connection(self, connected: bool) -> None:
        # The library would leave the request waiting on a connection that it knows is gone.
        if not connected and self._awaiting_reply and self._client is not None:
            reply = self._client.ctx.response_future
            if not reply.done():
                reply.set_exception(ClosedError(CLOSED))

    async def _transact(self, unit: int, request: Request, wait_s: float) -> bytes:
        if self._client is None:
            raise ClosedError(CLOSED)
        message = _Verbatim(request.pdu, unit)
        self._awaiting_reply = True
        try:
            async with asyncio.timeout(wait_s):
                reply = await self._client.execute(False, message)
        except TimeoutError:
            raise SilentError from None
        finally:
            self._awaiting_reply = False
        # The library takes transaction 0 as the answer to anything, and any unit's for unit 0.
        if (reply.transaction_id, reply.dev_id) != (message.transaction_id, message.dev_id):
            raise LinkError(say("link.foreign_reply", "a reply belongs to another request"))
        return cast(_Verbatim, reply).pdu
