"""All the trains of a plant, or of the plants of a line, by name."""

from __future__ import annotations

from functools import partial

from vialibera.sim.plant.track import Track
from vialibera.sim.plant.train import Train
from vialibera.sim.plant.world import Timeline

_GONE_TRAINS_KEPT = 100


class Fleet:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.trains: dict[str, Train] = {}
        # The latest to have left.
        self.gone: dict[str, Train] = {}

    def run_on(self, track: Track[Train]) -> None:
        track.world.listen("trains", partial(self._forget_gone_trains, track))

    def _forget_gone_trains(self, track: Track[Train]) -> None:
        for name in [name for name, train in track.trains.items() if train.gone]:
            self.trains.pop(name, None)
            self.gone.pop(name, None)
            self.gone[name] = track.trains.pop(name)
        while len(self.gone) > _GONE_TRAINS_KEPT:
            del self.gone[next(iter(self.gone))]
