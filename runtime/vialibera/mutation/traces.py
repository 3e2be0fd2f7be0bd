"""Finds the scenarios in which a mutant would act differently, without running any.

The scenarios of a station are run once on the true charts, and every moment at which the logic
reads its bits is kept. A mutant's equations are then worked out for all those moments at once, one
moment to each bit of a long integer. Where they never differ the scenario would run as before.
Timers, retention and `stored` are in no equation: for those, `reaching` finds the scenarios that
get to the state or the command at all. This only chooses what to run: a catch is always a real
failed run.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import accumulate, pairwise
from operator import or_, xor
from typing import NamedTuple

from vialibera.engine import Charts, Command, Reason, StepRecord
from vialibera.engine.explaining import Explainer
from vialibera.engine.language.charts import Guard
from vialibera.railway import Logic
from vialibera.scenario import Rig, Scenario
from vialibera.scenario.rig import SCAN_MS

_DIGITS = bytes.maketrans(b"\0\1", b"01")


class _Moment(NamedTuple):
    bits: bytes
    # What reads the bits: these machines, the guard of that command, or outputs and displays.
    machines: range = range(0)
    command_bit: int = 0
    ends_scan: bool = False


class _Question(NamedTuple):
    """A guard whose wording was told: a command's `needs` or `notes`, or one of the `terms`."""

    bits: bytes
    kind: str
    element: str
    part: str
    name: str

    def guard(self, charts: Charts) -> Guard:
        chart = charts.by_kind[self.kind]
        if self.part == "terms":
            return chart.terms[self.name]
        command = chart.commands[self.name]
        return command.needs if self.part == "needs" else command.notes


class _RecordingRig(Rig):
    def __init__(self, scenario: Scenario) -> None:
        self.moments: list[_Moment] = []
        self.questions: list[_Question] = []
        self.scans = 0
        super().__init__(scenario.station, scenario.logic)

    def bits(self) -> bytes:
        return bytes(self.interlocking.channels.b.bits[: self.logic.variables.count])

    def ask(self, kind: str, element: str, term: str) -> None:
        self.questions.append(_Question(self.bits(), kind, element, "terms", term))

    def scan(self, command: Command | None = None, after_ms: int = SCAN_MS) -> StepRecord | None:
        self.scans += 1
        before = self.bits()
        record = super().scan(command, after_ms)
        if record and not self.interlocking.halted:
            self._retrace(before, command, record)
        return record

    def _retrace(self, before: bytes, command: Command | None, record: StepRecord) -> None:
        variables, after = self.logic.variables, self.bits()
        bits = bytearray(before[: variables.state_end] + after[variables.state_end :])
        moved = {move.instance for move in self.interlocking.channels.b.moves}
        count = len(variables.instances)
        first = 0
        for end in sorted({*(index + 1 for index in moved), variables.command_stage, count}):
            self.moments.append(_Moment(bytes(bits), range(first, end)))
            instance = variables.instances[end - 1]
            bits[instance.first : instance.end] = after[instance.first : instance.end]
            if end == variables.command_stage and command and record.answer:
                self._judge(bits, command, record.answer.accepted)
            first = end
        # Scans are skipped while the true logic is at rest, in which a mutant might move.
        resting = range(count if self.interlocking.settled else 0)
        self.moments.append(_Moment(after, resting, ends_scan=True))

    def _judge(self, bits: bytearray, command: Command, accepted: bool) -> None:
        element = self.logic.element(command.kind, command.name)
        command_bit = element.variables["command", command.event]
        bits[self.logic.variables.roles[command.role]] = 1
        self.moments.append(_Moment(bytes(bits), command_bit=command_bit))
        kind, part = element.kind, "notes" if accepted else "needs"
        self.questions.append(_Question(bytes(bits), kind, command.name, part, command.event))
        bits[command_bit] = accepted


def _is_dictated(scenario: Scenario) -> bool:
    return any(step.sentence.text.lower() == "power on" for step in scenario.steps)


def _record(scenario: Scenario) -> _RecordingRig:
    rig = _RecordingRig(scenario)
    for step in () if _is_dictated(scenario) else scenario.steps:
        words = step.sentence.text.split()
        if words[0].lower() == "restart":
            rig.ask("station", "runtime", "holds_nothing")
        step.sentence(rig)
        for word, signal in pairwise(words):
            if word.lower() == "why" and signal in scenario.station.spec.signals:
                rig.ask("signal", signal, "why_at_stop")
    return rig


