"""The automatic dispatcher, on simulated time."""

import pytest

from support import STATIONS, need_shared
from vialibera.scenario import Rig, parse_scenario
from vialibera.sim.dispatcher import Dispatcher
from vialibera.sim.field_steps import FIELD_STEPS, field_slots

SHIPPED = sorted(path.stem for path in STATIONS.glob("*.yaml"))


class Shift:
    def __init__(self, name, seed=0):
        scenario = parse_scenario(f"station {name}\nwait 1s", "shift.scn")
        self.rig = Rig(scenario.station, scenario.logic)
        self.dispatcher = Dispatcher(scenario.station, seed)
        self.slots = field_slots(scenario.station)
        self.came_at_s = {}
        self.left_after_s = []
        self.routes_set = set()

    def field(self, step):
        FIELD_STEPS.parse(step, self.slots)(self.rig.plant)

    def work(self, seconds, paused=False):
        rig, dispatcher = self.rig, self.dispatcher
        for _ in range(seconds // 2):
            now_s = rig.now_ms / 1000
            seen = rig.interlocking.states(), rig.plant.describe()["trains"]
            lines = dispatcher.relay_orders(*seen)
            for line in lines if paused else lines + dispatcher.decide(*seen, now_s):
                if line.startswith("field "):
                    self.field(line.removeprefix("field "))
                elif rig.command("dco", line).accepted:
                    self.routes_set.add(line.removeprefix("set "))
                else:
                    dispatcher.refused(line)
            rig.run_for(2000)
            for name in rig.plant.trains:
                self.came_at_s.setdefault(name, now_s)
            for name in self.came_at_s.keys() - rig.plant.trains.keys():
                self.left_after_s.append(now_s - self.came_at_s.pop(name))
        assert not rig.plant.incidents
        assert not rig.interlocking.halted


@pytest.mark.parametrize("name", SHIPPED)
def test_trains_keep_moving_for_an_hour(name):
    shift = Shift(name)
    shift.work(3600)
    assert len(shift.left_after_s) >= 12
    waiting_s = [shift.rig.now_ms / 1000 - at_s for at_s in shift.came_at_s.values()]
    assert max(shift.left_after_s + waiting_s) < 1200
    assert len(shift.routes_set) >= min(10, len(shift.rig.station.routes))


def test_traffic_goes_round_an_excluded_track_and_on_after_a_fault():
    shift = Shift("borgo-alto")
    assert shift.rig.command("dco", "exclude M1").accepted
    shift.work(60)
    shift.field("fail point 3a")
    shift.work(300)
    shift.field("repair all")
    before = len(shift.left_after_s)
    shift.work(1200)
    assert len(shift.left_after_s) >= before + 4
    assert not {"H1-E1", "H3-W1"} & shift.routes_set


def test_a_recorded_order_reaches_the_crew_even_in_a_pause():
    shift = Shift("borgo-alto")
    shift.field("fail point 3a")
    shift.field("train T at H2")
    for command in ("set H2-E3", "order H2-E3 M40-1", "flashing H2-E3"):
        assert shift.rig.command("dco", command).accepted
    shift.work(400, paused=True)
    assert shift.rig.plant.describe_train("T")["at"] == "E3"


def test_a_layout_without_lines_gets_a_shuttle():
    shift = Shift(need_shared("stations/gretz/gretz.yaml"))
    shift.work(1800)
    assert len(shift.rig.plant.trains) == 1
    assert len(shift.routes_set) >= 8
