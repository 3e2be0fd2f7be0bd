"""Seeded random layouts, commands, trains and faults.

Every play is a scenario, which a failure prints. VIALIBERA_PLAYS sets how many are played.
"""

import os
from functools import lru_cache
from itertools import islice
from random import Random

import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

from support import STATIONS
from vialibera.hunt.layouts import random_station_text
from vialibera.railway import Logic, load_charts, parse_charts, parse_station
from vialibera.scenario import Rig
from vialibera.scenario.slots import scenario_slots
from vialibera.scenario.steps import STEPS, Failed
from vialibera.sim.dispatcher import Dispatcher

PLAYS = int(os.environ.get("VIALIBERA_PLAYS", "25"))
SHIPPED = sorted(path.stem for path in STATIONS.glob("*.yaml"))
REGIMES = ("J", "J", "J", "P", "TP/J", "J-DL", "SPT", "SP", "EDCO", "TP/EDCO")
WAITS = ("20ms", "1s", "3s", "5s", "12s", "20s", "30s", "45s", "70s", "130s", "190s")
shipped_charts = lru_cache(load_charts)


@lru_cache(maxsize=16)
def bind(layout, charts):
    is_shipped = isinstance(layout, str)
    text = (STATIONS / f"{layout}.yaml").read_text() if is_shipped else random_station_text(layout)
    station = parse_station(text)
    logic = Logic(station, charts)
    return station, logic, scenario_slots(station, logic)


def road_of(train):
    return train.pieces() + [gate.piece for _, gate in islice(train.gates(), 8) if gate.piece]


