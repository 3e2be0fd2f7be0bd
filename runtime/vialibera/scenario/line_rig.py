"""The interlockings of a line, wired to its plant and linked to each other, on simulated time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from vialibera.engine import Charts, Interlocking
from vialibera.engine.records import Command, StepRecord
from vialibera.railway import Line, Logic
from vialibera.scenario.link import LinkEnd
from vialibera.scenario.rig import SCAN_MS, STEP_MS, Rig
from vialibera.sim.plant import LinePlant, Timing


class StationRig(Rig):
    """One station of a `LineRig`. Letting its time pass runs the whole line."""

    def __init__(self, line: LineRig, name: str, logic: Logic, step: type[Interlocking]) -> None:
        self.line = line
        self.name = name
        self._interlocking_type = step
        plant = line.plant.stations[name]
        # By line end.
        self.links = {
            end: LinkEnd(logic.station, end, plant.track.world, self._read)
            for end in logic.station.spec.joins
        }
        self._due_ms: float = 0
        self._connect(logic.station, logic, plant, None)

    def scan(self, command: Command | None = None, after_ms: int = SCAN_MS) -> StepRecord | None:
        return self.line.scan({self.name: command} if command else {}, after_ms).get(self.name)

    def run_for(self, duration_ms: int, until: Callable[[], bool] | None = None) -> bool:
        return self.line.run_for(duration_ms, until)

    def restart(self, memory: Mapping[str, str], *, hold: bool) -> None:
        for link in self.links.values():
            link.stop()
        super().restart(memory, hold=hold)

    def due_ms(self) -> float:
        """When its logic next has something to do, as far as is known now."""
        return 0 if self._for_logic or self._unread or self.plant.has_changes else self._due_ms

    def scan_now(self, command: Command | None) -> StepRecord | None:
        record = self._scan_now(command)
        for link in () if self.interlocking.halted else self.links.values():
            link.start()
        deadline_ms = self.interlocking.next_deadline_ms() if self.interlocking.settled else 0
        self._due_ms = math.inf if deadline_ms is None else deadline_ms
        return record

    def _send(self, outputs: Mapping[str, bool]) -> None:
        super()._send(outputs)
        for link in self.links.values():
            if self.interlocking.halted:
                link.stop()
            if not link.outputs.isdisjoint(outputs):
                link.say(outputs)


class LineRig:
    """It starts as a line of running stations at rest. Only those with something to do scan."""

    def __init__(
        self,
        line: Line,
        logics: Mapping[str, Logic] | Charts | None = None,
        timing: Timing | None = None,
        step: type[Interlocking] = Interlocking,
    ) -> None:
        """`logics` are the stations' own, by name; or the charts to make them from."""
        if not isinstance(logics, Mapping):
            logics = {name: Logic(station, logics) for name, station in line.stations.items()}
        self.line = line
        self.plant = LinePlant(line, timing)
        # Called after each scan, with the records of the stations that stepped.
        self.after_scan: Callable[[Mapping[str, StepRecord]], None] | None = None
        self.stations = {name: StationRig(self, name, logics[name], step) for name in line.stations}
        # By track, then by the station that sends.
        self.links: dict[str, dict[str, LinkEnd]] = {}
        for name, track in line.tracks.items():
            ends = {s: self.stations[s].links[end] for s, end in (track.keeper, track.other)}
            one, other = ends.values()
            one.neighbour, other.neighbour = other, one
            self.links[name] = ends
        self.run_for(max(s.spec.timers.clear_ms for s in line.stations.values()) + 2 * STEP_MS)

    @property
    def now_ms(self) -> int:
        return self.plant.now_ms

    def scan(
        self, commands: Mapping[str, Command] | None = None, after_ms: int = SCAN_MS
    ) -> dict[str, StepRecord]:
        """One scan of the line, with at most one command for each station."""
        now_ms, commands, records = self.now_ms + after_ms, commands or {}, {}
        self.plant.advance(now_ms)
        for name, rig in self.stations.items():
            is_due = name in commands or rig.due_ms() <= now_ms
            if is_due and (record := rig.scan_now(commands.get(name))):
                records[name] = record
        if self.after_scan:
            self.after_scan(records)
        return records

    def run_for(self, duration_ms: int, until: Callable[[], bool] | None = None) -> bool:
        """Let time pass, jumping over scans in which nothing happens; True if `until` ended it."""
        end_ms = self.now_ms + duration_ms
        while not (until and until()):
            if (now_ms := self.now_ms) >= end_ms:
                return False
            event_ms = self.plant.timeline.next_event_ms()
            due_ms = min(rig.due_ms() for rig in self.stations.values())
            next_ms = max(now_ms + SCAN_MS, min(due_ms, end_ms if event_ms is None else event_ms))
            self.scan(after_ms=int(min(next_ms, end_ms)) - now_ms)
        return True
