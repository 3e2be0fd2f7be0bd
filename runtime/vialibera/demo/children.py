"""The demo's processes, and its HTTP calls to them."""

from __future__ import annotations

import asyncio
import ctypes
import http.client
import json
import signal
import subprocess
import sys
import time
from collections import deque
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import closing, suppress
from typing import Any

from vialibera.scan.listening import Address
from vialibera.sim.instructor import Reply

NO_ANSWER = 502

_START_TIMEOUT_S = 120
_START_POLL_S = 0.1
_STOP_TIMEOUT_S = 10
_CALL_TIMEOUT_S = 5
_LINES_KEPT = 20
_LONGEST_LINE = 2**20
_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


class DemoFailed(Exception):
    pass


def _die_with_parent() -> None:
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


class Child:
    """One `vialibera` command, with the end of its output."""

    def __init__(self, name: str, process: asyncio.subprocess.Process) -> None:
        self.name = name
        self.lines: deque[str] = deque(maxlen=_LINES_KEPT)
        self._process = process
        self._reading = asyncio.create_task(self._read())

    @classmethod
    async def start(cls, name: str, *arguments: object) -> Child:
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "vialibera", *map(str, arguments)),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            limit=_LONGEST_LINE,
            # Ctrl-C reaches the demo alone, which stops the runtime while its devices still answer.
            process_group=0,
            preexec_fn=_die_with_parent,
        )
        return cls(name, process)

    @property
    def exit_status(self) -> int | None:
        return self._process.returncode

    async def stop(self) -> None:
        with suppress(ProcessLookupError):
            self._process.terminate()
        await asyncio.wait([self._reading], timeout=_STOP_TIMEOUT_S)
        if not self._reading.done():
            with suppress(ProcessLookupError):
                self._process.kill()
            self._reading.cancel()
            await self._process.wait()

    async def _read(self) -> None:
        if self._process.stdout:
            async for line in self._process.stdout:
                self.lines.append(line.decode(errors="replace").rstrip())
        await self._process.wait()


class Children:
    def __init__(self, *, stop_together: bool = False) -> None:
        """Or else in the reverse order of their start, so that each outlasts those that use it."""
        self._stop_together = stop_together
        self._started: list[Child] = []

    async def start(self, name: str, *arguments: object) -> None:
        self._started.append(await Child.start(name, *arguments))

    async def until_signalled(self, work: Coroutine[Any, Any, None]) -> None:
        """Do the work until SIGINT, SIGTERM or SIGHUP. However it ends, stop them all."""
        task = asyncio.create_task(work)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        try:
            with suppress(asyncio.CancelledError):
                await task
        finally:
            await self.stop()

    async def wait_until(self, condition: Callable[[], Awaitable[bool]], name: str = "") -> None:
        """The wait is for the named child, or else the latest."""
        deadline = time.monotonic() + _START_TIMEOUT_S
        while not await condition():
            await self.check()
            if time.monotonic() > deadline:
                late = next(
                    (each for each in self._started if each.name == name), self._started[-1]
                )
                raise _failure(late, f"was not ready in {_START_TIMEOUT_S}s")
            await asyncio.sleep(_START_POLL_S)

    async def check(self) -> None:
        for child in self._started:
            if child.exit_status is not None:
                await child.stop()
                raise _failure(child, f"ended with status {child.exit_status}")

    async def stop(self) -> None:
        if self._stop_together:
            await asyncio.gather(*(child.stop() for child in self._started))
        while self._started:
            await self._started[-1].stop()
            self._started.pop()


def _failure(child: Child, what: str) -> DemoFailed:
    return DemoFailed("\n  ".join((f"the {child.name} {what}; its last words:", *child.lines)))


def reachable(listen: Address) -> Address:
    """Where this machine reaches what listens there."""
    everywhere = {"0.0.0.0": "127.0.0.1", "::": "::1"}
    return Address(everywhere.get(listen.host, listen.host), listen.port)


async def call(address: Address, path: str, body: Any = None, token: str | None = None) -> Reply:
    """A GET, or with a body a POST."""

    def exchange() -> Reply:
        headers = {"Content-Type": "application/json"}
        headers |= {"Authorization": f"Bearer {token}"} if token else {}
        method, content = ("GET", None) if body is None else ("POST", json.dumps(body))
        connection = http.client.HTTPConnection(address.host, address.port, _CALL_TIMEOUT_S)
        try:
            with closing(connection):
                connection.request(method, path, content, headers)
                response = connection.getresponse()
                return response.status, json.load(response)
        except (OSError, ValueError, http.client.HTTPException) as error:
            return NO_ANSWER, {"error": f"{address} does not answer: {error}"}

    return await asyncio.to_thread(exchange)
