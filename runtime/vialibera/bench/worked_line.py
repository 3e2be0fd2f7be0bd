"""A line's real interlockings and plant on simulated time, worked by the centre's core."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Mapping

from vialibera.centre.control import Control
from vialibera.centre.network import Network, Place
from vialibera.centre.route_setting import Order
from vialibera.centre.schedule import Run, Schedule
from vialibera.centre.timetable import Timetable
from vialibera.engine.records import StepRecord
from vialibera.scenario import LineRig
from vialibera.sim.plant import Consist, Stop

# Any date would do.
START_MS = 1_800_000_000_000
_STEP_MS = 1000
_DWELL_MS = 20_000
_STANDSTILL_MS = 3_600_000
_CLEARING_MS = 10_000


class WorkedLine:
    """The centre looks once a second, and each train is brought to the boundary when it is due."""

    def __init__(
        self,
        rig: LineRig,
        network: Network,
        timetable: Timetable,
        delays_ms: Mapping[str, int] | None = None,
    ) -> None:
        self.rig = rig
        self._offset_ms = START_MS - rig.now_ms
        self.schedule = Schedule(timetable, START_MS)
        self.control = Control(network, self.schedule, is_automatic=True)
        self.to_come: list[tuple[int, Run]] = []
        last_ms: dict[object, int] = {}
        for run in self.schedule.between(START_MS, 2 * START_MS):
            # A late train holds up those behind it.
            end = run.service and run.service.entry
            due_ms = run.enters_ms + (delays_ms or {}).get(run.number, 0)
            last_ms[end] = max(due_ms, last_ms.get(end, 0))
            self.to_come.append((last_ms[end], run))
        self.to_come.sort(key=lambda due: due[0])
        self.in_reach: set[str] = set()
        self.orders: list[tuple[int, Order]] = []
        self.refusals: Counter[str] = Counter()
        self.misnamed: set[str] = set()
        self.centre_cpu_s = self.longest_step_s = 0.0
        rig.after_scan = self._take
        self.reach(*rig.stations)

    @property
    def now_ms(self) -> int:
        return self.rig.now_ms + self._offset_ms

    @property
    def is_over(self) -> bool:
        return not (self.to_come or self.rig.plant.trains)

    def reach(self, *stations: str) -> None:
        for name in stations:
            self.in_reach.add(name)
            self.control.picture.take(name, self.rig.stations[name].interlocking.states())

    def lose(self, *stations: str) -> None:
        for name in stations:
            self.in_reach.discard(name)
            self.control.picture.lose(name)

    def run_for(self, duration_ms: int, until: Callable[[], object] | None = None) -> bool:
        end_ms = self.now_ms + duration_ms
        while not (until and until()):
            if self.now_ms >= end_ms:
                return False
            self._step()
        return True

    def run_out(self) -> bool:
        """Until every train has left; False if those on the line have stopped for good."""
        while not self.is_over:
            orders = len(self.orders)
            is_over = self.run_for(_STANDSTILL_MS, lambda: self.is_over)
            if not is_over and len(self.orders) == orders and self.rig.plant.trains:
                return False
        self.run_for(_CLEARING_MS)
        return True

    def _check_numbers(self) -> None:
        """Against the plant's own trains, where their heads are in a station."""
        for name, train in self.rig.plant.trains.items():
            if train.spans and (piece := train.spans[-1].piece):
                place = Place(train.track.world.name, "section", piece.section)
                owner = self.control.describer.owners.get(place)
                # A train just behind another's tail cannot be told from that tail.
                is_named = owner and not owner.is_provisional and owner.head.place == place
                if owner and is_named and owner.number != name:
                    self.misnamed.add(name)

    def _step(self) -> None:
        while self.to_come and self.to_come[0][0] <= self.now_ms:
            self._bring(self.to_come.pop(0)[1])
        self.rig.run_for(_STEP_MS)
        started_s = time.process_time()
        orders = self.control.step(self.now_ms)
        taken_s = time.process_time() - started_s
        self.centre_cpu_s += taken_s
        self.longest_step_s = max(self.longest_step_s, taken_s)
        self._check_numbers()
        for order in orders:
            answer = self.rig.stations[order.station].command("dco", order.command)
            self.orders.append((self.now_ms, order))
            self.refusals.update(reason.id for reason in answer.reasons)
            self.control.setting.take_answer(order, accepted=answer.accepted, now_ms=self.now_ms)

    def _bring(self, run: Run) -> None:
        if (service := run.service) and service.entry:
            consist = Consist(service.length_m, service.speed_kmh or Consist().speed_kmh)
            stops = {call.station: Stop(_DWELL_MS) for call in service.calls if call.stops}
            station = self.rig.plant.stations[service.entry.station]
            station.send_train(run.number, service.entry.end, consist, stops=stops)

    def _take(self, records: Mapping[str, StepRecord]) -> None:
        for name, record in records.items():
            for (kind, element), words in record.states.items() if name in self.in_reach else ():
                self.control.picture.take(name, {kind: {element: words}})
