"""The runs of the last day and the next hour: which train is expected where, and what ran."""

from __future__ import annotations

from vialibera.centre.network import Hop, Network, Place
from vialibera.centre.schedule import Actual, Run, Schedule

MINUTE_MS = 60_000
AHEAD_MS = 60 * MINUTE_MS
_KEPT_MS = 24 * 60 * MINUTE_MS
# A train that appears gets the number of one that is due there, and at most this early or late.
_EARLY_MS = 10 * MINUTE_MS
_LATE_MS = 180 * MINUTE_MS


class Runs:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.known: dict[str, Run] = {}
        self._planned: list[Run] = []
        # Trains that were due long before the centre first ran have passed without it.
        self.first_ms: int | None = None
        self._filled_ms: int | None = None

    def keep_up(self, now_ms: int) -> None:
        if self._filled_ms is not None and abs(now_ms - self._filled_ms) < MINUTE_MS:
            return
        self._filled_ms = now_ms
        self.known = {
            key: run
            for key, run in self.known.items()
            if run.status == "running" or run.enters_ms > now_ms - _KEPT_MS
        }
        self.first_ms = min(self.first_ms or now_ms, now_ms)
        from_ms = max(now_ms - _LATE_MS, self.first_ms - _EARLY_MS)
        due = self.schedule.between(from_ms, now_ms + AHEAD_MS)
        self._planned = [self.known.setdefault(run.id, run) for run in due]

    def expected(self, now_ms: int, within_ms: int = _EARLY_MS) -> list[Run]:
        """Those still to come, earliest first. Trains keep their order at an open end, so one is
        given up when a later one has come."""
        runs, come = [], set()
        for run in reversed(self._planned):
            entry = run.service.entry if run.service else None
            if run.status in ("running", "ended") and entry:
                come.add(entry)
            elif run.status == "planned" and run.enters_ms <= now_ms + within_ms:
                runs += [] if entry in come else [run]
        return runs[::-1]

    def overdue(self, since_ms: int, now_ms: int) -> list[Run]:
        """Those that should have come, with any since then that were passed over in a long stop."""
        due = self.schedule.between(max(since_ms, now_ms - _KEPT_MS), now_ms)
        return [run for run in due if run.id not in self.known] + self.expected(now_ms, 0)

    def due_at(self, hop: Hop, place: Place, now_ms: int) -> Run | None:
        """The run of a train that is seen at an open end, or at a platform where one starts."""
        return next((run for run in self.expected(now_ms) if _starts_at(run, hop, place)), None)

    def named(self, number: str, now_ms: int) -> Run | None:
        """The run of that number which has not begun, and is nearest to its time."""
        runs = self.schedule.between(now_ms - _KEPT_MS // 2, now_ms + _KEPT_MS // 2)
        wanted = [self.known.get(r.id, r) for r in runs if r.number.casefold() == number.casefold()]
        free = [run for run in wanted if run.status in ("planned", "removed")]
        run = min(free, key=lambda run: abs(run.enters_ms - now_ms), default=None)
        return run and self.known.setdefault(run.id, run)

    def begin(self, run: Run) -> Run:
        run.status = "running"
        self.known[run.id] = run
        return run

    def undo(self, run: Run) -> None:
        """Its number was given in error."""
        run.status, run.actual = "planned", {}
        if not run.service:
            self.known.pop(run.id, None)


def _starts_at(run: Run, hop: Hop, place: Place) -> bool:
    if not run.service:
        return False
    if entry := run.service.entry:
        return hop.start == (entry.station, "line", entry.end)
    first = run.service.calls[0]
    return (place.station, place.name) == (first.station, first.track)


def record_passage(network: Network, run: Run, hop: Hop, index: int, at_ms: int) -> None:
    """The head of the train entered that place of the hop."""
    if not hop.route or hop.route.is_shunting:
        return
    actual = run.actual.get(hop.station, Actual())
    call = run.call_at(hop.station)
    if index == 0 and hop.rear and (hop.rear.name == actual.track or hop.leaves_by):
        actual.track = actual.track or hop.rear.name
        actual.departure_ms = actual.departure_ms or at_ms
    elif index == len(hop.places) - 1 and not hop.leaves_by:
        # Of several tracks in a row, the platform is the planned one, or else the longest.
        tracks = (Place(hop.station, "section", actual.track or ""), hop.places[-1])
        old, new = ((call and call.track) == t.name for t in tracks)
        old_m, new_m = (network.lengths_m.get(track, 0) for track in tracks)
        if (new, new_m) <= (old, old_m):
            return
        actual = Actual(hop.places[-1].name, at_ms)
    else:
        return
    run.actual[hop.station] = actual