class Traces:
    """The runs of scenarios that share one station, and pass."""

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        logic = scenarios[0].logic
        self.scans: dict[str, int] = {}
        numbers: dict[_Moment, int] = {}
        # By file: its moments, as a set of bits, and its questions.
        self._moments_of: dict[str, int] = {}
        self._questions_of: dict[str, list[_Question]] = {}
        # Those that dictate their scans, past the rig. Nothing is known of them.
        self.untraced = [s.file for s in scenarios if _is_dictated(s)]
        for scenario in scenarios:
            rig = _record(scenario)
            own = {numbers.setdefault(moment, len(numbers)) for moment in rig.moments}
            self._moments_of[scenario.file] = sum(1 << number for number in own)
            self._questions_of[scenario.file] = rig.questions
            self.scans[scenario.file] = rig.scans

        self._always = (1 << len(numbers)) - 1
        rows, width = b"".join(m.bits for m in reversed(numbers)), logic.variables.count
        self._columns = [int(rows[bit::width].translate(_DIGITS), 2) for bit in range(width)]
        edges = [0] * (len(logic.variables.instances) + 1)
        self._judged: dict[int, int] = defaultdict(int)
        self._scan_ends = 0
        for moment, number in numbers.items():
            edges[moment.machines.start] ^= 1 << number
            edges[moment.machines.stop] ^= 1 << number
            self._judged[moment.command_bit] |= 1 << number
            self._scan_ends |= moment.ends_scan << number
        self._stepped = list(accumulate(edges, xor))
        self._true_acts = list(self._acts(logic))
        self._true_words = dict(self._words(logic))

    def acts_differ(self, mutant: Logic) -> list[str]:
        """The scenarios with a moment at which it moves, accepts, drives or shows otherwise."""
        moments = 0
        for true, other in zip(self._true_acts, self._acts(mutant), strict=True):
            moments |= true ^ other
        return self._having(moments)

    def reaching(self, bits: Iterable[int]) -> list[str]:
        """The scenarios in which one of these bits is ever on."""
        return self._having(reduce(or_, (self._columns[bit] for bit in bits), 0))

    def _having(self, moments: int) -> list[str]:
        return [file for file, own in self._moments_of.items() if own & moments]

    def words_differ(self, mutant: Logic) -> list[str]:
        """The scenarios in which it gives other reasons or notes."""
        return [file for file, words in self._words(mutant) if words != self._true_words[file]]

    def _acts(self, logic: Logic) -> Iterator[int]:
        equations, always = logic.equations, self._always
        # By literal.
        values = [value for column in self._columns for value in (column, column ^ always)]
        for gate in equations.circuit.gates[len(self._columns) :]:
            value = always
            for literal in gate:
                value &= values[literal]
            values += value, value ^ always

        for index, instance in enumerate(logic.variables.instances):
            undecided = values[equations.moves[index]] & self._stepped[index]
            # By leaf and not by transition, of which a mutant may have fewer.
            targets, restarts = [0] * len(instance.machine.leaves), 0
            for step, enabled in zip(
                instance.machine.transitions, equations.enabled[index], strict=True
            ):
                targets[step.target.leaves[0]] |= (taken := undecided & values[enabled])
                restarts |= taken if step.restart else 0
                undecided &= values[enabled ^ 1]
            yield from (*targets, restarts)
        for bit, literal in equations.accepts.items():
            yield values[literal] & self._judged.get(bit, 0)
        shown = (literal for d in equations.displays for literal in (*d.words, *d.alarms))
        for literal in (*equations.outputs.values(), *shown):
            yield values[literal] & self._scan_ends

    def _words(self, logic: Logic) -> Iterator[tuple[str, list[tuple[Reason, ...] | bool]]]:
        bits = bytearray(logic.variables.count)
        explainer = Explainer(logic, bits)
        for file, questions in self._questions_of.items():
            words: list[tuple[Reason, ...] | bool] = []
            for question in questions:
                bits[:] = question.bits
                about = (
                    question.guard(logic.charts),
                    logic.elements[question.kind][question.element],
                )
                words.append(explainer.reasons(*about) or explainer.holds(*about))
            yield file, words
