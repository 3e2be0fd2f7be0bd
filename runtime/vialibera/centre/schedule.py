"""The timetable on the clock: each time that a train runs, and how it has run so far."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Literal

from vialibera.centre.clock_times import DAY_S
from vialibera.centre.services import Call, Service
from vialibera.centre.timetable import Timetable

Status = Literal["planned", "running", "ended", "removed"]


@dataclass
class Actual:
    track: str | None = None
    arrival_ms: int | None = None
    departure_ms: int | None = None


@dataclass(eq=False)
class Run:
    number: str
    # When it is due at the boundary, or shortly before it leaves its first platform.
    enters_ms: int
    # None for a train that is in no timetable.
    service: Service | None = None
    status: Status = "planned"
    is_manual: bool = False
    actual: dict[str, Actual] = field(default_factory=dict)

    @property
    def id(self) -> str:
        return f"{self.number}@{self.enters_ms}"

    def planned_ms(self, time_s: int) -> int:
        return self.enters_ms + 1000 * (time_s - (self.service.enters_s if self.service else 0))

    def call_at(self, station: str) -> Call | None:
        index = self.service.index_of.get(station) if self.service else None
        return None if index is None or not self.service else self.service.calls[index]

    def delay_ms(self, now_ms: int) -> int | None:
        """As last measured; or how long the next arrival or departure is overdue, if more."""
        if not self.service:
            return None
        if self.status == "planned":
            return max(0, now_ms - self.enters_ms)
        measured_ms, next_s = 0, None
        for call in reversed(self.service.calls):
            actual = self.actual.get(call.station)
            if actual and actual.departure_ms:
                measured_ms = actual.departure_ms - self.planned_ms(call.departure_s)
                break
            if actual and actual.arrival_ms:
                measured_ms = actual.arrival_ms - self.planned_ms(call.arrival_s)
                # A train that waits for its time is not early, and a long stop makes up time.
                if self.status == "running":
                    measured_ms = min(0, measured_ms) if not call.stops else 0
                next_s = call.departure_s
                break
            next_s = call.arrival_s
        if next_s is None or self.status != "running":
            return measured_ms
        return max(measured_ms, now_ms - self.planned_ms(next_s))


@dataclass(frozen=True)
class Schedule:
    """Daily, in local time; or with its first train due at `start_ms`, once or repeatedly."""

    timetable: Timetable = ()
    start_ms: int | None = None
    repeat_ms: int | None = None

    def between(self, from_ms: int, to_ms: int) -> list[Run]:
        """The runs that enter from `from_ms` until before `to_ms`, in that order."""
        runs = [
            Run(service.number, enters_ms, service)
            for service in self.timetable
            for enters_ms in self._times_ms(service, from_ms, to_ms)
            if from_ms <= enters_ms < to_ms
        ]
        return sorted(runs, key=lambda run: run.enters_ms)

    @property
    def longest_ms(self) -> int:
        spans_s = (s.calls[-1].departure_s - s.enters_s for s in self.timetable)
        return 1000 * max(spans_s, default=0)

    def _times_ms(self, service: Service, from_ms: int, to_ms: int) -> Iterator[int]:
        if self.start_ms is None:
            first, last = (date.fromtimestamp(at_ms / 1000) for at_ms in (from_ms, to_ms))
            since_midnight = timedelta(seconds=service.enters_s % DAY_S)
            for day in range(first.toordinal(), last.toordinal() + 1):
                midnight = datetime.combine(date.fromordinal(day), time())
                yield round((midnight + since_midnight).timestamp() * 1000)
            return
        first_ms = self.start_ms + 1000 * (service.enters_s - self.timetable[0].enters_s)
        if self.repeat_ms:
            skipped = max(0, (from_ms - first_ms) // self.repeat_ms)
            yield from range(first_ms + skipped * self.repeat_ms, to_ms, self.repeat_ms)
        else:
            yield first_ms
