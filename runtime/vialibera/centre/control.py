"""The centre without its I/O: it takes the stations' states and the time, and gives commands."""

from __future__ import annotations

from vialibera.centre.describer import Describer
from vialibera.centre.network import Network
from vialibera.centre.picture import Picture
from vialibera.centre.route_setting import Order, RouteSetting
from vialibera.centre.runs import Runs
from vialibera.centre.schedule import Run, Schedule


class Control:
    """Tell `picture` of each change, call `step` after that and once a second, send each order
    to its station, and give the answer to `setting.take_answer`."""

    def __init__(self, network: Network, schedule: Schedule, *, is_automatic: bool = False) -> None:
        self.network = network
        self.picture = Picture(network)
        self.runs = Runs(schedule)
        self.describer = Describer(network, self.picture, self.runs)
        self.setting = RouteSetting(network, self.picture, self.runs, self.describer)
        self.is_automatic = is_automatic
        self.manual_stations: set[str] = set()

    def follow(self, now_ms: int) -> None:
        self.runs.keep_up(now_ms)
        self.describer.follow(now_ms)
        self.setting.look_ahead(now_ms)

    def step(self, now_ms: int) -> list[Order]:
        self.follow(now_ms)
        if self.is_automatic:
            return self.setting.orders(self.manual_stations, now_ms)
        self.setting.stuck = frozenset()
        for train in self.describer.trains.values():
            train.waiting = None
        return []

    def leave_to_dco(self, station: str, route: str) -> Run | None:
        """The DCO is taking back a route, so its train is theirs: gives the run if that is new."""
        hop = self.network.routes.get((station, route))
        for train in self.describer.trains.values():
            if self.is_automatic and hop in train.ahead and not train.run.is_manual:
                train.run.is_manual = True
                return train.run
        return None
