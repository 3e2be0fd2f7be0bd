"""The life of the centre's process."""

from __future__ import annotations

import asyncio
import logging
import signal
import socket
from collections.abc import Mapping
from pathlib import Path

from vialibera.centre.addresses import StationAddress
from vialibera.centre.api import build_app
from vialibera.centre.control import Control
from vialibera.centre.hub import Hub
from vialibera.centre.sending import send_orders
from vialibera.centre.storage import Storage
from vialibera.journal.folder import lock_data_folder
from vialibera.scan.listening import Address, listen
from vialibera.scan.logs import log
from vialibera.web.connections import BoundedServer, configuration
from vialibera.web.users import Tokens

DEFAULT_LISTEN = "127.0.0.1:8420"


def run_centre(
    control: Control,
    addresses: Mapping[str, StationAddress],
    data: Path,
    address: Address,
    tls: tuple[str, str] | None,
) -> None:
    """Until SIGTERM or SIGINT."""
    with lock_data_folder(data), listen(address) as listener:
        storage = Storage(data, control.network.line.name)
        hub = Hub(control, addresses, storage, Tokens(data))
        host = Address(address.host, listener.getsockname()[1])
        log(logging.INFO, "listening", url=f"{'https' if tls else 'http'}://{host}")
        storage.start()
        try:
            asyncio.run(_serve(hub, listener, tls))
        finally:
            storage.close()


async def _serve(hub: Hub, listener: socket.socket, tls: tuple[str, str] | None) -> None:
    server, stop = BoundedServer(configuration(build_app(hub), tls)), asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with asyncio.TaskGroup() as tasks:
        work = [tasks.create_task(hub.work()), tasks.create_task(send_orders(hub))]
        tasks.create_task(server.serve_on(listener.detach()))
        await stop.wait()
        for task in work:
            task.cancel()
        for streams in (hub.streams, *hub.station_streams.values()):
            streams.end_unless(lambda _: False)
        server.should_exit = True
    await hub.storage.save(hub.control)