class Play:
    """Operators try anything. Only what no interlocking can guard is left to their discipline."""

    def __init__(self, layout, choose, charts=None):
        self.station, logic, self.slots = bind(layout, charts or shipped_charts())
        self.rig = Rig(self.station, logic)
        self.plant = self.rig.plant
        self.choose = choose
        name = layout if isinstance(layout, str) else f"FILE  # random_station_text({layout})"
        self.lines = [f"station {name}"]
        self.unsealed = set()
        self.trains_sent = 0
        self.dispatcher = Dispatcher(self.station, choose(range(1000)))
        # A few kinds of trouble to a play; all at once would keep every train outside.
        self.actions = [*self.TRAFFIC, *(choose(self.TROUBLE) for _ in range(6))]

    def step(self, line):
        """Take a step, and record it as it turned out."""
        try:
            STEPS.parse(line, self.slots)(self.rig)
        except Failed:
            line = f"refused {line}"
            self.rig.run_for(500 if line.startswith("refused field") else 0)
        self.lines.append(line)
        assert not self.rig.interlocking.halted
        assert not self.plant.incidents, "the plant saw an incident"
        return not line.startswith("refused")

    def command(self, text):
        """In whichever role it is accepted; a route that needs a consent gets it."""
        regime = self.words("station", "regime")[0]
        if text.startswith("set ") and regime not in ("J", "TP/J"):
            self.step(f"dco consent {text[4:]}")
        if regime in ("J", "TP/J") and not text.startswith("regime"):
            return self.step(f"dco {text}")
        return self.step(f"dm {text}") or self.step(f"dco {text}")

    def words(self, kind, name):
        return self.rig.interlocking.words(kind, name)

    def pick(self, names):
        return self.choose(list(names)) if names else None

    def routes_in(self, *states):
        routes = self.station.routes.values()
        return [route for route in routes if set(states) & set(self.words("route", route.name))]

    def on_sight(self):
        return [train for train in self.plant.trains.values() if train.driver.authority.on_sight]

    def act(self):
        self.choose(self.actions)(self)

    def wait(self):
        self.step(f"wait {self.choose(WAITS)}")

    def dispatch(self):
        for _ in range(self.choose((1, 3, 6))):
            seen = self.rig.interlocking.states(), self.plant.describe()["trains"]
            for line in self.dispatcher.decide(*seen, self.rig.now_ms / 1000):
                if line.startswith("set "):
                    self.command(line)
                elif " from " in line:
                    self.send_train(line.split()[4])
            self.step(f"wait {self.choose((2, 4, 7))}s")

    def take_track_from_a_train(self):
        """Try to free the road of a moving train, throw its points and set routes across it."""
        moving = [train for train in self.plant.trains.values() if train.now()[1]]
        if not (train := self.pick(moving)):
            return
        road = road_of(train)
        routes = [
            route
            for route in self.station.routes.values()
            if {piece.section for piece in road} & set(route.sections)
        ]
        for route in routes:
            if "locked" in self.words("route", route.name) and self.choose((True, False)):
                self.command(f"cancel {route.name}")
        for point in (self.plant.points[piece.name] for piece in road if piece.kind == "point"):
            self.command(f"throw {point.name} {'reverse' if point.lie == 'normal' else 'normal'}")
        for _ in routes[:3]:
            self.command(f"set {self.pick(routes).name}")

    def set_any_route(self):
        self.command(f"set {self.pick(self.station.routes)}")

    def set_route_for_a_train(self):
        signals = {train["next_signal"] for train in self.plant.describe()["trains"]}
        signals |= {route.destination for route in self.routes_in("registered", "locked")}
        routes = [name for name, route in self.station.routes.items() if route.origin in signals]
        if route := self.pick(routes):
            self.command(f"set {route}")

    def cancel(self):
        if route := self.pick(self.routes_in("registered", "locked", "occupied")):
            self.command(f"cancel {route.name}")

    def release(self):
        if route := self.pick(self.routes_in("registered", "locked", "occupied", "releasing")):
            self.stop_trains_on_sight()
            self.command(f"release {route.name}")

    def stop_trains_on_sight(self):
        """They can take longer than any release timer, so the operator stops them first."""
        for train in self.on_sight():
            self.step(f"field train {train.name} stop")

    def flicker(self):
        """A track circuit at a moving train lies for a moment, one way or the other."""
        moving = [train for train in self.plant.trains.values() if train.now()[1]]
        if not (train := self.pick(moving)) or not (piece := self.pick(road_of(train))):
            return
        wire, value = f"section.{piece.section}.clear", self.choose(("off", "on"))
        # A loss of shunt is bridged for `timers.clear`, from when the train was last seen.
        if value == "off" or not self.plant.inputs[wire]:
            self.step(f"field force {wire} {value}")
            self.step(f"field unforce {wire}")
            self.step(f"wait {self.choose((0, 2, 5))}s")
            self.take_track_from_a_train()

    def degraded_movement(self):
        signals = {train["at"] for train in self.plant.describe()["trains"]}
        if route := self.pick([r for r in self.station.routes.values() if r.origin in signals]):
            parts = [f"section {name}" for name in route.sections]
            parts += [f"{kind} {name}" for name in route.needs for kind in ("point", "key")]
            self.step(f"field fail {self.choose(parts)}")
            self.command(f"set {route.name}")
            self.light(route)
            self.wait()

    def light(self, route=None):
        if route := route or self.pick(self.routes_in("registered", "locked")):
            if self.choose((True, False)):
                self.command(f"steady {route.name}")
                return
            self.command(f"order {route.name} M40")
            if self.command(f"flashing {route.name}"):
                lies = " ".join(f"{point} {lie}" for point, lie in route.points.items())
                for train in self.plant.describe()["trains"]:
                    if train["next_signal"] == route.origin:
                        self.step(f"field train {train['name']} order {route.destination} {lies}")

    def other_command(self):
        spec = self.station.spec
        point, line = self.pick(spec.points), self.pick(self.slots["LINE"].names)
        zone = self.pick([*spec.shunting_zones, *spec.maintenance_zones])
        texts = ["md on", "md off", "md off", f"regime {self.choose(REGIMES)}"]
        texts += [f"inhibit {line} on", f"inhibit {line} off"] if line else []
        texts += [f"exclude {zone}", f"include {zone}", f"handover {zone} M1"] if zone else []
        texts += [f"work {point} on M45", f"work {point} off"] if point else []
        self.command(self.choose(texts))

    def throw(self):
        if point := self.pick(self.station.spec.points):
            self.command(f"throw {point} {self.choose(('reverse', 'normal'))}")

    def send_train(self, line=None):
        line = line or self.pick(self.slots["ENTRY"].names)
        if line and len(self.plant.trains) < 4:
            self.trains_sent += 1
            length, speed = self.choose((120, 30, 400)), self.choose((100, 50, 160))
            self.step(f"field train T{self.trains_sent} from {line} length {length} speed {speed}")

    def help_train(self):
        """A stopped train goes on only where its route still holds the track for it."""
        if train := self.pick(self.plant.describe()["trains"]):
            head = set(train["sections"][-1:])
            is_covered = any(head & set(route.sections) for route in self.routes_in("occupied"))
            is_stopped = {"held", "trip", "code_37", "code_39"} & set(train["words"])
            if is_stopped and is_covered:
                self.step(f"field train {train['name']} go")
            elif "standing" in train["words"] and (is_stopped or self.choose(range(4)) == 0):
                self.step(f"field train {train['name']} remove")

    def tidy_up(self):
        for route in self.routes_in("registered", "locked"):
            if self.words("signal", route.origin) == ["stop"]:
                self.command(f"{self.choose(('set', 'cancel'))} {route.name}")
        if self.choose(range(3)) == 0:
            self.lift_restrictions()

    def fail(self):
        kinds = {"section": "SECTION", "point": "POINT", "key": "KEY", "crossing": "CROSSING"}
        kinds |= {"line": "LINE", "radio": "BOARD", "balise": "SIGNAL", "lamp": "PROVED"}
        kind = self.pick([kind for kind, slot in kinds.items() if self.slots[slot].names])
        lamp = f" {self.choose(('red', 'yellow', 'green'))}" if kind == "lamp" else ""
        self.step(f"field fail {kind} {self.pick(self.slots[kinds[kind]].names)}{lamp}")

    def repair(self):
        if fault := self.pick(self.plant.describe()["faults"]):
            self.step(f"field repair {fault['kind']} {fault['name']}")

    def lose_link(self):
        wires = self.choose(
            ("*", "section.*", "signal.*", "point.*", self.pick(self.station.wires))
        )
        if wires != "point.*" or self.station.spec.points:
            self.step(f"field stale {wires}")
            self.choose((Play.wait, Play.cancel, Play.throw, Play.set_any_route))(self)
            self.step(f"field fresh {wires}")

    def handle_key(self):
        keys = self.plant.keys
        at_hand = [name for name, key in keys.items() if key.can_be_taken or key.place != "in"]
        if not (name := self.pick(at_hand or keys)):
            return
        if not at_hand:
            self.unsealed.add(name)
            self.step(f"field tl {name}")
        elif keys[name].place == "in":
            self.step(f"field take {name}")
        elif self.choose((True, False)) and self.may_crank(name):
            self.step(f"field crank {name} {self.choose(('reverse', 'normal'))}")
        elif not self.on_sight():
            self.step(f"field return {name}")

    def may_crank(self, point):
        """A freed key must make the point safe to move, unless trains are let over it."""
        if point not in self.plant.points or self.on_sight():
            return False
        if point in self.unsealed or self.station.spec.v422.trains_over_work:
            return not self.plant.trains
        return not any(point == p.name for t in self.plant.trains.values() for p in t.pieces())

    def restart(self):
        self.stop_trains_on_sight()
        self.step(f"restart {self.choose(('clean', 'crash', 'lost'))}")

    TRAFFIC = (
        *[dispatch] * 8,
        *[wait, set_route_for_a_train, take_track_from_a_train, help_train, repair] * 2,
        tidy_up,
    )
    TROUBLE = (
        *[set_any_route, cancel, release, throw, other_command, send_train, lose_link, restart],
        *[light, degraded_movement, handle_key, fail, flicker] * 2,
    )

    def repair_everything(self):
        for name in list(self.plant.trains):
            self.step(f"field train {name} remove")
        self.step("field repair all")
        for name, key in self.plant.keys.items():
            point = self.plant.points.get(name)
            if point and not point.spec.has_motor and point.lie != "normal":
                self.step(f"field tl {name}")
                self.step(f"field crank {name} normal")
            if key.place == "out":
                self.step(f"field return {name}")

    def lift_restrictions(self):
        if self.words("station", "regime") != ["J"]:
            self.step("dm regime SP" if self.station.spec.gateway else "dm regime SPT")
            self.step("dco regime J")
        self.command("md off")
        for kind, word, text in (
            ("key", "work", "work {} off"),
            ("zone", "excluded", "include {}"),
            ("line", "inhibited", "inhibit {} off"),
        ):
            for name, words in self.rig.interlocking.states()[kind].items():
                if word in words:
                    self.command(text.format(name))

    def restore_by_commands(self):
        self.step("wait 4min")
        self.lift_restrictions()
        for route in self.station.routes:
            self.command(f"release {route}")
        self.step("wait 5min")

    def check_that_traffic_runs(self):
        for name, route in self.station.routes.items():
            assert self.command(f"set {name}"), self.rig.answer_text
            self.step("wait 15s")
            why = self.rig.interlocking.why(route.origin)
            assert "proceed" in self.words("signal", route.origin), why
            assert self.command(f"cancel {name}"), self.rig.answer_text
            self.step("wait 130s")


