"""The centre's Prometheus metrics. No label holds a train number, since those never end."""

from __future__ import annotations

import collections
from collections.abc import Iterator, Mapping
from itertools import product

from prometheus_client import CollectorRegistry, Counter, Metric, ProcessCollector
from prometheus_client import disable_created_metrics as _without_created_series
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from vialibera.centre.alarms import Alarms
from vialibera.centre.control import Control
from vialibera.centre.storage import Storage
from vialibera.centre.trains import Train
from vialibera.journal.records import wall_clock_ms

_PREFIX = "vialibera_centre"
_RESULTS = ("accepted", "refused", "invalid", "dropped", "unknown")
_STATES = ("timetabled", "unplanned", "provisional", "unseen")
_LATE_MS = 300_000


class Metrics(Collector):
    def __init__(self, control: Control, alarms: Alarms, storage: Storage) -> None:
        _without_created_series()  # type: ignore[no-untyped-call]
        self._control, self._alarms, self._storage = control, alarms, storage
        self.registry = registry = CollectorRegistry()
        self.commands = Counter(
            f"{_PREFIX}_commands", "Commands by their outcome.", ["by", "result"], registry=registry
        )
        self._responses = Counter(
            f"{_PREFIX}_http_responses", "HTTP answers by status.", ["status"], registry=registry
        )
        for labels in product(("dco", "automatic"), _RESULTS):
            self.commands.labels(*labels)
        ProcessCollector(_PREFIX, registry=registry)
        registry.register(self)

    def count_status(self, status: int) -> None:
        self._responses.labels(status).inc()

    def collect(self) -> Iterator[Metric]:
        control, now_ms = self._control, wall_clock_ms()
        stations, trains = control.network.line.stations, control.describer.trains.values()
        up = {name: name in control.picture.stations for name in stations}
        yield _by("station_up", "Whether the station is in reach.", "station", up)
        states = collections.Counter(map(_state, trains))
        yield _by("trains", "Trains on the line.", "state", {s: states[s] for s in _STATES})
        active = collections.Counter(
            a["station"] for a in self._alarms.listed.values() if a["active"]
        )
        alarms = {name: active[name or None] for name in (*stations, "")}
        yield _by("alarms_active", "Active alarms.", "station", alarms)
        delays_ms = [train.run.delay_ms(now_ms) or 0 for train in trains]
        for name, meaning, value in (
            ("train_delay_max_seconds", "Of the latest train.", max([0, *delays_ms]) / 1000),
            ("trains_late", "Trains over 5 min late.", sum(ms > _LATE_MS for ms in delays_ms)),
            ("automatic", "Whether automatic route setting is on.", control.is_automatic),
            ("journal_up", "Whether the data folder can be written.", not self._storage.fault),
        ):
            yield GaugeMetricFamily(f"{_PREFIX}_{name}", meaning, value)


def _state(train: Train) -> str:
    if not train.is_seen:
        return "unseen"
    return "provisional" if train.is_provisional else _STATES[train.run.service is None]


def _by(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(f"{_PREFIX}_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
