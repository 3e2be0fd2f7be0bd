"""Server-sent events. Each is encoded once, and a client that falls behind is dropped."""

from __future__ import annotations

import asyncio
import json
from collections import Counter
from collections.abc import Callable

from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from vialibera.journal.records import Json
from vialibera.web import limits
from vialibera.web.users import User

_HEADERS = [(b"content-type", b"text/event-stream; charset=utf-8"), (b"x-accel-buffering", b"no")]


def _encoded(event: str, data: Json) -> bytes:
    return f"event: {event}\ndata: {json.dumps(data, separators=(',', ':'))}\n\n".encode()


async def until_hung_up(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass


class _Client:
    def __init__(self, user: User, wants_wires: bool) -> None:
        self.user = user
        self.wants_wires = wants_wires
        self.backlog = bytearray()
        self.has_news = asyncio.Event()
        self.is_over = False

    def add(self, event: bytes) -> None:
        if len(self.backlog) > limits.STREAM_BACKLOG_BYTES:
            self.end()
        elif not self.is_over:
            self.backlog += event
            self.has_news.set()

    def end(self) -> None:
        self.is_over = True
        self.backlog.clear()
        self.has_news.set()


class Streams:
    def __init__(self) -> None:
        # Oldest first.
        self._clients: list[_Client] = []

    def __len__(self) -> int:
        return len(self._clients)

    def publish(self, event: str, data: Callable[[], Json]) -> None:
        if clients := [each for each in self._clients if event != "wires" or each.wants_wires]:
            encoded = _encoded(event, data())
            for client in clients:
                client.add(encoded)

    def end_unless(self, may_stay: Callable[[User], bool]) -> None:
        for client in self._clients:
            if not may_stay(client.user):
                client.end()

    async def serve(self, user: User, state: Json, receive: Receive, send: Send) -> None:
        own = sum(client.user == user for client in self._clients)
        if own >= limits.STREAMS_PER_USER or not self._make_room(user):
            limit = f"{limits.STREAMS} event streams, and {limits.STREAMS_PER_USER} for one user"
            raise HTTPException(429, f"the limit is {limit}; close one", {"Retry-After": "5"})
        client = _Client(user, wants_wires="wires" in state)
        client.add(_encoded("state", state))
        self._clients.append(client)
        hung_up = asyncio.create_task(until_hung_up(receive))
        hung_up.add_done_callback(lambda _: client.end())
        try:
            await send({"type": "http.response.start", "status": 200, "headers": _HEADERS})
            while not client.is_over:
                await client.has_news.wait()
                client.has_news.clear()
                body, client.backlog = bytes(client.backlog), bytearray()
                await send({"type": "http.response.body", "body": body, "more_body": True})
            await send({"type": "http.response.body"})
        finally:
            hung_up.cancel()
            if client in self._clients:
                self._clients.remove(client)

    def _make_room(self, user: User) -> bool:
        """Viewers give way to those who command; among equals, whoever has the most does."""
        if len(self._clients) < limits.STREAMS:
            return True
        held = Counter(client.user for client in self._clients)
        last = max(reversed(self._clients), key=lambda c: (c.user.role == "viewer", held[c.user]))
        if (last.user.role == "viewer", held[last.user]) <= (user.role == "viewer", held[user] + 1):
            return False
        last.end()
        self._clients.remove(last)
        return True


class EventStream(Response):
    """Takes the state and joins the stream in one go, so that no change falls in between."""

    def __init__(self, streams: Streams, user: User, state: Callable[[], Json]) -> None:
        super().__init__()
        self._streams, self._user, self._state = streams, user, state

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._streams.serve(self._user, self._state(), receive, send)
