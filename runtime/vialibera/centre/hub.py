"""Where the stations' events meet the core, the alarm list and the centre's own streams."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Iterator, Mapping
from functools import partial

from vialibera.centre.addresses import StationAddress
from vialibera.centre.alarms import Alarms, Cause, train_causes
from vialibera.centre.control import Control
from vialibera.centre.descriptions import describe_train
from vialibera.centre.metrics import Metrics
from vialibera.centre.route_setting import Order
from vialibera.centre.station_client import NOT_YET, SILENT_S, StationClient
from vialibera.centre.storage import Storage
from vialibera.files.messages import Message, Wording, keyed
from vialibera.journal.records import Json, wall_clock_ms
from vialibera.scan.logs import log
from vialibera.web.streams import Streams
from vialibera.web.users import Tokens

_BEAT_S = 0.25
_SAVE_S = 1.0
# Changes that come closer together than this are taken in one step.
_GATHER_S = 0.02

_OUT_OF_REACH = Wording("centre.out_of_reach", "{station} is out of reach: {cause}")
_CANNOT_STORE = Wording("centre.cannot_store", "the centre's folder cannot be written ({cause})")
_LOST = Wording("centre.numbers_lost", "at the start: {cause}")


class Hub:
    def __init__(
        self,
        control: Control,
        addresses: Mapping[str, StationAddress],
        storage: Storage,
        tokens: Tokens,
    ) -> None:
        self.control, self.storage, self.tokens = control, storage, tokens
        stations = control.network.line.stations
        self.clients = {name: StationClient(stations[name], addresses[name]) for name in stations}
        self.streams = Streams()
        self.station_streams = {name: Streams() for name in stations}
        self.alarms = Alarms()
        self.metrics = Metrics(control, self.alarms, storage)
        self.orders: asyncio.Queue[Order] = asyncio.Queue()
        self._loss = storage.recall(control)
        self._has_news = asyncio.Event()
        self._started_s = time.monotonic()
        # What the streams have been told.
        self._stations = {name: self._station(name) for name in stations}
        self._trains: dict[str, Json] = {}
        self._is_automatic = control.is_automatic
        self.show()

    async def work(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            for name, client in self.clients.items():
                tasks.create_task(
                    client.follow(partial(self._take, name), partial(self._lose, name))
                )
            tasks.create_task(self._keep_saved())
            tasks.create_task(self._beat())
            while True:
                await self._has_news.wait()
                self._has_news.clear()
                # Trains are traced best once every station has spoken.
                is_starting = any(client.fault is NOT_YET for client in self.clients.values())
                if not is_starting or time.monotonic() - self._started_s > SILENT_S:
                    for order in self.control.step(wall_clock_ms()):
                        self.orders.put_nowait(order)
                self.show()
                await asyncio.sleep(_GATHER_S)

    def state(self) -> Json:
        known = self.control.picture.stations
        return {
            "line": self.control.network.line.name,
            "time_ms": wall_clock_ms(),
            "automatic": self._is_automatic,
            "stations": {n: s | {"elements": known.get(n, {})} for n, s in self._stations.items()},
            "trains": self._trains,
            "alarms": sorted(self.alarms.listed.values(), key=lambda alarm: alarm["time_ms"]),
        }

    def why_not_ready(self) -> list[str]:
        return [cause.message for cause in self._faults()]

    def show(self) -> None:
        """Tell the streams of all that has changed in the centre itself."""
        control, now_ms = self.control, wall_clock_ms()
        causes = [*self._faults(), *train_causes(control, now_ms)]
        if self._loss:
            causes.append(Cause(None, "centre", "trains", "lost", "CTR-2", _LOST(cause=self._loss)))
            self._loss = None
        if turned := self.alarms.raise_only(
            (c for c in causes if NOT_YET not in c.message), now_ms
        ):
            self.storage.record({"alarms": turned})
        before, self._trains = (
            self._trains,
            {
                number: describe_train(control.network, train, now_ms)
                for number, train in control.describer.trains.items()
            },
        )
        trains = dict.fromkeys(before) | self._trains
        was_automatic, self._is_automatic = self._is_automatic, control.is_automatic
        self.publish(
            trains={number: new for number, new in trains.items() if new != before.get(number)},
            stations={name: news for name in self.clients if (news := self._news_of(name))},
            automatic=None if was_automatic == control.is_automatic else control.is_automatic,
        )

    def publish(self, **news: object) -> None:
        news["alarms"] = self.alarms.take_changes()
        if change := {key: value for key, value in news.items() if value or value is False}:
            self.streams.publish("change", lambda: {"time_ms": wall_clock_ms(), **change})

    def station_state(self, name: str) -> Json:
        state = self.clients[name].state or {"alarms": {}}
        return state | {"alarms": list(state["alarms"].values())}

    def title(self, name: str) -> str:
        return self.control.network.line.stations[name].spec.name

    def out_of_reach(self, name: str) -> Message:
        return _OUT_OF_REACH(station=self.title(name), cause=self.clients[name].fault)

    def _faults(self) -> Iterator[Cause]:
        for name, client in self.clients.items():
            if client.fault:
                message = self.out_of_reach(name)
                yield Cause(name, "link", name, "out_of_reach", "CTR-1", message)
        if fault := self.storage.fault:
            yield Cause(None, "centre", "journal", "storage", "CTR-1", _CANNOT_STORE(cause=fault))

    def _station(self, name: str) -> Json:
        client = self.clients[name]
        state = client.state or {}
        return {
            "reachable": bool(state),
            **keyed("fault", client.fault),
            "ready": state.get("ready", False),
            "halted": state.get("halted"),
            "manual": name in self.control.manual_stations,
        }

    def _news_of(self, name: str) -> Json:
        before = self._stations[name]
        self._stations[name] = after = self._station(name)
        return {key: value for key, value in after.items() if value != before[key]}

    def _take(self, name: str, event: str, data: Json) -> None:
        picture = self.control.picture
        if event == "state":
            picture.lose(name)
            picture.take(name, data["elements"])
            self.alarms.take(name, data["alarms"].values(), is_whole=True)
            if "reachable" in (news := self._news_of(name)):
                log(logging.INFO, "station_in_reach", station=name)
            self.publish(stations={name: news | {"reachable": True, "elements": data["elements"]}})
            data = self.station_state(name)
        elif event == "change":
            picture.take(name, data["elements"])
            self.alarms.take(name, data["alarms"], is_whole=False)
            self.publish(stations=data["elements"] and {name: {"elements": data["elements"]}})
        self.station_streams[name].publish(event, lambda: data)
        if event != "heartbeat":
            self._has_news.set()

    def _lose(self, name: str) -> None:
        fault = self.clients[name].fault
        if self._stations[name]["fault"] in (None, NOT_YET):
            log(logging.WARNING, "station_out_of_reach", station=name, cause=fault)
        else:
            log(logging.INFO, "station_still_out_of_reach", station=name, cause=fault)
        self.control.picture.lose(name)
        self.station_streams[name].end_unless(lambda _: False)
        self.publish(stations={name: self._news_of(name) | {"reachable": False, "elements": {}}})
        self._has_news.set()

    async def _beat(self) -> None:
        while True:
            for streams in (self.streams, *self.station_streams.values()):
                streams.end_unless(self.tokens.is_current)
            self.streams.publish("heartbeat", lambda: {"time_ms": wall_clock_ms()})
            self._has_news.set()
            await asyncio.sleep(_BEAT_S)

    async def _keep_saved(self) -> None:
        while True:
            await self.storage.save(self.control)
            await asyncio.sleep(_SAVE_S)
