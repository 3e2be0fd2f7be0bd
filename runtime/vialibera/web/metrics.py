"""Prometheus metrics. A label's values come from the station file or from a fixed list."""

from __future__ import annotations

import collections
import hashlib
import platform
import re
from collections.abc import Iterator, Mapping, Sequence, Sized
from contextlib import suppress
from importlib.metadata import version

import psutil
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Info, Metric
from prometheus_client import disable_created_metrics as _without_created_series
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from vialibera.engine import Grammar
from vialibera.engine.channels.comparison import DISAGREE
from vialibera.journal.recorder import Health
from vialibera.journal.records import Json
from vialibera.railway import Station
from vialibera.railway.kinds import KINDS
from vialibera.railway.kinds.station import REGIMES
from vialibera.web.view import View

_PREFIX = "vialibera"
_FAST_BUCKETS_S = (1e-4, 25e-5, 5e-4, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1)
_THROW_BUCKETS_S = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 30)
_RULE = re.compile(r"\b[A-Z][A-Z0-9]{2,3}-[0-9]+\b")
_RESULTS = ("accepted", "refused", "dropped", "unknown")
_STATUSES = (200, 400, 401, 403, 404, 405, 409, 413, 429, 500, 502, 503, 504, 507)
_RESTRICTIONS = (
    ("signal", "held"),
    ("section", "barred"),
    ("point", "barred"),
    ("crossing", "by_hand"),
)
# Raised by the runtime rather than by a chart.
_RUNTIME_RULES = ("SAF-2", "SAF-3")
_RUNTIME_ALARMS = (
    "link",
    "damaged",
    "restored",
    "incomplete",
    "orphaned",
    "changed",
    "storage",
    "process",
)


