"""A whole line: a runtime for each station and the centre, on racks that this process emulates."""

from __future__ import annotations

import asyncio
import json
from collections.abc import Callable, Mapping
from contextlib import AsyncExitStack
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import quote

from vialibera.centre.network import Network
from vialibera.centre.schedule import Schedule
from vialibera.centre.storage import TRAINS
from vialibera.centre.timetable import load_timetable
from vialibera.demo.children import Children, call, reachable
from vialibera.demo.folder import DemoFolder, demo_folder
from vialibera.demo.narrator import Narrator
from vialibera.demo.timetabled import LOOK_EVERY_S, TimetabledTrains
from vialibera.field import IoMap, free_ports, io_map_yaml, joined
from vialibera.field.building import LOOPBACK
from vialibera.journal.records import wall_clock_ms
from vialibera.railway import Line
from vialibera.scan.listening import Address, is_loopback
from vialibera.sim import Incident
from vialibera.sim.emulator import LineEmulator
from vialibera.sim.instructor import listen_for_instructor, serve_instructor

# For the centre to start, before the first train is due.
_LEAD_MS = 3_000
_TURNS_BETWEEN_ROUNDS = round(30 / LOOK_EVERY_S)
_TURNS_BETWEEN_NEWS = round(1 / LOOK_EVERY_S)
_HALF_HOUR_MS = 1_800_000


@dataclass(frozen=True)
class Traffic:
    timetable_file: Path
    # Its start is set once the stations run.
    schedule: Schedule
    is_automatic: bool


