"""Asking the scan: commands through the mailbox, and look-ups as requests."""

from __future__ import annotations

import asyncio
import itertools
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from time import monotonic
from typing import Any

from vialibera.files.messages import say
from vialibera.journal.records import Json
from vialibera.scan import messages
from vialibera.scan.messages import Descriptors, Order
from vialibera.web import limits
from vialibera.web.users import User
from vialibera.web.view import NOT_RUNNING

# How long the scan may take over a command that it has taken.
_FINISH_S = 5.0
_DELIVERY_S = 1.0
_NOT_IN_TIME = say("scan.not_in_time", "the scan did not take it in time")


class NotTakenError(Exception):
    """The scan did not act on it, and never will."""


class OutcomeUnknownError(Exception):
    """The scan took the command, and did not say what became of it."""


class _Queue:
    """Callers take turns, in bounded number and for a bounded time."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._lock = asyncio.Lock()
        self.length = 0

    @asynccontextmanager
    async def turn(self, by_s: float) -> AsyncIterator[None]:
        if self.length >= limits.WAITING:
            raise NotTakenError(f"the limit of {limits.WAITING} waiting {self._what} is reached")
        self.length += 1
        try:
            try:
                await asyncio.wait_for(self._lock.acquire(), by_s - monotonic())
            except TimeoutError:
                raise NotTakenError(f"its turn did not come in {limits.WAIT_S:g} s") from None
            try:
                yield
            finally:
                self._lock.release()
        finally:
            self.length -= 1


class ScanClient:
    def __init__(self, descriptors: Descriptors) -> None:
        self._requests = socket.socket(fileno=descriptors.requests)
        self._mailbox_in = socket.socket(fileno=descriptors.mailbox_in)
        self._mailbox_out = socket.socket(fileno=descriptors.mailbox_out)
        self._commands = _Queue("commands")
        self._questions = _Queue("look-ups")
        # From the clock, so that no answer owed to an earlier web process is taken for ours.
        self._tickets = itertools.count(int(monotonic() * 1e6))
        self._awaited: dict[int, asyncio.Future[Json | None]] = {}
        self._ended: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    def tell_stored(self, last_entry: int, wants_checkpoint: bool) -> None:
        messages.post(self._requests, messages.STORED, last_entry, wants_checkpoint)

    def take_reply(self, ticket: int, reply: Json | None) -> None:
        if awaited := self._awaited.pop(ticket, None):
            awaited.set_result(reply)

    def end(self) -> None:
        self._ended.set_result(None)

    async def command(self, text: str, user: User, hung_up: asyncio.Future[None]) -> Json:
        by_s = monotonic() + limits.WAIT_S
        async with self._commands.turn(by_s), self._ticket() as (ticket, reply):
            order = Order(ticket, text, user.role, user.name, by_s, by_s + _FINISH_S)
            if hung_up.done() or not messages.post(self._mailbox_in, *order):
                raise NotTakenError(NOT_RUNNING)
            try:
                await self._first_of(by_s, reply, hung_up)
            finally:
                taken_back = not reply.done() and messages.collect(self._mailbox_out)
            if taken_back:
                raise NotTakenError(_NOT_IN_TIME)
            await self._first_of(order.finish_by_s + _DELIVERY_S, reply)
            if not reply.done():
                raise OutcomeUnknownError
            if (answer := reply.result()) is None:
                raise NotTakenError(_NOT_IN_TIME)
            return answer

    async def inspect(self, kind: str, name: str) -> Json:
        return await self._ask(messages.INSPECT, kind, name)

    async def bits(self) -> Json:
        return await self._ask(messages.BITS)

    async def _ask(self, question: str, *about: str) -> Json:
        by_s = monotonic() + limits.WAIT_S
        async with self._questions.turn(by_s), self._ticket() as (ticket, reply):
            if messages.post(self._requests, question, ticket, *about):
                await self._first_of(by_s, reply)
            if not reply.done() or (answer := reply.result()) is None:
                raise NotTakenError("the scan is not answering")
            return answer

    @asynccontextmanager
    async def _ticket(self) -> AsyncIterator[tuple[int, asyncio.Future[Json | None]]]:
        ticket = next(self._tickets)
        self._awaited[ticket] = asyncio.get_running_loop().create_future()
        try:
            yield ticket, self._awaited[ticket]
        finally:
            self._awaited.pop(ticket, None)

    async def _first_of(self, by_s: float, *events: asyncio.Future[Any]) -> None:
        timeout_s = max(0.0, by_s - monotonic())
        awaited: list[asyncio.Future[Any]] = [self._ended, *events]
        await asyncio.wait(awaited, timeout=timeout_s, return_when=asyncio.FIRST_COMPLETED)
