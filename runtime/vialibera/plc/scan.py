"""The step as a PLC's scan: a block for each stage of `order.yaml`, and the global variables."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from vialibera.engine import Program
from vialibera.engine.language.charts import COMMAND_STAGE, Machine
from vialibera.engine.language.expressions import Expression
from vialibera.engine.model import wire_name
from vialibera.engine.relays.elements import Element
from vialibera.engine.timers import duration_of
from vialibera.plc.chart_blocks import SENSE, SHOW, START, ChartBlock
from vialibera.plc.mailbox import ANSWERS, Judge, number_commands
from vialibera.plc.names import Names, comment, stems_of
from vialibera.plc.project import Block, Branch, Group, Variable, first_of, indented, statement
from vialibera.plc.wiring import Wiring

LARGEST_INT = 2**15 - 1
LARGEST_DINT = 2**31 - 1
# A prime, and a factor whose product with it fits a DINT.
_SEAL_MODULUS, _SEAL_FACTOR = 8_388_593, 251
# The runtime turns this role away before the charts see its command.
_ONLOOKER = "viewer"

_MAILBOX = {
    "command_sequence": "written last: answer_sequence + 1, or 0 after 32767, gives the command",
    "command_interface": "the HMI's own copy of interface_id; with another, nothing is done",
    "command_role": "",
    "command_number": "as listed in the --hmi file, and in each CASE on scan_command",
    "answer_sequence": "command_sequence, once the answer below is to it",
    "answer_code": ", ".join(f"{number} {word}" for word, number in ANSWERS.items()),
    "answer_reason": "why it was refused, or a note on an accepted command; else 0",
    "interface_id": "changes with the numbering of commands, reasons and words",
    "heartbeat": "counts scans; while it stands still, the words below are stale",
}
_WORKING = {
    "scan_elapsed_ms": "DINT",
    "scan_no_hold": "BOOL",
    "scan_seal": "DINT",
    "scan_sequence": "INT",
    "scan_role": "INT",
    "scan_command": "INT",
    "scan_has_command": "BOOL",
    "scan_accepted": "BOOL",
    "scan_reason": "INT",
}
_OTHER_NAMES = ("retain_fault", "record_seal", *(f"part_{part}" for part in (START, SENSE, SHOW)))


class TooLarge(ValueError):
    """The station does not fit the PLC's numbers."""


def digest_of(program: Program) -> str:
    """Of the bound model and the charts, which are all that the step and the proof run."""
    content = [program.model.to_json(), sorted(program.charts.texts.items())]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


