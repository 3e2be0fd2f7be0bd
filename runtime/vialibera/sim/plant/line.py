"""The plant of a whole line: one for each station, with the rails that join them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from vialibera.railway import Line
from vialibera.sim.plant.block_watch import BlockWatch
from vialibera.sim.plant.fleet import Fleet
from vialibera.sim.plant.open_line import OpenLine
from vialibera.sim.plant.plant import Plant
from vialibera.sim.plant.train import Train
from vialibera.sim.plant.world import Incident, Timeline, Timing


class LinePlant:
    """The stations share the time, the trains and the incidents; each has its own wires.

    The words between neighbours are no part of it: it gives no `block.*` input.
    """

    def __init__(self, line: Line, timing: Timing | None = None, now_ms: int = 0) -> None:
        self.timeline = Timeline(now_ms)
        fleet = Fleet(self.timeline)
        self.trains: Mapping[str, Train] = fleet.trains
        self.incidents: Sequence[Incident] = self.timeline.incidents
        self.stations = {
            name: Plant(station, timing, fleet=fleet, name=name)
            for name, station in line.stations.items()
        }
        self.tracks: dict[str, OpenLine] = {}
        for name, track in line.tracks.items():
            keeper = self.stations[track.keeper.station].track.world
            self.tracks[name] = OpenLine(line, name, keeper)
            fleet.run_on(self.tracks[name])
            for end in (track.keeper, track.other):
                self.stations[end.station].join(end.end, self.tracks[name], str(end))
        # Only now: a watch looks along the rails, and what is seen at a joint is remembered.
        for open_line in self.tracks.values():
            BlockWatch(open_line)

    @property
    def now_ms(self) -> int:
        return self.timeline.now_ms

    def advance(self, now_ms: int) -> None:
        self.timeline.advance(now_ms)

    def next_event_ms(self) -> int | None:
        """Until then `take_changes` has nothing to give, unless a station's plant is acted on."""
        has_changes = any(plant.has_changes for plant in self.stations.values())
        return self.now_ms if has_changes else self.timeline.next_event_ms()

    def take_changes(self) -> dict[str, dict[str, bool]]:
        """By station, the inputs that changed since the last call."""
        self.advance(self.now_ms)
        return {name: p.take_changes() for name, p in self.stations.items() if p.has_changes}

    def take_incidents(self) -> list[Incident]:
        return self.timeline.take_incidents()
