"""The rungs are what runs: their pictures, read as circuits, give channel B's values."""

import re
from collections import defaultdict
from functools import cache
from itertools import combinations

import pytest

from support import ROOT, STATIONS
from vialibera.drawing.rungs.flow import Flow
from vialibera.drawing.rungs.key_circuit import key_circuit, printed_key_circuit, with_form
from vialibera.drawing.rungs.layout import lay_out
from vialibera.drawing.rungs.model import Contact, contacts
from vialibera.drawing.rungs.picture import picture
from vialibera.drawing.rungs.sheets import sheet
from vialibera.drawing.rungs.unrolling import Unroller
from vialibera.engine import Interlocking
from vialibera.railway import Logic, load_station
from vialibera.scenario import Rig, load_scenario, parse_scenario, run_on

NARROW = 400


def segments(data):
    """The straight wires of a path, without its arrowheads."""
    for letter, x, y in re.findall(r"([MHV])(-?\d+)(?: (-?\d+))?", data):
        if letter == "M":
            pen = int(x), int(y)
        else:
            start, pen = pen, (int(x), pen[1]) if letter == "H" else (pen[0], int(x))
            yield min(start, pen), max(start, pen)


def touch(one, other):
    return all(one[0][n] <= other[1][n] and other[0][n] <= one[1][n] for n in (0, 1))


class Drawn:
    """A picture read as a circuit: wires that touch are joined, and a stroke means back."""

    def __init__(self, shape):
        wires = [s for x in shape[2:] if x[0] == "path" for s in segments(x[1]["d"])]
        self._wires, self._joined = wires, list(range(len(wires)))
        for one, other in combinations(range(len(wires)), 2):
            if touch(wires[one], wires[other]):
                self._joined[self._root(other)] = self._root(one)
        *symbols, coil = [x for x in shape[2:] if x[0] == "g"]
        self.rail = self._net(min(wires)[0])
        self.coil = self._ends(coil, 11)[0]
        self.contacts = [
            (*self._ends(symbol, 6), any("L" in x[1]["d"] for x in symbol[2:] if x[0] == "path"))
            for symbol in symbols
        ]

    def _root(self, wire):
        while self._joined[wire] != wire:
            wire = self._joined[wire]
        return wire

    def _net(self, point):
        return self._root(next(n for n, w in enumerate(self._wires) if touch(w, (point, point))))

    def _ends(self, symbol, half):
        x, y = map(int, re.findall(r"\d+", symbol[1]["transform"]))
        return self._net((x - half, y)), self._net((x + half, y))

    def is_fed(self, values):
        beside = defaultdict(set)
        for (left, right, is_back), value in zip(self.contacts, values, strict=True):
            if value != is_back:
                beside[left].add(right)
                beside[right].add(left)
        live, fresh = set(), {self.rail}
        while fresh:
            live |= fresh
            fresh = {net for one in fresh for net in beside[one]} - live
        return self.coil in live


def drawn(rung, logic, width=NARROW):
    return Drawn(picture(rung, lay_out(rung, logic.model, width)))


class Relays:
    """A station's pictures. A contact's value is a bit, or else the flow of another picture."""

    def __init__(self, logic):
        self.logic, self.unroller = logic, Unroller(logic)
        elements = [element for named in logic.elements.values() for element in named.values()]
        self.rungs = [rung for element in elements for rung in self.unroller.rungs(element)]
        self.named = {(r.element, r.sort, r.machine or r.name, r.number): r for r in self.rungs}
        self.circuits = {rung: (drawn(rung, logic), [*contacts(rung.path)]) for rung in self.rungs}
        self.solved = cache(lambda rung, values: self.circuits[rung][0].is_fed(values))

    def fed(self, bits):
        @cache
        def is_fed(rung):
            return self.solved(rung, tuple(map(value, self.circuits[rung][1])))

        @cache
        def value(contact):
            element, reading, name, _, machine = contact
            if reading == "term":
                return is_fed(self.named[element, "term", name, 0])
            if reading == "earlier":
                above = range(1, int(name))
                return any(is_fed(self.named[element, "transition", machine, n]) for n in above)
            if reading == "state":
                owner = self.logic.charts.by_kind[element.kind].machine_of[name]
                first = element.state_at[owner.name]
                return any(bits[first + leaf] for leaf in owner.states[name].leaves)
            if reading == "by":
                return bool(bits[self.logic.variables.roles[name]])
            key = (machine, f"after {name}") if reading == "timer" else (reading, name)
            return bool(bits[element.variables[key]])

        return {rung: is_fed(rung) for rung in self.rungs}

    def in_channel_b(self, bits):
        """For every rung but the terms, which B has only inside the others."""
        logic, equations = self.logic, self.logic.equations
        nodes = [bool(bit) for bit in bits]
        for gate in equations.circuit.gates[len(bits) :]:
            nodes.append(all(nodes[literal >> 1] != literal & 1 for literal in gate))
        found = {}

        def note(literal, *key, unless=False):
            found[self.named[key]] = is_on = nodes[literal >> 1] != literal & 1 and not unless
            return is_on

        for name, literal in equations.outputs.items():
            wire = logic.model.wires[name]
            note(literal, logic.elements[wire.kind][wire.element], "output", wire.role, 0)
        for one, enabled in zip(logic.variables.instances, equations.enabled, strict=True):
            taken = False
            for n, literal in enumerate(enabled, 1):
                taken |= note(literal, one.element, "transition", one.machine.name, n, unless=taken)
        for element, sort, name, _ in self.named:
            if sort == "command":
                note(equations.accepts[element.variables[sort, name]], element, sort, name, 0)
        for display in equations.displays:
            chart = logic.charts.by_kind[display.element.kind]
            for name, literal in zip(chart.shows, display.words, strict=True):
                note(literal, display.element, "word", name, 0)
            for name, literal in zip(chart.alarms, display.alarms, strict=True):
                note(literal ^ 1, display.element, "alarm", name, 0)
        return found


