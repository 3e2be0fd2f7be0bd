"""What is proved is what runs: the circuit and both channels, on the same wild inputs."""

import random

import pytest

from support import STATIONS
from vialibera.proof.model import Model
from vialibera.proof.monitor import Monitor, NotWhatRuns
from vialibera.proof.stimuli import Stimulus, at_rest
from vialibera.railway import Logic, load_station


def wild_scans(logic, monitor, count):
    chance = random.Random(422)
    rest, forms, wires = at_rest(logic), logic.grammar(), {}
    willing = {name: True for name in rest if name.endswith((".closed", ".outbound"))}
    # Few changes of regime, or the DCO would seldom be the one to command.
    forms += [form for form in forms if form["verb"] != "regime"] * 5
    forms += [form for form in forms if form["verb"] == "set"] * 20
    for _ in range(count):
        wires = {name: value for name, value in wires.items() if chance.random() < 0.7}
        wires[chance.choice(sorted(rest))] = chance.choice([True, False, None])
        form = chance.choice([form for form in forms if form["names"] or form["kind"] == "station"])
        words = [
            chance.choice(form["names"] if word == form["kind"].upper() else word.split("|"))
            for word in form["pattern"].split()
        ]
        role = chance.choice(["dco"] * 6 + ["dm", "ai", "am", "viewer"])
        expiring = [timer for timer in monitor.running_timers() if chance.random() < 0.6]
        yield Stimulus(willing | wires, expiring, logic.parse(" ".join(words), role))


@pytest.mark.parametrize("name", ["borgo-alto", "pian-del-gelso", "campo-ginestra"])
def test_the_circuit_follows_the_interlocking(name):
    logic = Logic(load_station(STATIONS / f"{name}.yaml"))
    model = Model(logic)
    monitor = Monitor(model, {})
    switched_on = set()
    for stimulus in wild_scans(logic, monitor, 150):
        record = monitor.scan(stimulus)
        switched_on |= {logic.station.wires[wire].role for wire in record.outputs}
        assert [name for name in model.properties if monitor.breaches(name)] == []
    assert "proceed" in switched_on


def test_a_circuit_that_differs_is_noticed():
    model = Model(Logic(load_station(STATIONS / "pian-del-gelso.yaml")))
    model.system.outputs["crossing.PL1.open"] ^= 1
    with pytest.raises(NotWhatRuns):
        Monitor(model, {}).scan(Stimulus())
