"""The real step with an exported program beside it, compared after every scan."""

import re
from collections import Counter
from functools import cache
from random import Random

from plc.executor import Plc
from vialibera.engine import Interlocking
from vialibera.plc.exporting import export
from vialibera.plc.scan import digest_of
from vialibera.scenario import LineRig, Rig
from vialibera.scenario.runner import _Run


class Differs(Exception):
    pass


def transitions_of(charts):
    return {
        (machine.kind, machine.name, number)
        for chart in charts.by_kind.values()
        for machine in chart.machines.values()
        for number in range(1, len(machine.transitions) + 1)
    }


def seal_of(text, values):
    """The checksum of a record, worked out here so that a run can begin from any record."""
    seal = int(re.search(r"scan_seal := (\d+);", text)[1])
    for value in values:
        seal = (seal * 251 + value) % 8_388_593
    return seal + 1


class Loaded:
    """An export in a PLC, reached only through the variables that its interface names."""

    def __init__(self, logic, load=Plc, edit=lambda text: text, exported=None):
        exported = exported or export(logic, "st", None)
        self.logic, self.text = logic, edit(exported.content.decode())
        self.plc, self.interface = load(self.text), exported.interface
        self.machines = machines = self.interface["machines"]
        self.kept = {key: m["retained_in"] for key, m in machines.items() if m["retained_in"]}
        self.wires = self.interface["wires"]
        outputs = {wire: of["out"] for wire, of in self.wires.items() if "out" in of}
        self.words = {}
        for word in self.interface["words"]:
            self.words.setdefault((word["kind"], word["name"]), []).append(word)
        self.watched = [
            *(machine["variable"] for machine in machines.values()),
            *self.kept.values(),
            *outputs.values(),
            *(word["variable"] for word in self.interface["words"]),
        ]
        self.read = self.plc.reader(self.watched)
        self.read_record = self.plc.reader([*self.kept.values(), "record_seal"])
        self.read_answer = self.plc.reader(["answer_sequence", "answer_code", "answer_reason"])
        self.numbers = {}
        for command in self.interface["commands"]:
            text = " ".join(word.split("|")[0] for word in command["text"].split())
            parsed = logic.parse(text, "dco")
            self.numbers[parsed.kind, parsed.name, parsed.event] = command["number"]
        self.reasons = {
            each["number"]: (each["rule"], each["id"]) for each in self.interface["reasons"]
        }
        self.sequence = 0
        self.may_bar = [
            (instance.machine, enabled)
            for instance, enabled in zip(
                logic.variables.instances, logic.equations.enabled, strict=True
            )
            if any(
                t.target.leaves[0] in source.leaves
                for t in instance.machine.transitions
                for source in t.sources
            )
        ]

    def start(self, memory):
        """On its own record if that is `memory`; else on none, or on one that is put in."""
        values = [
            self.machines[key]["states"].index(memory[key]) if key in memory else 0
            for key in self.kept
        ]
        record = [*values, seal_of(self.text, values)]
        is_lost = memory == self.logic.restrictive_memory()
        has_it = self.read_record() == record
        self.plc.power_cycle(retaining=not is_lost)
        if not is_lost and not has_it:
            for name, value in zip((*self.kept.values(), "record_seal"), record, strict=True):
                self.plc[name] = value
        self.sequence = 0

    def sense(self, inputs):
        for wire, value in inputs.items():
            if wire.startswith("link."):
                self.plc[self.wires[wire[5:]]["link"]] = bool(value)
            elif "wire" in (variables := self.wires[wire]):
                # What a stale input reads must not matter, so it reads the permissive value.
                self.plc[variables["wire"]] = value is not False
                self.plc[variables["fresh"]] = value is not None
            elif "confirmed_off" in variables:
                self.plc[variables["confirmed_off"]] = value is False

    def post(self, command):
        self.sequence = (self.sequence + 1) % 32768
        self.plc["command_interface"] = self.interface["interface_id"]
        self.plc["command_role"] = self.interface["roles"][command.role]
        self.plc["command_number"] = self.numbers[command.kind, command.name, command.event]
        self.plc["command_sequence"] = self.sequence

    def answer(self):
        sequence, code, reason = self.read_answer()
        (word,) = (word for word, number in self.interface["answers"].items() if number == code)
        return sequence == self.sequence and (word, self.reasons.get(reason))