def states_of(scenario):
    """The bits between scans, and as each scan's inputs, timers and command meet the old state."""
    seen = {}

    class Watched(Interlocking):
        def step(self, inputs, command, now_ms):
            bits = bytearray(self.variable_bits())
            record = super().step(inputs, command, now_ms)
            changes, request = self.last_stimulus
            for bit, value in changes:
                bits[bit] = value
            if request:
                bits[request.role_bit], bits[request.bit] = 1, record.answer.accepted
            if record.fired or request:
                seen.update(dict.fromkeys((bytes(bits), self.variable_bits())))
            return record

    class WatchedRig(Rig):
        _interlocking_type = Watched

    assert run_on(scenario, WatchedRig(scenario.station, scenario.logic)).passed
    return list(seen)


@pytest.mark.parametrize(
    "name", ["v422/provisional-faulty-key-dco", "crossings/slow-and-long", "routes/turn-back-short"]
)
def test_every_rung_as_drawn_gives_what_channel_b_gives(name):
    scenario = load_scenario(ROOT / "scenarios" / f"{name}.scn")
    relays, states, seen = Relays(scenario.logic), states_of(scenario), set()
    for count, bits in enumerate(states):
        fed, wanted = relays.fed(bits), relays.in_channel_b(bits)
        assert len(wanted) == sum(rung.sort != "term" for rung in relays.rungs)
        assert [(r.element, r.sheet, r.number) for r in wanted if fed[r] != wanted[r]] == []
        seen |= {(rung, is_fed) for rung, is_fed in wanted.items()}
        if count % 10 == 0:
            flow = Flow(relays.unroller, bits)
            assert [r.sheet for r in relays.rungs if flow.conducts(r.path) != fed[r]] == []
    changed = {rung.sort for rung, is_fed in seen if is_fed and (rung, False) in seen}
    assert changed >= {"output", "transition", "command", "word"}


@pytest.fixture(scope="module")
def rocca():
    return Logic(load_station(STATIONS / "rocca-dei-tigli.yaml"))


@pytest.mark.parametrize("width", [NARROW, 1300])
def test_long_rungs_fold_into_the_width_and_stay_the_same_circuit(rocca, width):
    unroller = Unroller(with_form(rocca.station, rocca.charts, "provisional"))
    route = max(unroller.program.elements["route"].values(), key=lambda r: len(r.many["lies"]))
    rungs = [
        rung for section in printed_key_circuit(unroller, "provisional") for rung in section.rungs
    ]
    longest = sorted({*rungs, *unroller.rungs(route)}, key=lambda r: -len([*contacts(r.path)]))[:6]
    assert len([*contacts(longest[0].path)]) > 50
    for rung in longest:
        ladder = lay_out(rung, rocca.model, width)
        assert ladder.width == width
        boxes = [
            ((x - w // 2 + 1, y - 11 - 12 * len(labels)), (x + w // 2 - 1, y + 22))
            for (x, y), w, labels, *_ in (*ladder.contacts, ladder.coil)
        ]
        assert not any(touch(*pair) for pair in combinations(boxes, 2))
        assert all(box[0][1] >= 0 and box[1] < (width, ladder.height) for box in boxes)
        # The same contacts share a wire in the picture as in the circuit.
        circuit = drawn(rung, rocca, width)
        ends = zip(ladder.contacts, circuit.contacts, strict=True)
        pairs = {pair for a, b in ends for pair in ((a.source, b[0]), (a.target, b[1]))}
        assert len(pairs) == len(dict(pairs)) == len({net for _, net in pairs})


@pytest.fixture(scope="module")
def borgo():
    return Logic(load_station(STATIONS / "borgo-alto.yaml"))


def test_the_open_contact_is_marked_and_followed_down_to_its_cause(borgo):
    scenario = (
        "field fail key 1b\nfield fail key 1a\ndco set H1-E1\nwait 10s\nexpect signal H1 stop"
    )
    rig = Rig(borgo.station, borgo)
    assert run_on(parse_scenario(f"station {borgo.station.file}\n{scenario}", "x"), rig).passed
    unroller = Unroller(borgo)
    flow = Flow(unroller, rig.interlocking.variable_bits())
    output, behind = sheet(unroller, borgo.elements["signal"]["H1"], "output:proceed", flow)
    assert flow.marks(output.rungs[0]) == "xc"
    (proved,) = (rung for rung in behind.rungs if rung.name == "points_proved")
    marks = zip(contacts(proved.path), flow.marks(proved), strict=True)
    assert [(c.element.name, mark) for c, mark in marks if mark in "xn"] == [
        ("1a normal", "x"),
        ("1b normal", "n"),
    ]
    faulty = Contact(borgo.elements["key"]["1a"], "state", "faulty", back=True)
    assert faulty in flow.stoppers(behind.rungs[-1])


def test_each_form_of_the_key_circuit_has_its_own_chain(borgo):
    def chain(form):
        sections = key_circuit(Unroller(with_form(borgo.station, borgo.charts, form)), form)
        proves = "all_in" in [rung.name for rung in sections[2].rungs]
        return [(c.element.name, c.name) for c in contacts(sections[0].rungs[0].path)], proves

    keys = ["1a", "1b", "2a", "2b", "3a", "3b", "4a", "4b"]
    assert chain("none") == ([(key, "present") for key in keys], False)
    assert chain("provisional") == ([(k, x) for k in keys for x in ("out", "under_work")], True)
    assert chain("definitive") == ([], False)
