"""The instructor's endpoint: GET /instructor shows the plant, POST /instructor takes one step."""

from __future__ import annotations

import asyncio
import json
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import replace
from typing import Any, Protocol

import uvicorn
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse
from starlette.routing import Route

from vialibera.files import BadInput, Problem
from vialibera.files.messages import keyed
from vialibera.files.phrases import Misfit
from vialibera.scan.listening import Address, is_loopback, listen
from vialibera.sim.plant import Impossible

PATH = "/instructor"
# A status and a JSON body.
Reply = tuple[int, dict[str, Any]]
DONE: Reply = (200, {"done": True})

_MOST_BODY_BYTES = 4096
_MOST_CONNECTIONS = 64


class Instructable(Protocol):
    async def describe(self) -> Reply: ...

    async def take_step(self, text: str) -> Reply:
        """Raises `Misfit` for words that are no step, and `Impossible` for one that cannot be."""


def listen_for_instructor(address: Address) -> socket.socket:
    """It asks for no token, so it is offered to this machine alone."""
    if not is_loopback(address.host):
        fix = "use 127.0.0.1, and reach it from afar through `run --instructor`"
        raise BadInput(Problem("--instructor", None, f"{address} is not on loopback", fix))
    try:
        return listen(address)
    except BadInput as error:
        raise BadInput(replace(p, file="--instructor") for p in error.problems) from None


@asynccontextmanager
async def serve_instructor(listener: socket.socket, target: Instructable) -> AsyncIterator[None]:
    async def endpoint(request: Request) -> JSONResponse:
        status, body = await _reply(request, target)
        return JSONResponse(body, status)

    config = uvicorn.Config(
        Starlette(routes=[Route(PATH, endpoint, methods=["GET", "POST"])]),
        log_config=None,
        log_level="error",
        lifespan="off",
        ws="none",
        limit_concurrency=_MOST_CONNECTIONS,
        timeout_graceful_shutdown=1,
    )
    server = _Server(config)
    serving = asyncio.create_task(server.serve([listener]))
    try:
        yield
    finally:
        server.should_exit = True
        await serving


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The program around it decides what a signal means."""
        yield


async def _reply(request: Request, target: Instructable) -> Reply:
    # Any web page can aim a browser at loopback; these two marks give such a request away.
    if "origin" in request.headers or not is_loopback(request.url.hostname or ""):
        return 403, {"error": "web pages reach the instructor through the runtime"}
    if request.method != "POST":
        return await target.describe()
    body = b""
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > _MOST_BODY_BYTES:
                return 413, {"error": f"the body is over {_MOST_BODY_BYTES} bytes"}
        text = json.loads(body)["step"].encode().decode()
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, ClientDisconnect):
        return 400, {"error": 'the body must be JSON, as {"step": "field take 3b"}'}
    try:
        return await target.take_step(text)
    except Misfit as error:
        return 400, keyed("error", error)
    except Impossible as error:
        return 409, keyed("error", error)
