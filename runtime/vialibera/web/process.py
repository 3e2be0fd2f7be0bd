"""The life of the web process: it serves for as long as the scan feeds it."""

from __future__ import annotations

import asyncio
import gc
import logging
import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import uvicorn

from vialibera.scan.logs import structured_logs
from vialibera.scan.messages import Descriptors
from vialibera.web import limits
from vialibera.web.api import build_app
from vialibera.web.connections import BoundedConnection, BoundedListener
from vialibera.web.hub import Hub, read_message
from vialibera.web.scan_client import ScanClient

_NICENESS = 5
_ANSWER_CALLERS_S = 1
_STORE_S = 3.0


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The scan decides when this process ends, and keeps whatever it has not stored."""
        yield


def main(descriptors: Descriptors) -> int:
    with ExitStack() as logs:
        try:
            asyncio.run(_serve(descriptors, logs))
        except Exception:
            logging.getLogger("vialibera.web").exception("the web process failed")
            return 1
    return 0


async def _serve(descriptors: Descriptors, logs: ExitStack) -> None:
    feed, keep_open = await asyncio.open_unix_connection(
        sock=socket.socket(fileno=descriptors.feed)
    )
    if not (message := await read_message(feed)):
        return
    settings = message[1]
    logs.enter_context(structured_logs(settings["log_format"]))
    hub = Hub(settings, ScanClient(descriptors))
    server = _Server(_configuration(hub))
    gc.freeze()
    with suppress(OSError):
        os.nice(_NICENESS)
    hub.recorder.start()
    following = asyncio.create_task(hub.follow(feed))
    serving = asyncio.create_task(_listen(hub, server, descriptors.listener))
    try:
        await asyncio.wait((following, serving), return_when=asyncio.FIRST_COMPLETED)
        hub.scan.end()
        hub.streams.end_unless(lambda _: False)
        server.should_exit = True
        if server.started or serving.done():
            await serving
        if following.done():
            following.result()
    finally:
        hub.recorder.close(_STORE_S)
        keep_open.close()


async def _listen(hub: Hub, server: _Server, listener: int) -> None:
    await hub.has_state.wait()
    hub.is_serving = True
    # The socket listens already, so a caller that comes at once only waits a moment.
    hub.report_to_scan()
    await server.serve([BoundedListener(listener, server.server_state.connections)])


def _configuration(hub: Hub) -> uvicorn.Config:
    certificate, key = hub.settings["tls"] or (None, None)
    return uvicorn.Config(
        build_app(hub),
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