def traffic_of(line: Line, file: Path, *, is_automatic: bool) -> Traffic:
    """It is repeated once every train has come, and none would meet its own number."""
    schedule = Schedule(load_timetable(file, Network(line)))
    enter_s = [service.enters_s for service in schedule.timetable]
    least_ms = max(1000 * (max(enter_s) - min(enter_s)), schedule.longest_ms)
    repeat_ms = (least_ms // _HALF_HOUR_MS + 1) * _HALF_HOUR_MS
    return Traffic(file, replace(schedule, repeat_ms=repeat_ms), is_automatic)


class LineDemo:
    def __init__(
        self,
        line: Line,
        racks: Mapping[str, IoMap],
        traffic: Traffic | None,
        listen: Address,
        data: DemoFolder,
        scratch: Path,
        say: Callable[[str], None],
    ) -> None:
        """`data` is the centre's, and has a folder for each station under `stations`."""
        self._line, self._traffic, self._listen = line, traffic, listen
        self._folder, self._scratch, self._say = data.path, scratch, say
        self._children = Children(stop_together=True)
        self._instructors = {n: listen_for_instructor(Address(LOOPBACK, 0)) for n in line.stations}
        with free_ports() as port_for:
            self._maps = joined(line, racks, port_for)
            self.addresses = {name: Address(LOOPBACK, port_for("http")) for name in line.stations}
        self._tokens = {}
        for name in line.stations:
            with demo_folder(self._data(name), "station") as folder:
                self._tokens[name] = folder.token_for("centre", "dco")
        self._autopilot_token = data.token_for("autopilot", "dco")
        self._narrators = {
            name: Narrator(station, say, f"{name}: ") for name, station in line.stations.items()
        }

    async def run(self, on_ready: Callable[[], None]) -> None:
        """Until SIGINT, SIGTERM or SIGHUP; `DemoFailed` if a process ends before that."""
        emulator = LineEmulator(self._line, self._maps, self._tell_of)
        async with AsyncExitStack() as serving:
            await emulator.start()
            serving.push_async_callback(emulator.close)
            for name, listener in self._instructors.items():
                await serving.enter_async_context(
                    serve_instructor(listener, emulator.stations[name])
                )
            await self._children.until_signalled(self._work(emulator, on_ready))

    def _tell_of(self, incident: Incident) -> None:
        self._say(f"Incident: {incident.text}.")

    def _data(self, station: str) -> Path:
        return self._folder / "stations" / station

    async def _work(self, emulator: LineEmulator, on_ready: Callable[[], None]) -> None:
        for name in self._line.stations:
            await self._start_station(name)
        for name in self._line.stations:
            await self._children.wait_until(partial(self._is_ready, name), f"station {name}")
        for name in self._line.stations:
            await self._acknowledge_the_start(name)
            self._narrators[name].skip(await self._news(name))
        start_ms = (wall_clock_ms() + _LEAD_MS) // 1000 * 1000
        await self._start_centre(start_ms)
        await self._children.wait_until(self._centre_is_ready)
        on_ready()
        schedule = (
            replace(self._traffic.schedule, start_ms=start_ms) if self._traffic else Schedule()
        )
        trains = TimetabledTrains(schedule, start_ms, self._say)
        for turn in count():
            await self._children.check()
            if turn % _TURNS_BETWEEN_ROUNDS == 0:
                await self._ask_again_for_dropped_signals()
            with emulator.acting() as plant:
                trains.keep_up(plant, wall_clock_ms())
            if turn % _TURNS_BETWEEN_NEWS == 0:
                await self._tell_the_news(emulator)
            await asyncio.sleep(LOOK_EVERY_S)

    async def _news(self, name: str) -> list[dict[str, Any]]:
        return list((await self._call(name, self._narrators[name].news_route)).get("log", ()))

    async def _tell_the_news(self, emulator: LineEmulator) -> None:
        logs = await asyncio.gather(*map(self._news, self._narrators))
        for (name, narrator), log in zip(self._narrators.items(), logs, strict=True):
            narrator.tell(log, emulator.plant.stations[name].describe()["trains"])

    async def _ask_again_for_dropped_signals(self) -> None:
        """The centre leaves that to a DCO, and one pause of a desktop would end the traffic."""
        ask = partial(call, reachable(self._listen), token=self._autopilot_token)
        for alarm in (await ask("/api/v1/alarms"))[1].get("alarms", ()):
            if alarm["active"] and (alarm["kind"], alarm["alarm"]) == ("train", "held"):
                command = {"command": f"set {alarm['reason']['names']['route']}"}
                await ask(f"/stations/{quote(alarm['station'])}/api/v1/commands", command)

    async def _start_station(self, name: str) -> None:
        map_file = self._scratch / f"{name}.map.yaml"
        map_file.write_text(io_map_yaml(self._maps[name]), encoding="utf-8")
        await self._children.start(
            f"station {name}",
            *("run", self._line.file, map_file, "--at", name, "--data", self._data(name)),
            *("--listen", self.addresses[name], "--no-hold", "--at-rest"),
            *("--instructor", Address(*self._instructors[name].getsockname())),
        )

    async def _call(self, name: str, route: str, body: Any = None) -> dict[str, Any]:
        return (await call(self.addresses[name], f"/api/v1/{route}", body, self._tokens[name]))[1]

    async def _is_ready(self, name: str) -> bool:
        return bool((await self._call(name, "state")).get("ready"))

    async def _acknowledge_the_start(self, name: str) -> None:
        """A station that started before its neighbour has raised an alarm for their link."""
        alarms = (await self._call(name, "alarms")).get("alarms", ())
        if over := [alarm["id"] for alarm in alarms if not alarm["active"]]:
            await self._call(name, "alarms/acknowledge", {"ids": over})

    async def _start_centre(self, start_ms: int) -> None:
        stations = {}
        for name, address in self.addresses.items():
            token_file = self._scratch / f"{name}.token"
            token_file.write_text(self._tokens[name], encoding="utf-8")
            stations[name] = {"url": f"http://{address}", "token_file": str(token_file)}
        addresses = self._scratch / "addresses.yaml"
        text = json.dumps({"format": 1, "stations": stations}, ensure_ascii=False)
        addresses.write_text(text, encoding="utf-8")
        options: list[object] = [] if is_loopback(self._listen.host) else ["--insecure-http"]
        if traffic := self._traffic:
            start = datetime.fromtimestamp(start_ms // 1000, UTC).isoformat()
            options += ("--timetable", traffic.timetable_file, "--start", start)
            options += (
                "--repeat",
                f"{traffic.schedule.repeat_ms}ms",
                *["--automatic"] * traffic.is_automatic,
            )
        # The trains whose numbers the last demo's centre kept are not on this plant.
        if (numbers := self._folder / TRAINS).exists():
            numbers.replace(numbers.with_suffix(".before"))
        files = (self._line.file, addresses, "--data", self._folder)
        await self._children.start("centre", "centre", *files, "--listen", self._listen, *options)

    async def _centre_is_ready(self) -> bool:
        return (await call(reachable(self._listen), "/readyz"))[0] == 200
