"""Where the scan's feed meets the view, the streams, the metrics and the journal."""

from __future__ import annotations

import asyncio
import logging
import marshal
from functools import partial
from pathlib import Path

from vialibera.engine import Grammar
from vialibera.engine.records import Alarm, Reason
from vialibera.files.messages import Wording
from vialibera.journal.recorder import Health, Recorder
from vialibera.journal.records import Entry, Json, alarm_json, wall_clock_ms
from vialibera.journal.writer import Retention, Writer
from vialibera.railway import parse_charts, parse_station
from vialibera.railway.binding import shown_names
from vialibera.scan import messages
from vialibera.scan.logs import log
from vialibera.scan.messages import Message
from vialibera.web.metrics import Metrics
from vialibera.web.present import Present
from vialibera.web.scan_client import ScanClient
from vialibera.web.streams import Streams
from vialibera.web.users import Tokens
from vialibera.web.view import View

_CANNOT_STORE = Wording(
    "journal.cannot_store",
    "the journal cannot be written ({cause}), so commands that must be stored are refused",
)
_STORAGE_ALARM = ("station", "journal", "storage")


def storage_reason(cause: str) -> Reason:
    return Reason.of("SAF-3", _CANNOT_STORE(cause=cause))


async def read_message(feed: asyncio.StreamReader) -> Message | None:
    """The next message, or None once the scan has gone."""
    try:
        (length,) = messages.LENGTH.unpack(await feed.readexactly(messages.LENGTH.size))
        return tuple(marshal.loads(await feed.readexactly(length)))
    except (asyncio.IncompleteReadError, ConnectionError):
        return None


class Hub:
    def __init__(self, settings: Json, scan: ScanClient) -> None:
        folder, setup, run = Path(settings["data"]), settings["setup"], settings["run"]
        self.settings = settings
        self.scan = scan
        self.station = parse_station(*settings["station"])
        self.charts = parse_charts(settings["charts"])
        self.grammar = Grammar(self.charts, shown_names(self.station))
        self.present = Present(self.station, self.charts, scan)
        self.tokens = Tokens(folder)
        self.view = View(self.station.spec.name, run, settings["scan_ms"])
        self.streams = Streams()
        retention = Retention(**settings["retention"])
        loop = asyncio.get_running_loop()
        self.recorder = Recorder(
            folder,
            partial(Writer, folder, run, setup, retention, settings["journal"]),
            lambda health: loop.call_soon_threadsafe(self._take_health, health),
        )
        self.metrics = Metrics(self.station, self.grammar, settings, self.view, self.streams)
        self.health = Health()
        self.has_state = asyncio.Event()
        self.is_serving = False

    async def follow(self, feed: asyncio.StreamReader) -> None:
        while message := await read_message(feed):
            match message:
                case (messages.ENTRY, *fields):
                    self._take_entry(Entry(*fields))
                case (messages.BEAT, beat):
                    self._take_beat(beat)
                case (messages.REPLY, ticket, reply):
                    self.scan.take_reply(ticket, reply)
                case (messages.SYNC, whole):
                    self.view.take_whole(whole, ["/".join(_STORAGE_ALARM)])
                    self.streams.publish("state", self.view.state)
                    self._publish_wires(self.view.wires, wall_clock_ms())
        self.view.scan_has_ended = True

    def record(self, body: Json) -> None:
        """Journal and show something that happened here rather than in the scan."""
        self._take_entry(Entry(None, self.view.scan, wall_clock_ms(), body))

    def report_to_scan(self) -> None:
        if self.is_serving:
            self.scan.tell_stored(self.health.last_entry, self.health.wants_checkpoint)

    def _take_entry(self, entry: Entry) -> None:
        if checkpoint := entry.body.get("checkpoint"):
            # For the history, which reads no further back than a checkpoint.
            checkpoint["devices_down"] = self.view.lost_links()
        self.recorder.add(entry)
        self.metrics.take_entry(entry.body)
        if wires := {**entry.body.get("inputs", {}), **entry.body.get("outputs", {})}:
            self._publish_wires(wires, entry.time_ms)
        if change := self.view.take_entry(entry):
            self.streams.publish("change", lambda: change)
        for alarm in entry.body.get("alarms", ()):
            _log_alarm(alarm)
        if command := entry.body.get("command"):
            _log_command(command)
            if command["accepted"]:
                self.view.waivers.count(self.grammar.parse(command["command"], command["role"]))
            self.scan.take_reply(command.get("ticket", 0), {**command, "scan": entry.scan})

    def _publish_wires(self, wires: Json, time_ms: int) -> None:
        self.streams.publish("wires", lambda: {"time_ms": time_ms, "wires": wires})

    def _take_beat(self, beat: Json) -> None:
        if not self.recorder.is_alive:
            raise RuntimeError("the journal's thread has ended")
        self.view.take_beat(beat)
        self.metrics.take_beat(beat)
        self.report_to_scan()
        # An old beat, read late, says nothing about the scan as it is now.
        if self.view.is_live:
            self.has_state.set()
            self.streams.end_unless(self.tokens.is_current)
            self.streams.publish("heartbeat", self.view.heartbeat)

    def _take_health(self, health: Health) -> None:
        before, self.health = self.health, health
        self.metrics.take_health(health, self.recorder.lost_entries)
        if bool(before.fault) != bool(health.fault):
            reason = storage_reason(health.fault or before.fault or "")
            alarm = Alarm(*_STORAGE_ALARM, reason, active=bool(health.fault))
            self.record({"alarms": [alarm_json(alarm)]})


def _log_alarm(alarm: Json) -> None:
    # The scan logs its devices itself, even with this process gone.
    if alarm["kind"] != "device":
        log(
            logging.WARNING if alarm["active"] else logging.INFO,
            "alarm_raised" if alarm["active"] else "alarm_cleared",
            element=f"{alarm['kind']}.{alarm['name']}",
            alarm=alarm["alarm"],
            rule=alarm["reason"]["rule"],
            text=alarm["reason"]["text"],
        )


def _log_command(command: Json) -> None:
    fields = {key: command[key] for key in ("command", "user", "role", "accepted")}
    if rules := sorted({reason["rule"] for reason in command["reasons"]}):
        fields["rules"] = "+".join(rules)
    log(logging.INFO, "command", **fields)