class Scan:
    def __init__(self, program: Program) -> None:
        self._program = program
        self.digest = digest_of(program)
        self.names = names = Names(*_MAILBOX, *_WORKING, *_OTHER_NAMES)
        self._block_names = Names("interlocking", "main")
        self.charts = {
            kind: ChartBlock(program.charts, kind, self._block_name("chart", kind))
            for kind in program.charts.by_kind
            if program.elements[kind]
        }
        self.elements = Group("elements", "One instance of its chart for each element.")
        self.instances: dict[Element, str] = {}
        # Each name that a clash has altered, and an identifier that it became.
        self.renamed: dict[str, str] = {}
        self._stems = {kind: stems_of(named) for kind, named in program.elements.items()}
        for kind, chart in self.charts.items():
            for element in program.elements[kind].values():
                name = names.new(kind, "" if element.schema.singleton else self._stem(element))
                if not element.schema.owner and element.name in self._stems[kind][1]:
                    self.renamed[str(element)] = name
                self.instances[element] = self.elements.add(name, chart.block.name, str(element))
        self._declare()
        self._wiring = Wiring(program, self.charts, self.instances, self._by)
        self.commands = number_commands(program)
        if len(self.commands) > LARGEST_INT:
            raise TooLarge(f"has {len(self.commands)} commands; a mailbox numbers {LARGEST_INT}")
        self.judge = Judge(program, self._wiring, names)
        self.blocks: list[Block] = []
        self._statics: list[Variable] = []
        self._write()

    def _stem(self, element: Element) -> str:
        """A part that is named after its whole and another element has the stems of both."""
        if (owner := element.owner) is not element and element.name.startswith(owner.name):
            for other in element.one.values():
                if other is not element and other.name == element.name[len(owner.name) + 1 :]:
                    return f"{self._stem(owner)}_{self._stems[other.kind][0][other.name]}"
        return self._stems[element.kind][0][element.name]

    def wire_identifier(self, prefix: str, name: str) -> str:
        wire = self._program.model.wires[name]
        element = self._program.elements[wire.kind][wire.element]
        return self.names.new(prefix, wire.kind, self._stem(element), wire.role)

    def _block_name(self, *words: str) -> str:
        return f"FB_{self._block_names.new(*words)}"

    def _declare(self) -> None:
        names, program = self.names, self._program
        self.wires = Group("wires", "The wires. FALSE is restrictive for every one.")
        # By the wire's name, then by what the charts read of it; "out" is an output's value.
        self.wire_variables: dict[str, dict[str, str]] = {}
        for name, wire in program.model.wires.items():
            is_input = wire.direction == "in"
            self.wire_variables[name] = {
                reading: self.wires.add(self.wire_identifier(prefix, name), note=note)
                for exists, reading, prefix, note in (
                    (is_input, "wire", "in", f"{name}: {wire.meaning}"),
                    (is_input, "fresh", "fresh", "its value is current"),
                    (not is_input, "out", "out", f"{name}: {wire.meaning}"),
                    (wire.read_back, "confirmed_off", "off", "its device has switched it off"),
                    (wire.linked, "link", "link", "its device is alive"),
                )
                if exists
            }
        self.wires.add("retain_fault", note="set it while retentive memory cannot be trusted")

        roles = [role for role in program.model.schema.roles if role != _ONLOOKER]
        self.roles = {role: number for number, role in enumerate(roles, 1)}
        self.hmi = Group("hmi", "The command mailbox, and each element's words and alarms.")
        for name, note in _MAILBOX.items():
            self.hmi.add(name, "INT", note or ", ".join(f"{n} {r}" for r, n in self.roles.items()))
        # By element, then by the output of its block.
        self.words: dict[Element, dict[str, str]] = {}
        for element, instance in self.instances.items():
            chart = self.charts[element.kind]
            if element.schema.shown_as:
                self.words[element] = {
                    word: self.hmi.add(names.new(instance, word), "WORD")
                    for word in chart.state_words | chart.alarm_words
                }

        self.record = Group("record", "What survives a restart (SAF-3).", retained=True)
        self.kept = {
            key: self.record.add(
                names.new("kept", self.instances[i.element], i.machine.name), "INT"
            )
            for key, i in program.retaining.items()
        }
        self.record.add("record_seal", "DINT", "a checksum of these and the digest; never 0")

        self.working = Group("scan", "What the stages of one scan hand on. Never write to them.")
        for name, type in _WORKING.items():
            self.working.add(name, type)
        self._by = {role: self.working.add(names.new("by", role)) for role in roles}

    def _stage(self, about: str, *words: str) -> tuple[Block, str]:
        """A new block, and the statement that calls it."""
        block = Block(self._block_name(*words), about)
        self.blocks.append(block)
        self._statics.append(Variable(self.names.new("do", *words), block.name))
        return block, f"{self._statics[-1].name}();"

    def _part(self, block: Block, chart: ChartBlock, part: str | Machine) -> str:
        name = (
            f"part_{part}"
            if isinstance(part, str)
            else self.names.new("part", chart.chart.kind, part.name)
        )
        if name not in block.locals():
            block.constants.append(Variable(name, "INT", str(chart.parts[part])))
        return name

    def _write(self) -> None:
        stages = [self._sense()]
        for stage in self._program.charts.order:
            if stage == COMMAND_STAGE:
                stages += self._commands()
            else:
                stages += self._step(stage)
        stages += [*self._forget_command(), self._show()]
        # Only now is it known which inputs are constant.
        start = self._start()
        seal, keep = self._seal(), self._keep()
        top = Block("FB_interlocking", "One scan, in the order of order.yaml.")
        top.inputs += [
            Variable("elapsed_ms", "DINT", note="since the last call"),
            Variable("restart", note="forget all but the record, as after a power cut"),
            Variable("no_hold", note="skip the start-up hold; for emulated I/O only"),
        ]
        top.statics += [Variable("has_started"), *self._statics]
        top.constants += [Variable(word, "INT", str(number)) for word, number in ANSWERS.items()]
        starting = [
            "scan_elapsed_ms := 0;",
            "scan_no_hold := no_hold;",
            seal,
            start,
            "(* A command that was given before the start is never carried out. *)",
            "IF scan_sequence <> answer_sequence THEN",
            *indented(_answer("discarded", "0")),
            "END_IF;",
            "has_started := TRUE;",
        ]
        in_range = "{0} >= 1 AND {0} <= {1}".format
        top.body += [
            f"interface_id := {self.interface()['interface_id']};",
            "scan_sequence := command_sequence;",
            *first_of(
                (
                    Branch("restart OR NOT has_started OR elapsed_ms < 0", starting),
                    Branch("TRUE", ["scan_elapsed_ms := elapsed_ms;"]),
                )
            ),
            "(* Only the next number counts, so that a command repeated after a start does not. *)",
            "scan_role := command_role;",
            "scan_command := command_number;",
            *statement(
                "scan_has_command := INT_TO_DINT(scan_sequence)"
                f" = (INT_TO_DINT(answer_sequence) + 1) MOD {LARGEST_INT + 1}"
                " AND command_interface = interface_id"
                f" AND {in_range('scan_role', len(self.roles))}"
                f" AND {in_range('scan_command', len(self.commands))};"
            ),
            "IF NOT scan_has_command THEN scan_command := 0; END_IF;",
            "scan_accepted := FALSE;",
            "scan_reason := 0;",
            *stages,
            "(* The record is written before a command is answered (SAF-3). *)",
            keep,
            seal,
            "record_seal := scan_seal;",
            *first_of(
                (
                    Branch("scan_accepted", _answer("accepted")),
                    Branch("scan_has_command", _answer("refused")),
                    Branch("scan_sequence <> answer_sequence", _answer("malformed")),
                )
            ),
            f"IF heartbeat < {LARGEST_INT} THEN heartbeat := heartbeat + 1;",
            "ELSE heartbeat := 0;",
            "END_IF;",
        ]
        self.blocks.append(top)

    def _wires_of(self, element: Element) -> Iterator[tuple[str, dict[str, str]]]:
        for role in element.schema.wires:
            if variables := self.wire_variables.get(wire_name(element.kind, element.name, role)):
                yield role, variables

    def _sense(self) -> str:
        block, call = self._stage("Inputs. One that is not fresh reads as off.", "read inputs")
        for element in self.instances:
            chart, given = self.charts[element.kind], []
            for role, variables in self._wires_of(element):
                for reading, variable in variables.items():
                    if (reading, role) in chart.wire_readings:
                        fresh = f" AND {variables['fresh']}" if reading == "wire" else ""
                        given.append(f"{chart.member(reading, role)} := {variable}{fresh}")
            if given:
                block.body += self._wiring.call(
                    element, self._part(block, chart, SENSE), {}, *given
                )
        return call

    def _step(self, stage: str) -> list[str]:
        machine, wiring = self._program.charts.machine(stage), self._wiring
        elements = self._program.elements[machine.kind].values()
        if not (stepping := [each for each in elements if machine.name in each.state_at]):
            return []
        block, call = self._stage(f"Steps the machine {stage} of each element.", "step", stage)
        chart = self.charts[machine.kind]
        part = self._part(block, chart, machine)
        time = ["elapsed_ms := scan_elapsed_ms"] if machine.timers else []
        for element in stepping:
            block.body += wiring.call(element, part, chart.reads[machine], *time)
            wiring.changed(wiring.variable(element, "state", state) for state in machine.states)
        return [call]

    def _commands(self) -> list[str]:
        lines = [
            f"{self._by[role]} := scan_has_command AND scan_role = {number};"
            for role, number in self.roles.items()
        ]
        self._wiring.changed(self._by.values())
        for kind, commands in groupby(self.commands, lambda command: command.element.kind):
            about = f"Accepts or refuses a command to a {kind}. The first reason found is given."
            block, call = self._stage(about, "judge", kind)
            self._part(block, self.charts[kind], SENSE)
            self.judge.judge(block, list(commands))
            lines.append(call)
        self._commands_changed()
        return lines

    def _commands_changed(self) -> None:
        variable = self._wiring.variable
        self._wiring.changed(variable(c.element, "command", c.command.event) for c in self.commands)

    def _forget_command(self) -> list[str]:
        block, call = self._stage(
            "A command lasts until the machines have stepped.", "forget command"
        )
        block.body += (f"{name} := FALSE;" for name in self._by.values())
        calls = []
        for element in dict.fromkeys(command.element for command in self.commands):
            part = self._part(block, self.charts[element.kind], SENSE)
            calls += self._wiring.call(element, part, {}, "command := 0")
        block.body += first_of([Branch("scan_accepted" if calls else "FALSE", calls)])
        self._wiring.changed(self._by.values())
        self._commands_changed()
        return [call]

    def _show(self) -> str:
        block, call = self._stage("Outputs, words and alarms, from the new state.", "write outputs")
        for element, instance in self.instances.items():
            chart = self.charts[element.kind]
            reads: dict[str, Expression] = {}
            results = {}
            for role, variables in self._wires_of(element):
                if "out" in variables:
                    reads |= chart.output_reads[role]
                    results[chart.outputs[role]] = variables["out"]
            if element in self.words:
                reads |= chart.reads[SHOW]
                results |= self.words[element]
            if results:
                block.body += self._wiring.call(element, self._part(block, chart, SHOW), reads)
                block.body += (f"{to} := {instance}.{output};" for output, to in results.items())
        return call

    def _start(self) -> str:
        about = "Gives each element its facts, its timers and its first or retained states."
        block, call = self._stage(about, "start")
        model = self._program.model
        losing = [f"{variable} := -1;" for variable in self.kept.values()]
        block.body += first_of([Branch("record_seal <> scan_seal", losing, comment("SAF-4"))])
        for element, instance in self.instances.items():
            chart = self.charts[element.kind]
            facts = (chart.member("fact", f) for f in element.schema.facts if f in element.facts)
            given = [f"{name} := TRUE" for name in (*facts, *self._wiring.always[element])]
            for timer, preset in chart.presets.items():
                if (duration_ms := duration_of(model, element, timer)) > LARGEST_DINT:
                    raise TooLarge(f"has a timer, {timer}, that is longer than a PLC's 24 days")
                if timer == model.schema.hold_timer:
                    skipping = Branch("scan_no_hold", [f"{instance}.{preset} := 0;"])
                    holding = Branch("TRUE", [f"{instance}.{preset} := {duration_ms};"])
                    block.body += first_of((skipping, holding))
                else:
                    given.append(f"{preset} := {duration_ms}")
            kept = self._kept_by(element)
            given += (f"{chart.recalled[machine]} := {variable}" for machine, variable in kept)
            block.body += self._wiring.call(element, self._part(block, chart, START), {}, *given)
        return call

    def _kept_by(self, element: Element) -> Iterator[tuple[Machine, str]]:
        for machine in self.charts[element.kind].recalled:
            if variable := self.kept.get(f"{element.kind}/{element.name}/{machine.name}"):
                yield machine, variable

    def _keep(self) -> str:
        block, call = self._stage("Copies what must survive a restart to the record.", "keep")
        for element, instance in self.instances.items():
            to_keep = self.charts[element.kind].to_keep
            block.body += (f"{v} := {instance}.{to_keep[m]};" for m, v in self._kept_by(element))
        return call

    def _seal(self) -> str:
        about = "The record's checksum. A blank, torn or other export's record fails it."
        block, call = self._stage(about, "seal")
        block.body += [
            f"scan_seal := {int(self.digest, 16) % _SEAL_MODULUS}; {comment('from the digest')}",
            *(
                f"scan_seal := (scan_seal * {_SEAL_FACTOR} + INT_TO_DINT({name}))"
                f" MOD {_SEAL_MODULUS};"
                for name in self.kept.values()
            ),
            "scan_seal := ABS(scan_seal) + 1;",
        ]
        return call

    def machines(self) -> dict[str, dict[str, Any]]:
        """Where each machine's state is, and where it is retained, as JSON."""
        return {
            key: {
                "variable": f"{self.instances[i.element]}"
                f".{self.charts[i.machine.kind].state_of[i.machine]}",
                "states": [leaf.name for leaf in i.machine.leaves],
                "retained_in": self.kept.get(key),
            }
            for key, i in self._program.instances.items()
        }

    def interface(self) -> dict[str, Any]:
        """All that an HMI must know, as JSON."""
        words = [
            {
                "variable": variable,
                "kind": element.shown_as[0],
                "name": element.name,
                sort: meanings[output],
            }
            for element, variables in self.words.items()
            for sort, meanings in (
                ("states", self.charts[element.kind].state_words),
                ("alarms", self.charts[element.kind].alarm_words),
            )
            for output, variable in variables.items()
            if output in meanings
        ]
        described = {
            "roles": self.roles,
            "answers": ANSWERS,
            "commands": [
                {"number": number, "text": text, "stored": c.stored, "confirm": c.confirm}
                for number, text, _, c in self.commands
            ],
            "reasons": [
                {"number": int(constant.initial), **cause._asdict()}
                for cause, constant in self.judge.causes.items()
            ],
            "words": words,
        }
        number = int.from_bytes(hashlib.sha256(json.dumps(described).encode()).digest())
        return {"interface_id": number % LARGEST_INT + 1, **described}


def _answer(code: str, reason: str = "scan_reason") -> list[str]:
    return [
        f"answer_code := {code};",
        f"answer_reason := {reason};",
        "answer_sequence := scan_sequence;",
    ]
