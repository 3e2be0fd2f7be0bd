"""The life of the web process: it serves for as long as the scan feeds it."""

from __future__ import annotations

import asyncio
import gc
import logging
import os
import socket
from contextlib import ExitStack, suppress

from vialibera.scan.logs import structured_logs
from vialibera.scan.messages import Descriptors
from vialibera.web.api import build_app
from vialibera.web.connections import BoundedServer, configuration
from vialibera.web.hub import Hub, read_message
from vialibera.web.scan_client import ScanClient

_NICENESS = 5
_STORE_S = 3.0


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
    server = BoundedServer(configuration(build_app(hub), hub.settings["tls"]))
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


async def _listen(hub: Hub, server: BoundedServer, listener: int) -> None:
    await hub.has_state.wait()
    hub.is_serving = True
    # The socket listens already, so a caller that comes at once only waits a moment.
    hub.report_to_scan()
    await server.serve_on(listener)
