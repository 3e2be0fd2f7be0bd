"""The life of the server: it follows one runtime, through its restarts, until it is stopped."""

from __future__ import annotations

import asyncio
import logging
import signal
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version

from asyncua import Server, ua

from vialibera.centre.addresses import StationAddress
from vialibera.centre.station_client import Follower
from vialibera.journal.records import Json, wall_clock_ms
from vialibera.opcua.access import Security, Sessions, guarded_server
from vialibera.opcua.nodes import NAMESPACE, Nodes
from vialibera.opcua.picture import Bad, Path, Picture, Readings, silenced
from vialibera.scan.listening import Address
from vialibera.scan.logs import log

_REVOCATION_S = 0.5


class Gateway:
    """Turns the runtime's events into work on the nodes, which is done in their order."""

    def __init__(self, runtime: StationAddress, nodes: Nodes) -> None:
        self.has_nodes = asyncio.Event()
        self._follower = Follower(runtime, "events?wires=true")
        self._nodes = nodes
        self._picture: Picture | None = None
        self._paths: set[Path] = set()
        self._work: asyncio.Queue[Callable[[], Awaitable[None]]] = asyncio.Queue()

    async def follow(self) -> None:
        await self._follower.follow(self._take, self._lose)

    async def work(self) -> None:
        while True:
            await (await self._work.get())()
            if self._nodes.shown and self._work.empty():
                self.has_nodes.set()

    def _take(self, event: str, data: Json) -> None:
        state, time_ms = self._follower.state or {}, data["time_ms"]
        if self._picture is None:
            log(logging.INFO, "runtime_found", station=state["station"])
            self._picture = Picture(self._follower.description, state)
            whole = self._picture.whole()
            self._paths |= whole.keys()
            self._show(dict.fromkeys(self._paths - whole.keys(), Bad.GONE) | whole, time_ms)
            return
        self._show(self._picture.after(event, data, state), time_ms)
        for entry in data.get("log", ()):
            if entry["type"] == "alarm":
                source = self._picture.source_of(entry)
                self._work.put_nowait(partial(self._nodes.announce, entry, source, time_ms))

    def _lose(self) -> None:
        fault, self._picture = self._follower.fault or "", None
        log(logging.WARNING, "runtime_lost", cause=fault)
        if self._paths:
            self._show(silenced(self._paths, fault), wall_clock_ms())

    def _show(self, readings: Readings, time_ms: int) -> None:
        self._work.put_nowait(partial(self._nodes.show, readings, time_ms))


async def serve(runtime: StationAddress, address: Address, security: Security | None) -> None:
    """Until SIGINT or SIGTERM."""
    logging.getLogger("asyncua").setLevel(logging.ERROR)
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    sessions = Sessions(security.tokens if security else None)
    server = await guarded_server(sessions, security)
    await _introduce(server, address)
    gateway = Gateway(runtime, Nodes(server, await server.register_namespace(NAMESPACE)))
    jobs = (gateway.follow(), gateway.work(), _listen(server, sessions, gateway), stop.wait())
    tasks = [asyncio.create_task(job) for job in jobs]
    # If any of them fails the process ends, since values that nothing updates would look good.
    done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)
    done.pop().result()


async def _introduce(server: Server, address: Address) -> None:
    name, release = "vialibera", version("vialibera")
    server.set_endpoint(f"opc.tcp://{address}")
    server.set_server_name(name)
    server.product_uri, server.application_type = "urn:vialibera", ua.ApplicationType.Server
    await server.set_build_info(server.product_uri, name, name, release, release, datetime.now(UTC))


async def _listen(server: Server, sessions: Sessions, gateway: Gateway) -> None:
    # A client that is told that a node is unknown seldom asks again.
    await gateway.has_nodes.wait()
    async with server:
        log(logging.INFO, "opcua_listening", url=server.endpoint.geturl())
        while True:
            await asyncio.sleep(_REVOCATION_S)
            await sessions.end_revoked()
