"""Starts the station, dispatches its trains, and takes the steps that only a demo has."""

from __future__ import annotations

import asyncio
import shutil
import socket
import time
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vialibera.demo.children import Children, call, reachable
from vialibera.field import IoMap, io_map_yaml, on_free_ports
from vialibera.files.messages import say
from vialibera.files.phrases import Names, Phrasebook, Slot
from vialibera.railway import Station
from vialibera.scan.listening import Address, is_loopback
from vialibera.sim.dispatcher import Dispatcher
from vialibera.sim.instructor import DONE, PATH, Reply, listen_for_instructor, serve_instructor
from vialibera.sim.plant import Impossible

_STEPS: Phrasebook[Awaitable[Reply]] = Phrasebook()
_LOOPBACK = "127.0.0.1"
_DISPATCH_EVERY_S = 1.0


@dataclass(frozen=True)
class Setup:
    station: Station
    io_map: IoMap
    listen: Address
    circuit: str
    circuits: tuple[str, ...]
    # A scratch folder, and a data folder that holds nothing but the users.
    folder: Path
    users: Path
    # By role, and that of the automatic dispatcher.
    tokens: Mapping[str, str]
    dispatcher_token: str

    @property
    def local_address(self) -> Address:
        return reachable(self.listen)


class Demo:
    def __init__(self, setup: Setup, say: Callable[[str], None], *, paused: bool = False) -> None:
        self._setup = setup
        self._say = say
        self._paused = paused
        self._circuit = setup.circuit
        self._restarting = False
        self._restart_asked = asyncio.Event()
        # Held while the dispatcher acts, so that a pause is complete once it is answered.
        self._dispatching = asyncio.Lock()
        self._children = Children()
        self._emulator = Address(_LOOPBACK, 0)
        self._incidents_told: list[Any] = []
        self._slots: dict[str, Slot] = {
            "CIRCUIT": Names("circuit", setup.circuits),
            "ROLE": Names("role", setup.tokens),
            "TEXT": lambda text, _: text,
        }

    async def run(self, on_ready: Callable[[], None]) -> None:
        """Until SIGINT, SIGTERM or SIGHUP; `DemoFailed` if a process ends before that."""
        listener = listen_for_instructor(Address(_LOOPBACK, 0))
        async with serve_instructor(listener, self):
            await self._children.until_signalled(self._work(listener.getsockname()[1], on_ready))

    async def describe(self) -> Reply:
        status, plant = await call(self._emulator, PATH)
        own = {
            "station": self._setup.station.spec.name,
            "paused": self._paused,
            "circuit": self._circuit,
            "circuits": list(self._setup.circuits),
            "roles": list(self._setup.tokens),
            "restarting": self._restarting,
        }
        steps = [pattern for pattern in _STEPS.patterns if pattern.startswith("demo")]
        return status, {**plant, "steps": plant.get("steps", []) + steps, "demo": own}

    async def take_step(self, text: str) -> Reply:
        return await _STEPS.parse(text, self._slots)(self)

    @_STEPS.add("field TEXT...")
    async def _field(self, text: str) -> Reply:
        self._require_running()
        return await call(self._emulator, PATH, {"step": f"field {text}"})

    @_STEPS.add("demo pause|resume")
    async def _pause(self, verb: str) -> Reply:
        async with self._dispatching:
            self._paused = verb == "pause"
        return DONE

    @_STEPS.add("demo circuit CIRCUIT")
    async def _restart(self, circuit: str) -> Reply:
        self._require_running()
        self._circuit, self._restarting = circuit, True
        self._restart_asked.set()
        return DONE

    @_STEPS.add("demo as ROLE TEXT...")
    async def _act_as(self, role: str, command: str) -> Reply:
        return await self._call_runtime("commands", {"command": command}, self._setup.tokens[role])

    def _require_running(self) -> None:
        if self._restarting:
            raise Impossible(say("demo.restarting", "the station is being restarted"))

    async def _call_runtime(self, route: str, body: Any = None, token: str | None = None) -> Reply:
        token = token or self._setup.dispatcher_token
        return await call(self._setup.local_address, f"/api/v1/{route}", body, token)

    async def _work(self, instructor_port: int, on_ready: Callable[[], None]) -> None:
        await self._start_children(instructor_port)
        on_ready()
        while True:
            dispatcher = Dispatcher(self._setup.station)
            while not self._restart_asked.is_set():
                await self._children.check()
                async with self._dispatching:
                    await self._dispatch(dispatcher)
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._restart_asked.wait(), _DISPATCH_EVERY_S)
            # The answer to that step is still on its way through the runtime.
            await asyncio.sleep(_DISPATCH_EVERY_S / 2)
            await self._children.stop()
            await self._start_children(instructor_port)
            self._restart_asked.clear()
            self._restarting = False
            self._say(f"Restarted with V422 circuit {self._circuit}.")

    async def _start_children(self, instructor_port: int) -> None:
        setup = self._setup
        data, map_file = setup.folder / "data", setup.folder / "io-map.yaml"
        # What one run retained would not fit the next one's plant, which starts at rest.
        shutil.rmtree(data, ignore_errors=True)
        shutil.copytree(setup.users, data)
        with socket.create_server((_LOOPBACK, 0)) as probe:
            self._emulator = Address(_LOOPBACK, probe.getsockname()[1])
            map_file.write_text(io_map_yaml(on_free_ports(setup.io_map)), encoding="utf-8")
        files = (setup.station.file, map_file)
        emulate = ("emulate", *files, "--instructor", self._emulator)
        run = (
            *("run", *files, "--data", data, "--listen", setup.listen, "--no-hold"),
            *([] if is_loopback(setup.listen.host) else ["--insecure-http"]),
            *("--with", f"v422.circuit={self._circuit}"),
            *("--instructor", Address(_LOOPBACK, instructor_port)),
        )
        await self._children.start("emulator", *emulate)
        await self._children.wait_until(self._emulator_answers)
        await self._children.start("runtime", *run)
        await self._children.wait_until(self._station_is_at_rest)

    async def _emulator_answers(self) -> bool:
        return (await call(self._emulator, PATH))[0] == 200

    async def _station_is_at_rest(self) -> bool:
        state = (await self._call_runtime("state"))[1]
        sections = state["elements"]["section"].values() if state.get("ready") else [[]]
        return all("clear" in words for words in sections)

    async def _dispatch(self, dispatcher: Dispatcher) -> None:
        (state_status, state), (plant_status, plant) = await asyncio.gather(
            self._call_runtime("state"), call(self._emulator, PATH)
        )
        if state_status != 200 or plant_status != 200:
            return
        for incident in plant["incidents"]:
            if incident not in self._incidents_told:
                self._say(f"Incident: {incident['text']}.")
        self._incidents_told = plant["incidents"]
        lines = dispatcher.relay_orders(state["elements"], plant["trains"])
        if not self._paused:
            lines += dispatcher.decide(state["elements"], plant["trains"], time.monotonic())
        for line in lines:
            if line.startswith("field "):
                await call(self._emulator, PATH, {"step": line})
            elif (await self._call_runtime("commands", {"command": line}))[0] != 200:
                dispatcher.refused(line)
