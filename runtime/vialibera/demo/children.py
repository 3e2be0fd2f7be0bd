"""The demo's processes, and its HTTP calls to them."""

from __future__ import annotations

import asyncio
import ctypes
import http.client
import json
import signal
import subprocess
import sys
from collections import deque
from contextlib import closing, suppress
from typing import Any

from vialibera.scan.listening import Address
from vialibera.sim.instructor import Reply

NO_ANSWER = 502

_STOP_TIMEOUT_S = 10
_CALL_TIMEOUT_S = 5
_LINES_KEPT = 20
_LONGEST_LINE = 2**20
_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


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
