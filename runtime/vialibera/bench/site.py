"""A station installed in a folder, and its runtime as real processes on loopback."""

from __future__ import annotations

import asyncio
import json
import socket
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import psutil

from vialibera.bench.figures import NotMeasured
from vialibera.bench.machine import family_of
from vialibera.field import IoMap, io_map_yaml
from vialibera.field.building import LOOPBACK
from vialibera.railway import Station
from vialibera.web.users import add_user

PYTHON = (sys.executable, "-P", "-m")
OK = 200

_PATIENCE_S = 120.0
_STOP_S = 20.0


@dataclass(frozen=True)
class Site:
    folder: str
    port: int
    token: str
    overrides: dict[str, str]

    @classmethod
    def install(cls, folder: Path, station: Station, io_map: IoMap) -> Site:
        folder.mkdir()
        (folder / "station.yaml").write_text(station.text, encoding="utf-8")
        (folder / "io.yaml").write_text(io_map_yaml(io_map), encoding="utf-8")
        taken = {device.port for device in io_map.devices.values()}
        port = next(port for port in iter(_free_port, 0) if port not in taken)
        token = add_user(folder / "data", "bench", "dco")
        return cls(str(folder), port, token, dict(station.overrides))

    def path(self, name: str) -> Path:
        return Path(self.folder, name)

    def run_command(self) -> list[str]:
        files = [str(self.path(name)) for name in ("station.yaml", "io.yaml", "data")]
        options = ["--data", files.pop(), "--listen", f"{LOOPBACK}:{self.port}", "--no-hold"]
        options += (f"--with={key}={value}" for key, value in self.overrides.items())
        return [*PYTHON, "vialibera", "run", *files, *options]

    def probe_command(self, probe: str, *arguments: object) -> list[str]:
        site = json.dumps(asdict(self))
        return [*PYTHON, "vialibera.bench.probes", probe, site, *map(str, arguments)]

    async def request(self, path: str, command: str | None = None) -> int:
        """The status, once the whole answer is read; 0 if nothing answers."""
        body = json.dumps({"command": command}) if command else ""
        head = (
            f"{'POST' if command else 'GET'} {path} HTTP/1.1\r\nHost: {LOOPBACK}:{self.port}\r\n"
            f"Authorization: Bearer {self.token}\r\nContent-Type: application/json\r\n"
            f"Content-Length: {len(body)}\r\nConnection: close\r\n\r\n"
        )
        try:
            reader, writer = await asyncio.open_connection(LOOPBACK, self.port)
            try:
                writer.write((head + body).encode())
                status_line = await reader.readline()
                while await reader.read(2**16):
                    pass
            finally:
                writer.close()
        except OSError:
            return 0
        return int(status_line.split()[1]) if status_line else 0

    async def get(self, path: str) -> None:
        if (status := await self.request(path)) != OK:
            raise NotMeasured(f"{path} was answered with status {status}")

    async def is_accepted(self, command: str) -> bool:
        return await self.request("/api/v1/commands", command) == OK

    async def is_ready(self) -> bool:
        return await self.request("/readyz") == OK

    async def scrape(self, every_s: float) -> None:
        while True:
            await asyncio.gather(self.get("/metrics"), asyncio.sleep(every_s))

    async def follow_events(self) -> None:
        await self.get("/api/v1/events")
        raise NotMeasured("the runtime ended an event stream")


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


class Child:
    def __init__(self, process: subprocess.Popen[bytes], log: Path) -> None:
        self.process = process
        self._log = log

    def family(self) -> list[psutil.Process]:
        return family_of(self.process.pid)

    def check_alive(self) -> None:
        if self.process.poll() is not None:
            said = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
            raise NotMeasured(f"a process ended with status {self.process.returncode}: {said}")

    async def wait_for(
        self, what: str, condition: Callable[[], bool | Awaitable[bool]], every_s: float = 0.02
    ) -> None:
        give_up_s = time.monotonic() + _PATIENCE_S
        while True:
            answer = condition()
            if answer if isinstance(answer, bool) else await answer:
                return
            self.check_alive()
            if time.monotonic() > give_up_s:
                raise NotMeasured(f"waited {_PATIENCE_S:.0f} s in vain for {what}")
            await asyncio.sleep(every_s)


@asynccontextmanager
async def started(command: Sequence[str], log: Path) -> AsyncIterator[Child]:
    with log.open("wb") as said:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=said, stderr=said)
    try:
        yield Child(process, log)
    finally:
        process.terminate()
        try:
            # The devices are served meanwhile, so that they confirm the safe image.
            with suppress(subprocess.TimeoutExpired):
                await asyncio.to_thread(process.wait, _STOP_S)
        finally:
            process.kill()
            process.wait()


@asynccontextmanager
async def running(site: Site, command: Sequence[str] = ()) -> AsyncIterator[Child]:
    """The runtime, from when it is ready."""
    async with started(command or site.run_command(), site.path("runtime.log")) as runtime:
        async with asyncio.timeout(2 * _PATIENCE_S):
            await runtime.wait_for("the runtime to be ready", site.is_ready)
        yield runtime


@asynccontextmanager
async def in_background(*jobs: Awaitable[None]) -> AsyncIterator[None]:
    """Jobs that never end by themselves; one that fails spoils the measure."""
    tasks = [asyncio.ensure_future(job) for job in jobs]
    try:
        yield
        for task in tasks:
            if task.done():
                task.result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
