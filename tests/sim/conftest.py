import pytest

from support import STATIONS
from vialibera.railway import load_station
from vialibera.sim.field_steps import FIELD_STEPS, field_slots
from vialibera.sim.plant import Plant

ASPECT_WIRES = {
    "RG": ("proceed",),
    "G": ("proceed", "direct"),
    "V": ("proceed", "direct", "next_clear", "next_direct"),
}


class Bench:
    """A plant with no interlocking: the test works the output wires itself."""

    def __init__(self, name="borgo-alto", **overrides):
        self.station = load_station(STATIONS / f"{name}.yaml", overrides)
        self.plant = Plant(self.station)
        self.inputs = self.plant.inputs
        self._slots = field_slots(self.station)

    def field(self, *steps):
        for step in steps:
            FIELD_STEPS.parse(step, self._slots)(self.plant)
            self.wait(0.5)

    def on(self, *wires):
        self.plant.set_outputs(dict.fromkeys(wires, True))

    def off(self, *wires):
        self.plant.set_outputs(dict.fromkeys(wires, False))

    def show(self, signal, aspect):
        self.on(*(f"signal.{signal}.{role}" for role in ASPECT_WIRES[aspect]))

    def throw(self, *points):
        wires = [f"point.{point}.drive_reverse" for point in points]
        self.on(*wires)
        self.wait(4)
        self.off(*wires)

    def wait(self, seconds):
        self.plant.advance(self.plant.now_ms + round(seconds * 1000))

    def until(self, condition, at_most_s=900):
        """The highest speed of any train on the way, in km/h."""
        top_kmh = 0
        for _ in range(at_most_s * 10):
            if condition():
                return top_kmh
            self.wait(0.1)
            top_kmh = max(
                [top_kmh, *(train.now()[1] * 3.6 for train in self.plant.trains.values())]
            )
        pytest.fail(f"it never happened: {self.plant.describe()['trains']} {self.incidents}")

    def until_at(self, place, train="T"):
        return self.until(lambda: self.train(train)["at"] == place)

    def until_in(self, section, train="T"):
        return self.until(lambda: section in self.train(train)["sections"])

    def train(self, name="T"):
        return self.plant.describe_train(name)

    def detected(self, point):
        return [lie for lie in ("normal", "reverse") if self.inputs[f"point.{point}.{lie}"]]

    @property
    def incidents(self):
        return [(incident.kind, incident.place) for incident in self.plant.incidents]


@pytest.fixture
def bench_of():
    return Bench


@pytest.fixture
def bench():
    return Bench()
