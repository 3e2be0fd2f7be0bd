"""uvicorn's HTTP connection, with deadlines for clients that stall and a cap on their number."""

from __future__ import annotations

import asyncio
import socket
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from vialibera.web import limits

# Left to itself the kernel buffers megabytes, and hides for an hour that a client does not read.
_SEND_BUFFER_BYTES = 128 * 1024
# Closing a connection takes a few turns of the loop, so accepting must not run far ahead.
_ACCEPTS_PER_TURN = 16
_ANSWER_CALLERS_S = 1


class BoundedConnection(H11Protocol):
    _request_timer: asyncio.TimerHandle | None = None
    _write_timer: asyncio.TimerHandle | None = None
    _is_between_requests = False
    _idle_since_s = 0.0
    descriptor = -1

    @property
    def is_busy(self) -> bool:
        """Whether a whole request is being answered."""
        return bool(self.cycle and not self.cycle.more_body and not self.cycle.response_complete)

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        with suppress(OSError):
            connection = transport.get_extra_info("socket")
            self.descriptor = connection.fileno()
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        self._idle_since_s = self.loop.time()
        self._expect_request(limits.SLOW_CLIENT_S)
        if len(self.connections) > limits.CONNECTIONS:
            # The oldest goes, not the newest, so idle clients cannot lock the dispatcher out.
            ours = (c for c in self.connections if isinstance(c, type(self)))
            idle = [c for c in ours if not c.is_busy or c._write_timer]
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
            self._write_timer = None

    def _expect_request(self, within_s: float) -> None:
        if self._request_timer:
            self._request_timer.cancel()
        self._request_timer = self.loop.call_later(within_s, self._end_unless_busy)

    def _end_unless_busy(self) -> None:
        if not self.is_busy:
            self.transport.abort()


class BoundedListener(socket.socket):
    """Bounds the sockets that are not `served`: uvicorn sees none until TLS has shaken hands."""

    def __init__(self, descriptor: int, served: Collection[object]) -> None:
        super().__init__(fileno=descriptor)
        self._served = served
        # Oldest first, each with the time by which it must be served.
        self._accepted: dict[socket.socket, float] = {}
        self._calls = 0
        self._timer: asyncio.TimerHandle | None = None

    def accept(self) -> tuple[socket.socket, Any]:
        self._calls += 1
        if self._calls % _ACCEPTS_PER_TURN == 0:
            raise BlockingIOError
        connection, address = super().accept()
        loop = asyncio.get_running_loop()
        self._accepted[connection] = loop.time() + limits.SLOW_CLIENT_S
        if len(self._accepted) > limits.CONNECTIONS or not self._timer:
            self._end_unserved()
        return connection, address

    def _end_unserved(self) -> None:
        loop = asyncio.get_running_loop()
        self._accepted = {s: by_s for s, by_s in self._accepted.items() if s.fileno() >= 0}
        served = {c.descriptor for c in self._served if isinstance(c, BoundedConnection)}
        unserved = [s for s in self._accepted if s.fileno() not in served]
        for newer, connection in enumerate(reversed(unserved)):
            if newer >= limits.CONNECTIONS or loop.time() > self._accepted[connection]:
                del self._accepted[connection]
                # Its transport then reads the end, and closes it.
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)
        if self._timer:
            self._timer.cancel()
        self._timer = loop.call_later(1, self._end_unserved) if self._accepted else None


def configuration(app: ASGIApp, tls: tuple[str, str] | None) -> uvicorn.Config:
    certificate, key = tls or (None, None)
    return uvicorn.Config(
        app,
        http=BoundedConnection,
        ws="none",
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        backlog=limits.CONNECTIONS,
        timeout_keep_alive=limits.KEEP_ALIVE_S,
        timeout_graceful_shutdown=_ANSWER_CALLERS_S,
        ssl_certfile=certificate,
        ssl_keyfile=key,
    )


class BoundedServer(uvicorn.Server):
    async def serve_on(self, listener: int) -> None:
        await self.serve([BoundedListener(listener, self.server_state.connections)])

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Its owner decides when it ends, and keeps whatever is not stored."""
        yield
