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
        self.commands = []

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
                    self.commands.append(line)
                    self.routes_set.add(line.removeprefix("set "))
                else:
                    dispatcher.refused(line)
            rig.run_for(2000)
            for name in rig.plant.trains:
                # Wagons are named after the train that left them, and may stay.
                if "." not in name:
                    self.came_at_s.setdefault(name, now_s)
            for name in self.came_at_s.keys() - rig.plant.trains.keys():
                self.left_after_s.append(now_s - self.came_at_s.pop(name))
        assert not rig.plant.incidents
        assert not rig.interlocking.halted

    def until(self, condition, at_most_s=1200):
        for _ in range(at_most_s // 2):
            if condition():
                return
            self.work(2)
        pytest.fail(f"it never happened: {self.rig.plant.describe()['trains']}")

    def train(self, name):
        trains = self.rig.plant.describe()["trains"]
        return next((train for train in trains if train["name"] == name), None)


@pytest.mark.parametrize("name", SHIPPED)
def test_trains_keep_moving_for_an_hour(name):
    shift = Shift(name)
    shift.work(3600)
    assert len(shift.left_after_s) >= 12
    waiting_s = [shift.rig.now_ms / 1000 - at_s for at_s in shift.came_at_s.values()]
    routes = shift.rig.station.routes
    shunting = {name for name, route in routes.items() if route.is_shunting}
    # A goods train makes up to a dozen moves at 30 km/h.
    assert max(shift.left_after_s + waiting_s) < (1800 if shunting else 1200)
    assert len(shift.routes_set) >= min(10, len(routes))
    assert len(shift.routes_set & shunting) >= min(4, len(shunting))


@pytest.mark.parametrize("name", ["borgo-alto", "scalo-verde"])
def test_the_first_train_raises_no_alarm(name):
    shift = Shift(name)
    shift.until(lambda: shift.train("101"))
    assert not shift.rig.interlocking.alarms()


def test_a_goods_train_runs_round_leaves_wagons_and_a_later_one_fetches_them():
    shift = Shift("scalo-verde")
    plant = shift.rig.plant
    track = shift.rig.station.layout.pieces["II"]

    def from_the_west_m(name):
        return plant.trains[name].extent_on(track, "a2")[0]

    shift.until(lambda: shift.train("101.1"))
    rake_m = from_the_west_m("101.1")
    assert from_the_west_m("101") > rake_m
    shift.until(lambda: "II" not in shift.train("101")["sections"])
    shift.until(lambda: shift.train("101")["sections"] == ["II"])
    assert from_the_west_m("101") < from_the_west_m("101.1") == rake_m
    shift.until(lambda: not shift.train("101.1"))
    assert shift.train("101")["length_m"] == 100

    shift.until(lambda: "A0" in shift.train("101")["sections"])
    assert shift.train("101")["length_m"] == 59
    shift.until(lambda: not shift.train("101"))
    assert (shift.train("101.2")["sections"], shift.train("101.2")["length_m"]) == (["S"], 40)
    assert {command.split()[0] for command in shift.commands} == {"set"}
    assert not shift.rig.interlocking.alarms()

    shift.until(lambda: not shift.train("101.2"))
    shift.until(lambda: "clear" in shift.rig.interlocking.words("section", "S"))
    assert 141 in [train["length_m"] for train in plant.describe()["trains"]]


def test_a_shunting_route_that_is_put_back_is_set_again():
    shift = Shift("scalo-verde")
    shift.until(lambda: "set m4-Stop" in shift.commands)
    assert shift.rig.command("dco", "cancel m4-Stop").accepted
    shift.until(lambda: shift.train("101.2"))
    assert shift.commands.count("set m4-Stop") > 1


def test_wagons_whose_locomotive_is_taken_away_do_not_block_the_station():
    shift = Shift("scalo-verde")
    shift.until(lambda: shift.train("101.1"))
    shift.field("train 101 remove")
    shift.until(lambda: not shift.train("101.1"), at_most_s=10)
    shift.until(lambda: len(shift.left_after_s) >= 3)


def test_another_operators_shunting_move_is_left_alone():
    shift = Shift("scalo-verde")
    shift.field("train T at E1")
    shift.field("train T shunt on")
    shift.until(lambda: len(shift.left_after_s) >= 2)
    assert shift.train("T")["at"] == "E1"
    assert "E1-East" not in shift.routes_set


def scalo_verde_with(folder, old, new):
    text = (STATIONS / "scalo-verde.yaml").read_text(encoding="utf-8")
    (folder / "station.yaml").write_text(text.replace(old, new), encoding="utf-8")
    return folder / "station.yaml"


def test_wagons_left_short_of_a_siding_end_are_collected(tmp_path):
    shift = Shift(scalo_verde_with(tmp_path, "Stop: {kind: buffer}", "Stop: {kind: siding}"))
    shift.until(lambda: shift.train("101.2"))
    assert shift.train("101.2")["sections"] == ["S"]
    shift.until(lambda: not shift.train("101"))
    assert not shift.train("101.2")


def test_a_train_that_starts_short_of_a_low_signal_is_shunted_to_a_main_one():
    shift = Shift("scalo-verde")
    shift.field("wagons T on C2")
    shift.field("train T resume")
    shift.until(lambda: not shift.train("T"))
    assert shift.rig.plant.find_train("T").driver.stops[0] == "m1"
    assert {"m1-E1", "E1-East"} <= shift.routes_set


def test_a_train_stopped_by_a_low_signal_is_sent_on_once_that_is_no_longer_held(tmp_path):
    low = "  m6: {at: c, into: C2, kind: shunting}\n"
    shift = Shift(scalo_verde_with(tmp_path, "  m5: {", f"{low}  m5: {{"))
    shift.field("train T at W1 length 20")
    shift.until(lambda: "1" in shift.train("T")["sections"])
    assert shift.rig.command("dco", "hold m6 on").accepted
    shift.until(lambda: shift.train("T")["at"] == "m6")
    shift.work(60)
    assert shift.train("T")["at"] == "m6"
    assert shift.rig.command("dco", "hold m6 off").accepted
    shift.until(lambda: not shift.train("T"))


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