def play(layout, choose, actions, tell, charts=None):
    game = Play(layout, choose, charts)
    try:
        for _ in range(actions):
            game.act()
        game.repair_everything()
        game.restore_by_commands()
        game.check_that_traffic_runs()
    finally:
        tell("\n".join(game.lines))
    return game


@settings(max_examples=PLAYS)
@given(
    layout=st.integers(0, 10_000) | st.sampled_from(SHIPPED),
    actions=st.integers(20, 150),
    random=st.randoms(use_true_random=True),
)
def test_channels_agree_nothing_is_wrecked_and_traffic_comes_back(layout, actions, random):
    play(layout, random.choice, actions, note)


@pytest.mark.parametrize(
    ("chart", "sound", "broken", "complaint"),
    [
        ("route.yaml", "command.cancel and not shown", "command.cancel", "incident"),
        ("signal.yaml", "r.proceed and r.diverging", "never", "incident"),
        ("zone.yaml", "when: command.include", "when: never", "ZON-3|MNT-1"),
    ],
)
def test_the_plays_find_a_broken_chart(chart, sound, broken, complaint):
    texts = dict(shipped_charts().texts)
    assert sound in texts[chart]
    charts = parse_charts(texts | {chart: texts[chart].replace(sound, broken)})
    with pytest.raises(AssertionError, match=complaint):
        for seed in range(100):
            play("borgo-alto", Random(seed).choice, 150, len, charts)
