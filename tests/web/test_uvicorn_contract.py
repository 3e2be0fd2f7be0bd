"""The internals of uvicorn that `BoundedConnection` and the two servers override or read.

If one fails with a new release, mend its user before widening the bound in pyproject.toml.
"""

import asyncio
import signal
import socket
from contextlib import asynccontextmanager

import pytest
import uvicorn
from starlette.applications import Starlette
from uvicorn.protocols.http.h11_impl import H11Protocol

from vialibera.sim import instructor
from vialibera.web.connections import BoundedConnection, BoundedServer


async def until(condition):
    while not condition():
        await asyncio.sleep(0.005)


@asynccontextmanager
async def serving(server_type, app, **options):
    config = uvicorn.Config(app, ws="none", lifespan="off", log_config=None, **options)
    server, listener = server_type(config), socket.create_server(("127.0.0.1", 0))
    task = asyncio.create_task(server.serve([listener]))
    async with asyncio.timeout(30):
        await until(lambda: server.started or task.done())
        yield listener.getsockname()
        server.should_exit = True
        await task


@pytest.mark.parametrize(
    ("server_type", "takes_signals"),
    [(uvicorn.Server, True), (BoundedServer, False), (instructor._Server, False)],
)
def test_overriding_capture_signals_leaves_the_handlers_alone(server_type, takes_signals):
    def handlers():
        return [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]

    async def run():
        before = handlers()
        async with serving(server_type, Starlette()):
            assert (handlers() != before) == takes_signals

    asyncio.run(run())


def test_the_protocol_has_every_method_that_we_override_and_none_of_our_own_names():
    ours = {name for name in vars(BoundedConnection) if not name.startswith(("__", "_abc"))}
    assert ours & {*vars(H11Protocol), *H11Protocol.__init__.__code__.co_names} == {
        *("connection_made", "connection_lost", "data_received"),
        *("on_response_complete", "pause_writing", "resume_writing"),
    }


def test_the_protocol_shows_its_peers_and_the_progress_of_a_request():
    made, completed, may_answer = [], [], asyncio.Event()

    class Watched(H11Protocol):
        def connection_made(self, transport):
            super().connection_made(transport)
            made.append(self)

        def on_response_complete(self):
            completed.append(self.cycle.response_complete)
            super().on_response_complete()

    async def app(_scope, _receive, send):
        await may_answer.wait()
        await send({"type": "http.response.start", "status": 204})
        await send({"type": "http.response.body"})

    async def run():
        async with serving(BoundedServer, app, http=Watched) as address:
            writers = [(await asyncio.open_connection(*address))[1] for _ in range(2)]
            await until(lambda: len(made) == 2)
            first = made[0]
            assert (first.cycle, first.loop) == (None, asyncio.get_running_loop())
            assert first.connections == set(made)
            assert first.connections is made[1].connections

            writers[0].write(b"POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\n\r\n")
            await until(lambda: first.cycle)
            assert first.cycle.more_body
            writers[0].write(b"x")
            await until(lambda: not first.cycle.more_body)
            assert (first.cycle.response_complete, completed) == (False, [])
            may_answer.set()
            await until(lambda: completed)
            assert completed == [True]

            # As when a connection is evicted: it is gone from the set before it is lost.
            first.connections.discard(first)
            first.transport.abort()
            for writer in writers:
                writer.close()
            await until(lambda: not first.connections)

    asyncio.run(run())