class Comparison:
    """Runs traces on both, and notes what they have covered."""

    def __init__(self, load=Loaded):
        self._load, self._by_digest = load, {}
        self.loaded = cache(self._loaded)
        self.taken = set()
        self.reasons = set()
        self.counts = Counter()
        self.step = type("Twin", (_Twin,), {"comparison": self})

    def _loaded(self, logic):
        key = logic.station.spec.name, digest_of(logic)
        if key not in self._by_digest:
            self._by_digest[key] = self._load(logic)
        return self._by_digest[key]

    def scenario(self, scenario):
        self.counts["scenarios"] += 1
        if scenario.line:
            rigs = LineRig(scenario.line, scenario.logics, step=self.step).stations
        else:
            rig = type("TwinRig", (Rig,), {"_interlocking_type": self.step})
            rigs = {"": rig(scenario.station, scenario.logic)}
        return _Run(scenario, rigs).finish()

    def starts(self, logic):
        """From each state that can be retained, with nothing known of the field."""
        for turn in range(max(map(len, logic.retainable.values()))):
            memory = {key: states[turn % len(states)] for key, states in logic.retainable.items()}
            twin = self.step(logic, memory, hold=turn % 2 == 0)
            for now_ms in range(0, 100, 20):
                twin.step({}, None, now_ms)

    def random_play(self, logic, seed, scans):
        """No plant: any wire may do anything, among commands, jumps of time and restarts."""
        dice, wires = Random(seed), logic.model.wires
        rest = {name: wire.rest for name, wire in wires.items() if wire.direction == "in"}
        rest |= {name: False for name, wire in wires.items() if wire.read_back}
        rest |= {wire.link: True for wire in wires.values() if wire.linked}
        interface = self.loaded(logic).interface
        texts = [re.sub(r"\|\S+", "", command["text"]) for command in interface["commands"]]
        routes = [text for text in texts if text.startswith("set ")] or texts
        roles, names = list(interface["roles"]), list(rest)
        waits = [1, 20, 20, 20, 500, 999, 1000, 3000, *logic.model.timers_ms.values()]
        twin, held, now_ms = self.step(logic, hold=False), dict(rest), 0
        twin.step(held, None, now_ms)
        for _ in range(scans):
            if dice.random() < 0.02:
                anything = {key: dice.choice(states) for key, states in logic.retainable.items()}
                memory = dice.choice((logic.restrictive_memory(), twin.memory(), anything, {}, {}))
                twin = self.step(logic, memory, hold=dice.random() < 0.3)
                twin.step(held, None, now_ms)
            changes = {name: rest[name] for name in names if held[name] != rest[name]}
            changes = {name: value for name, value in changes.items() if dice.random() < 0.15}
            while dice.random() < 0.4:
                changes[dice.choice(names)] = dice.choice((True, False, True, False, None))
            held |= changes
            command = None
            if dice.random() < 0.8:
                text = dice.choice(routes if dice.random() < 0.3 else texts)
                command = logic.parse(text, dice.choice((*roles, "dco", "dco", "dm")))
            now_ms += dice.choice(waits) if dice.random() < 0.4 else 20
            twin.step(changes, command, now_ms)


class _Twin(Interlocking):
    comparison: Comparison

    def __init__(self, logic, memory=None, hold=True):
        super().__init__(logic, memory, hold)
        self._loaded = self.comparison.loaded(logic)
        self._loaded.start(dict(memory or {}))
        self._last_ms = None
        self._expected = dict.fromkeys(self._loaded.watched, 0)
        self._expect_memory(self.memory())
        for instance in logic.variables.instances:
            self._expect_state(instance)
        self._expect_words(self._loaded.words)

    def step(self, inputs, command, now_ms):
        record, loaded = super().step(inputs, command, now_ms), self._loaded
        if self.halted:
            return record
        loaded.sense(inputs)
        # The runtime's API turns a viewer away, and the mailbox has no number for one.
        if posted := command and (command.role != "viewer" or record.answer.accepted):
            loaded.post(command)
        loaded.plc.step(0 if self._last_ms is None else now_ms - self._last_ms, not self._hold)
        self._last_ms = now_ms
        self._follow(record)
        if not record.fired and not command:
            self._note_bars()
        found, expected = loaded.read(), list(self._expected.values())
        if found != expected:
            pairs = zip(loaded.watched, found, expected, strict=True)
            raise Differs(f"at {now_ms} ms: {[pair for pair in pairs if pair[1] != pair[2]][:6]}")
        if posted:
            self._compare_answer(command, record.answer)
        self.comparison.counts["scans"] += 1
        return record

    def _compare_answer(self, command, answer):
        said = [(each.rule, each.id) for each in (*answer.reasons, *answer.notes)]
        expected = "accepted" if answer.accepted else "refused", said[0] if said else None
        if self._loaded.answer() != expected:
            raise Differs(f"{command.text}: {self._loaded.answer()}, but the step has {expected}")
        self.comparison.reasons.update(said[:1])
        self.comparison.counts[expected[0]] += 1

    def _follow(self, record):
        for move in self.channels.b.moves:
            instance = self.program.variables.instances[move.instance]
            self._expect_state(instance)
            machine = instance.machine
            self.comparison.taken.add((machine.kind, machine.name, move.transition + 1))
        for wire, is_on in record.outputs.items():
            self._expected[self._loaded.wires[wire]["out"]] = is_on
        self._expect_memory(record.memory)
        self._expect_words({*record.states, *((a.kind, a.name) for a in record.alarms)})

    def _note_bars(self):
        """A transition that keeps its state counts as taken where it bars one that would not.

        After a scan with no move and no command, the bits are as every machine saw them.
        """
        b = self.channels.b
        for machine, enabled in self._loaded.may_bar:
            on = [at for at, literal in enumerate(enabled) if b.holds(literal)]
            if len({machine.transitions[at].target.leaves[0] for at in on}) > 1:
                self.comparison.taken.add((machine.kind, machine.name, on[0] + 1))

    def _expect_state(self, instance):
        variable = self._loaded.machines[instance.key]["variable"]
        self._expected[variable] = instance.leaf(self.channels.b.bits)

    def _expect_memory(self, memory):
        for key, state in memory.items():
            machine = self._loaded.machines[key]
            self._expected[machine["retained_in"]] = machine["states"].index(state)

    def _expect_words(self, elements):
        for element in elements:
            alarms = [a.alarm for a in self.alarms() if (a.kind, a.name) == element]
            for word in self._loaded.words.get(element, ()):
                sort, on = (
                    ("states", self.words(*element)) if "states" in word else ("alarms", alarms)
                )
                bits = (1 << bit for bit, meaning in enumerate(word[sort]) if meaning in on)
                self._expected[word["variable"]] = sum(bits)
