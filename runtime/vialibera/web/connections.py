"""uvicorn's HTTP connection, with deadlines for clients that stall and a cap on their number."""

from __future__ import annotations

import asyncio
import socket
from contextlib import suppress

from uvicorn.protocols.http.h11_impl import H11Protocol

from vialibera.web import limits

# Left to itself the kernel buffers megabytes, and hides for an hour that a client does not read.
_SEND_BUFFER_BYTES = 128 * 1024


class BoundedConnection(H11Protocol):
    _request_timer: asyncio.TimerHandle | None = None
    _write_timer: asyncio.TimerHandle | None = None
    _is_between_requests = False
    _idle_since_s = 0.0

    @property
    def is_busy(self) -> bool:
        """Whether a whole request is being answered."""
        return bool(self.cycle and not self.cycle.more_body and not self.cycle.response_complete)

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        with suppress(OSError):
            connection = transport.get_extra_info("socket")
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        self._idle_since_s = self.loop.time()
        self._expect_request(limits.SLOW_CLIENT_S)
        if len(self.connections) > limits.CONNECTIONS:
            # The oldest goes, not the newest, so idle clients cannot lock the dispatcher out.
            idle = [c for c in self.connections if isinstance(c, type(self)) and not c.is_busy]
            oldest = min(idle, key=lambda connection: connection._idle_since_s)
            self.connections.discard(oldest)
            oldest.transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        for timer in (self._request_timer, self._write_timer):
            if timer:
                timer.cancel()

    def data_received(self, data: bytes) -> None:
        if self._is_between_requests:
            self._is_between_requests = False
            self._expect_request(limits.SLOW_CLIENT_S)
        super().data_received(data)

    def on_response_complete(self) -> None:
        self._is_between_requests = True
        self._idle_since_s = self.loop.time()
        self._expect_request(limits.KEEP_ALIVE_S + limits.SLOW_CLIENT_S)
        super().on_response_complete()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._write_timer = self.loop.call_later(limits.SLOW_CLIENT_S, self.transport.abort)

    def resume_writing(self) -> None:
        super().resume_writing()
        if self._write_timer:
            self._write_timer.cancel()

    def _expect_request(self, within_s: float) -> None:
        if self._request_timer:
            self._request_timer.cancel()
        self._request_timer = self.loop.call_later(within_s, self._end_unless_busy)

    def _end_unless_busy(self) -> None:
        if not self.is_busy:
            self.transport.abort()