class Metrics(Collector):
    """Events are counted as they come; states are read from the view at each scrape."""

    def __init__(
        self, station: Station, grammar: Grammar, settings: Json, view: View, streams: Sized
    ) -> None:
        _without_created_series()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        self._settings, self._view, self._streams = settings, view, streams
        self._health, self._lost_entries = Health(), 0
        self._moving_since_ms: dict[str, int] = {}
        # A distant signal always shows `proceed`, and a limit of shunting `stop`.
        self._uncounted = {
            ("signal", name)
            for name, signal in station.spec.signals.items()
            if signal.kind in ("distant", "limit")
        }
        self._processes = {"web": psutil.Process()}
        with suppress(psutil.Error):
            self._processes["scan"] = psutil.Process(settings["scan_pid"])

        timed, counted = self._histogram, self._counter
        self._duration = timed("scan_duration", "From a scan's start to its output image.")
        self._lateness = timed("scan_lateness", "From a scan's deadline to its start.")
        self._round_trip = timed("device_round_trip", "From a request to its reply.", ["device"])
        self._commit = timed("journal_commit", "Time taken to store a batch of records.")
        self._throw = timed("point_throw", "From drive to detection.", buckets=_THROW_BUCKETS_S)
        outcomes = "Commands: accepted, refused, dropped (503), unknown (504) or invalid (400)."
        self._commands = counted("commands", outcomes, "verb", "result")
        self._refusals = counted("refusals", "Refusals that cite the rule.", "rule")
        self._releases = counted("artificial_releases", "Accepted artificial releases.")
        self._routes_set = counted("routes_set", "Routes registered.")
        self._responses = counted("http_responses", "HTTP answers by status.", "status")
        self._last_throw = Gauge(
            f"{_PREFIX}_point_last_throw_seconds",
            "How long the point's last complete throw took.",
            ["point"],
            registry=self.registry,
        )
        self._throw_limit_s = station.spec.timers.throw_ms / 1000
        charts_alarms = (sort for kind in grammar.vocabulary().values() for sort in kind["alarms"])
        self._no_alarms = dict.fromkeys((*_RUNTIME_ALARMS, *charts_alarms), 0)
        self._start_at_zero(grammar)
        self._identify(station)
        self.registry.register(self)

    def count_command(self, verb: str, result: str) -> None:
        self._commands.labels(verb, result).inc()

    def count_status(self, status: int) -> None:
        self._responses.labels(status).inc()

    def take_beat(self, beat: Json) -> None:
        for duration_s in beat["durations_s"]:
            self._duration.observe(duration_s)
        for lateness_s in beat["lateness_s"]:
            self._lateness.observe(lateness_s)
        for device, trips_s in beat["round_trips_s"].items():
            histogram = self._round_trip.labels(device)
            for trip_s in trips_s:
                histogram.observe(trip_s)

    def take_health(self, health: Health, lost_entries: int) -> None:
        self._health, self._lost_entries = health, lost_entries
        if health.commit_s is not None:
            self._commit.observe(health.commit_s)

    def take_entry(self, body: Json) -> None:
        """Call this before the view takes the entry."""
        if command := body.get("command"):
            verb = command["command"].split()[0]
            self.count_command(verb, "accepted" if command["accepted"] else "refused")
            self._releases.inc(verb == "release" and command["accepted"])
            for rule in {reason["rule"] for reason in command["reasons"]}:
                self._refusals.labels(rule).inc()
        for (kind, name), words in body.get("states", {}).items():
            if kind == "route":
                self._routes_set.inc("idle" in self._view.words(kind, name) and "idle" not in words)
            elif kind == "point" and "clock_ms" in body:
                self._time_throw(name, words, body["clock_ms"])

    def collect(self) -> Iterator[Metric]:
        yield from self._scan()
        yield from self._devices()
        yield from self._station()
        yield from self._journal()
        yield from self._resources()

    def _start_at_zero(self, grammar: Grammar) -> None:
        """Prometheus sees no increase in a series that is born at 1."""
        self._commands.labels("none", "invalid")
        for form in grammar.grammar():
            for result in _RESULTS:
                self._commands.labels(form["verb"], result)
        for rule in (*_RUNTIME_RULES, *_RULE.findall(" ".join(grammar.charts.texts.values()))):
            self._refusals.labels(rule)
        for status in _STATUSES:
            self._responses.labels(status)
        for device in self._settings["devices"]:
            self._round_trip.labels(device)

    def _time_throw(self, point: str, words: list[str], clock_ms: int) -> None:
        if "moving" in words:
            self._moving_since_ms.setdefault(point, clock_ms)
        elif (since_ms := self._moving_since_ms.pop(point, None)) is not None and (
            "lost" not in words
        ):
            self._throw.observe((clock_ms - since_ms) / 1000)
            self._last_throw.labels(point).set((clock_ms - since_ms) / 1000)

    def _scan(self) -> Iterator[Metric]:
        view, beat = self._view, self._view.beat
        yield _total("scans", "Scans run.", beat.get("scan", 0))
        yield _total("scan_overruns", "Deadlines missed and skipped.", beat.get("overruns", 0))
        yield _total("steps", "Steps on which the channels were compared.", beat.get("steps", 0))
        yield _gauge("channel_lag_seconds", "How far channel A is behind B.", beat.get("lag_s", 0))
        yield _gauge("scan_period_seconds", "The scan period.", self._settings["scan_ms"] / 1000)
        yield _gauge("scan_silence_seconds", "Time since the scan's heartbeat.", view.silence_s)
        agree = (view.halted_message or {}).get("id") != DISAGREE.id
        yield _gauge("channels_agree", "0 once the two channels have disagreed.", agree)
        yield _gauge("halted", "1 once every output is off until a restart.", bool(view.halted))
        yield _gauge("ready", "1 while /readyz answers 200.", not view.why_not_ready())
        yield self._one_of("runtime_state", "state", "runtime", ("starting", "running", "halted"))

    def _devices(self) -> Iterator[Metric]:
        view, label = self._view, "device"
        devices = view.devices()
        # Inputs never read are as old as the run, and all go on ageing while the scan is silent.
        run_ms = view.time_ms - self._settings["started_ms"]
        silence_s = 0 if view.is_live else view.silence_s
        up = {name: view.is_live and device["up"] for name, device in devices.items()}
        ages_s = {
            name: (run_ms if device["age_ms"] is None else device["age_ms"]) / 1000 + silence_s
            for name, device in devices.items()
        }
        limits_s = {n: d["stale_after_ms"] / 1000 for n, d in self._settings["devices"].items()}
        yield _gauge("device_up", "1 while the device's inputs are fresh.", up, label)
        yield _gauge("input_age_seconds", "The age of the device's inputs.", ages_s, label)
        yield _gauge("device_stale_after_seconds", "When its inputs expire.", limits_s, label)
        doubts = {name: len(device["unconfirmed"]) for name, device in devices.items()}
        yield _gauge("outputs_unconfirmed", "Outputs that may still be on.", doubts, label)
        errors = {name: device["errors"] for name, device in devices.items()}
        yield _total("device_errors", "Failed exchanges and connections.", errors, label)
        requests = {name: device["requests"] for name, device in devices.items()}
        yield _total("device_requests", "Requests answered.", requests, label)
        yield from self._neighbours(up)

    def _neighbours(self, up: Mapping[str, bool]) -> Iterator[Metric]:
        text = "1 while the words from the track's other end are fresh."
        linked = GaugeMetricFamily(f"{_PREFIX}_neighbour_up", text, labels=("device", "neighbour"))
        name, text = f"{_PREFIX}_neighbour_rejected", "Datagrams that did not count."
        rejected = CounterMetricFamily(name, text, labels=("device", "cause"))
        for track, counts in self._view.beat.get("rejected", {}).items():
            linked.add_metric([track, self._settings["devices"][track]["neighbour"]], up[track])
            for cause, count in counts.items():
                rejected.add_metric([track, cause], count)
        yield from (linked, rejected)

    def _station(self) -> Iterator[Metric]:
        view = self._view
        for kind in (kind for kind in KINDS.values() if kind.counted):
            metric, counts = f"{kind.name}s", self._census(kind.name)
            by_state = {state: counts[state] for state in kind.counted}
            yield _gauge(metric, f"How many {metric} are in the state.", by_state, "state")
        restricted = {
            f"{kind}_{word}": sum(word in words for words in view.elements.get(kind, {}).values())
            for kind, word in _RESTRICTIONS
        }
        yield _gauge("restrictions", "Elements under the restriction.", restricted, "restriction")
        waived = view.waivers.counts
        yield _total("waivers", "Accepted commands that waive a condition.", waived, "command")
        limit_s = self._throw_limit_s
        yield _gauge("point_throw_limit_seconds", "When a throw is cut off.", limit_s)
        keys = self._census("key")
        yield _gauge("keys_under_work", "Keys freed for work.", keys["work"])
        yield _gauge("keys_wanted", "Keys asked back.", keys["wanted"])
        yield self._one_of("key_circuit", "state", "keys", ("proved", "md", "proving"))
        yield self._one_of("regime", "regime", "regime", REGIMES)
        zones = {name: "excluded" in words for name, words in view.elements.get("zone", {}).items()}
        yield _gauge("zone_excluded", "1 while the zone is excluded.", zones, "zone")
        active = collections.Counter(a["alarm"] for a in view.alarms.values() if a["active"])
        by_sort = {**self._no_alarms, **active}
        yield _gauge("alarms_active", "Active alarms of the sort.", by_sort, "alarm")
        waiting = sum(not alarm["acknowledged_by"] for alarm in view.alarms.values())
        yield _gauge("alarms_unacknowledged", "Alarms that nobody has acknowledged.", waiting)

    def _journal(self) -> Iterator[Metric]:
        health = self._health
        yield _gauge("journal_writable", "1 while commands can be stored.", not health.fault)
        yield _total("journal_records", "Records stored.", health.records)
        yield _total("journal_errors", "Failed writes.", health.errors)
        yield _total("journal_lost_entries", "Entries dropped unstored.", self._lost_entries)
        yield _gauge("journal_waiting_entries", "Entries not yet stored.", health.waiting_entries)
        if health.size_bytes:
            yield _gauge("journal_size_bytes", "Space that records take.", health.size_bytes)
            yield _gauge("journal_free_bytes", "Space left on its disk.", health.free_bytes)

    def _resources(self) -> Iterator[Metric]:
        memory, cpu_s = {}, {}
        for name, process in self._processes.items():
            with suppress(psutil.Error):
                memory[name] = process.memory_info().rss
                cpu_s[name] = sum(process.cpu_times()[:2])
        yield _gauge("process_resident_memory_bytes", "Resident memory.", memory, "process")
        yield _total("process_cpu_seconds", "Processor time used.", cpu_s, "process")
        started_s = self._settings["started_ms"] / 1000
        yield _gauge("start_time_seconds", "When the runtime started, since 1970.", started_s)
        restarts = self._view.beat.get("web_restarts", 0)
        yield _total("web_restarts", "Times the web process was replaced.", restarts)
        yield _gauge("event_streams", "Open event streams.", len(self._streams))

    def _census(self, kind: str) -> collections.Counter[str]:
        elements = self._view.elements.get(kind, {}).items()
        counted = (words for name, words in elements if (kind, name) not in self._uncounted)
        return collections.Counter(word for words in counted for word in words)

    def _one_of(self, metric: str, label: str, element: str, states: Sequence[str]) -> Metric:
        words = self._view.words("station", element)
        present = {state: state in words for state in states}
        return _gauge(metric, f"1 for the station's present {label}.", present, label)

    def _identify(self, station: Station) -> None:
        build = {"version": version("vialibera"), "python": platform.python_version()}
        Info(f"{_PREFIX}_build", "The release.", registry=self.registry).info(build)
        identity = {
            # Not `station`, which a scrape config gives every series of this target.
            "name": station.spec.name,
            "scheme": station.spec.v422.scheme,
            "circuit": station.spec.v422.circuit,
            "digest": hashlib.sha256(station.text.encode()).hexdigest()[:12],
        }
        Info(f"{_PREFIX}_station", "The station file.", registry=self.registry).info(identity)

    def _histogram(
        self,
        name: str,
        text: str,
        labels: Sequence[str] = (),
        buckets: Sequence[float] = _FAST_BUCKETS_S,
    ) -> Histogram:
        name = f"{_PREFIX}_{name}_seconds"
        return Histogram(name, text, labels, buckets=buckets, registry=self.registry)

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        return Counter(f"{_PREFIX}_{name}", text, labels, registry=self.registry)


_Values = float | Mapping[str, float]


def _gauge(name: str, text: str, values: _Values, *label: str) -> Metric:
    return _filled(GaugeMetricFamily(f"{_PREFIX}_{name}", text, labels=label), values)


def _total(name: str, text: str, values: _Values, *label: str) -> Metric:
    return _filled(CounterMetricFamily(f"{_PREFIX}_{name}", text, labels=label), values)


def _filled(family: GaugeMetricFamily | CounterMetricFamily, values: _Values) -> Metric:
    if isinstance(values, Mapping):
        for label, value in values.items():
            family.add_metric([label], float(value))
    else:
        family.add_metric([], float(values))
    return family
