"""The step: inputs, one command and the time go in; outputs and events come out.

There is no clock, thread or I/O here, so scenarios, replay and the live runtime run the same thing.

A step has two halves. Channel B runs in one piece. Channel A, the comparison and the record follow
in small pieces, and may lag some steps behind B: the results do not depend on how far.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, compress, count
from typing import Any

from vialibera.engine.board import Board
from vialibera.engine.channels.channel_b import Verdict, marked
from vialibera.engine.channels.comparison import (
    BitChanges,
    Channels,
    Disagreement,
    Request,
)
from vialibera.engine.channels.kernel import Move
from vialibera.engine.explaining import Explainer
from vialibera.engine.language.charts import Machine, State
from vialibera.engine.model import wire_name
from vialibera.engine.program import Program
from vialibera.engine.records import (
    HALTED,
    NOT_ALLOWED,
    Alarm,
    Answer,
    Command,
    Fired,
    Inputs,
    Reason,
    RunningTimer,
    StepRecord,
)
from vialibera.engine.timers import Timers
from vialibera.files.messages import Wording

INTERNAL_ERROR = Wording("halt.internal_error", "internal error: {error}")


@dataclass(slots=True)
class _Step:
    """A step between its two halves."""

    command: Command | None
    record: StepRecord
    changes: list[tuple[int, int]]
    request: Request | None = None
    rest: Iterator[None] = field(default_factory=lambda: iter(()))


class Interlocking:
    _channels_type = Channels

    def __init__(
        self, logic: Program, memory: Mapping[str, str] | None = None, hold: bool = True
    ) -> None:
        """`memory` is what an earlier run retained; without `hold` there is no start-up hold."""
        self._set_up(logic, logic.initial_bits(memory or {}), hold)

    def _set_up(self, program: Program, bits: bytes | bytearray, hold: bool) -> None:
        self.program = program
        self.channels = self._channels_type(program, bytes(bits))
        b = self.channels.b
        self.outputs = dict.fromkeys(self.channels.output_names, False)
        self.halted: str | None = None
        self._hold = hold
        self._started = False
        self._timers = Timers(program.model, program.variables.instances, hold)
        self._explainer = Explainer(program, b.bits)
        self._board = Board(
            program, bytes(b.coils), Explainer(program, self.channels.confirmed_bits)
        )
        self._memory = {
            key: _retained(each.machine, each.machine.leaves[each.leaf(b.bits)])
            for key, each in program.retaining.items()
        }
        # Machines out of their first state. Finding them at each checkpoint would delay a scan.
        self._moved_to = program.bit_names.states(b.bits)
        self._step = _Step(None, StepRecord(), [])
        self._unfinished: deque[_Step] = deque()
        wires = {bit: wire for wire, bit in program.variables.links.items()}
        wires |= {value: wire for wire, (value, _) in program.variables.inputs.items()}
        # By output: the input wires that it has in series, each with the output's name.
        self._in_series = [
            [(wires[bit], name) for bit in contacts if bit in wires]
            for name, contacts in zip(self.outputs, program.network.in_series, strict=True)
        ]
        self._series_wires = {wire for pairs in self._in_series for wire, _ in pairs}

    def step(self, inputs: Inputs, command: Command | None, now_ms: int) -> StepRecord:
        """`inputs` holds the wires that changed. An error inside halts; it is never raised."""
        self.begin_step(inputs, command, now_ms)
        return self.finish_step()

    def cut_off_by(self, inputs: Inputs) -> list[str]:
        """Outputs that a step on `inputs` is certain to switch off, found without stepping.

        Their equation has one of these wires in series, so no machine can keep them on.
        """
        if self._series_wires.isdisjoint(inputs):
            return []
        live = chain.from_iterable(compress(self._in_series, self.channels.b.outputs))
        return [name for wire, name in live if not inputs.get(wire, True)]

    def begin_step(self, inputs: Inputs, command: Command | None, now_ms: int) -> dict[str, bool]:
        """Run channel B, and give the outputs that it changes. Only an off need not wait for A.

        Further steps may be begun before this one is finished.
        """
        step = self._step = _Step(command, StepRecord(), [])
        self._unfinished.append(step)
        if self.halted:
            return {}
        try:
            step.changes = self._bit_changes(inputs, now_ms)
            if command:
                element = self.program.element(command.kind, command.name)
                step.request = Request(
                    element, command.event, self.program.variables.roles[command.role]
                )
            verdict = self.channels.run_b(step.changes, step.request, self._answer)
            self._timers.follow(verdict.moves, now_ms)
        except Exception as error:
            return dict(self._abandon_steps(error).outputs)
        names, values = self.channels.output_names, verdict.outputs
        changed = verdict.changed_outputs if self._started else compress(count(), values)
        outputs = {names[index]: bool(values[index]) for index in changed}
        step.rest = self._confirm(step.changes, step.request, verdict, outputs, step.record)
        self._started = True
        return outputs

    @property
    def unfinished_steps(self) -> int:
        return len(self._unfinished)

    def work_on_step(self, has_time: Callable[[], bool]) -> bool:
        """Let A follow the oldest unfinished step; says whether it has come to the end of it."""
        try:
            for _ in self._unfinished[0].rest:
                if not has_time():
                    return False
        except Exception as error:
            self._abandon_steps(error)
        return True

    def finish_step(self) -> StepRecord:
        """Of the oldest unfinished step."""
        self.work_on_step(lambda: True)
        step = self._unfinished.popleft()
        if step.command and self.halted:
            step.record.answer = Answer(False, (HALTED,))
        return step.record

    def halt(self, cause: str) -> StepRecord:
        """Switch every output off until a restart (SAF-2). Unfinished steps are void."""
        record = StepRecord()
        self._unfinished.clear()
        if not self.halted:
            self._halt(cause, record)
        return record

    def _abandon_steps(self, error: Exception) -> StepRecord:
        """The oldest step tells of the halt, and the others are void."""
        step = self._unfinished[0]
        step.rest, self._unfinished = iter(()), deque([step])
        self._halt(_cause(error), step.record)
        return step.record

    def _halt(self, cause: str, record: StepRecord) -> None:
        self.halted = record.halted = cause
        record.outputs = {name: False for name, on in self.outputs.items() if on} | dict.fromkeys(
            record.outputs, False
        )
        self.outputs.update(record.outputs)
        for elements in self.program.elements.values():
            for element in elements.values():
                if element.schema.when_halted:
                    self._board.show(element.shown_as, list(element.schema.when_halted), record)

    def _bit_changes(self, inputs: Inputs, now_ms: int) -> list[tuple[int, int]]:
        variables = self.program.variables
        if not self._started:
            self._timers.start_all(self.channels.b.bits, now_ms)
        return [*dict(self._timers.changes(now_ms)).items(), *variables.input_bits(inputs)]

    def _answer(self, accepted: bool) -> None:
        if request := self._step.request:
            command = self.program.charts.by_kind[request.element.kind].commands[request.event]
            guard = command.notes if accepted else command.needs
            said = self._explainer.reasons(guard, request.element)
            answer = Answer(True, notes=said) if accepted else Answer(False, said or (NOT_ALLOWED,))
            self._step.record.answer = answer

    def _confirm(
        self,
        changes: BitChanges,
        request: Request | None,
        verdict: Verdict,
        outputs: dict[str, bool],
        record: StepRecord,
    ) -> Iterator[None]:
        yield from self.channels.confirm_with_a(changes, request, verdict)
        for move in verdict.moves:
            self._record_move(move, record)
            yield
        yield from self._board.refresh(marked(verdict.displays), verdict.coils, record)
        record.outputs = dict(outputs)
        self.outputs.update(outputs)

    def _record_move(self, move: Move, record: StepRecord) -> None:
        instance = self.program.variables.instances[move.instance]
        machine, key = instance.machine, instance.key
        transition = machine.transitions[move.transition]
        source, target = machine.leaves[move.source], machine.leaves[transition.target.leaves[0]]
        kind, name = instance.element.shown_as
        record.fired.append(
            Fired(kind, name, machine.name, source.path, target.path, transition.rule)
        )
        if target is machine.leaves[0]:
            self._moved_to.pop(key, None)
        else:
            self._moved_to[key] = target.name
        if machine.retained and self._memory[key] != (kept := _retained(machine, target)):
            self._memory[key] = record.memory[key] = kept

    @property
    def last_stimulus(self) -> tuple[BitChanges, Request | None]:
        """All that the last step gave the channels, with the timers that ran out."""
        return self._step.changes, self._step.request

    @property
    def settled(self) -> bool:
        """Whether a step with no input, no command and no timer due would do nothing."""
        a_is_due = not self._unfinished and self.channels.a_is_due
        busy = not self._started or a_is_due or self.channels.b.is_due
        return bool(self.halted) or not busy

    def next_deadline_ms(self) -> int | None:
        return None if self.halted else self._timers.next_deadline_ms()

    def dictate_timers(self, expired_bits: Iterable[int]) -> None:
        """From now on exactly these timers have run out, whatever the time: for counterexamples."""
        self._timers.dictate(expired_bits)

    def words(self, kind: str, name: str) -> list[str]:
        return self._board.words[kind, name]

    def states(self) -> dict[str, dict[str, list[str]]]:
        states: dict[str, dict[str, list[str]]] = {kind: {} for kind in self.program.vocabulary()}
        for (kind, name), words in self._board.words.items():
            states[kind][name] = list(words)
        return states

    def alarms(self) -> list[Alarm]:
        return list(self._board.alarms.values())

    def why(self, signal: str) -> list[Reason]:
        """What keeps the element from showing the word that `Schema.why` names, if anything."""
        kind, term, word = self.program.model.schema.why
        if self.halted:
            return [HALTED]
        if word in self.words(kind, signal):
            return []
        guard = self.program.charts.by_kind[kind].terms[term]
        return list(self._explainer.reasons(guard, self.program.element(kind, signal)))

    def timers(self, now_ms: int) -> list[RunningTimer]:
        """A part's timer is listed under the element that it belongs to."""
        running = []
        for deadline_ms, instance, timer in () if self.halted else self._timers.running.values():
            if deadline_ms > now_ms:
                owner = instance.element.owner
                running.append(RunningTimer(*owner.shown_as, timer, deadline_ms - now_ms))
        return running

    def inspect(self, kind: str, name: str) -> dict[str, Any]:
        """The active state of each machine of an element and of its parts, and their wires."""
        element = self.program.element(kind, name)
        machines = [
            {
                "chart": part.kind,
                "element": part.name,
                "machine": machine.name,
                "state": machine.leaves[self.channels.b.bits.find(1, first) - first].path,
            }
            for part in (element, *element.parts)
            for machine in self.program.charts.by_kind[part.kind].machines.values()
            if (first := part.state_at.get(machine.name))
        ]
        parts = (element, *element.parts)
        wires = (wire_name(p.kind, p.name, role) for p in parts for role in p.schema.wires)
        return {"machines": machines, "wires": [w for w in wires if w in self.program.model.wires]}

    def variable_bits(self) -> bytes:
        """Channel B's variables, on which any guard can be worked out elsewhere."""
        return bytes(self.channels.b.bits[: self.program.variables.count])

    def memory(self) -> dict[str, str]:
        return dict(self._memory)

    def holds_nothing(self) -> bool:
        """Whether a stop now leaves nothing held, so that the next start needs no hold (SAF-3)."""
        kind, term = self.program.model.schema.holds_nothing
        (element,) = self.program.elements[kind].values()
        guard = self.program.charts.by_kind[kind].terms[term]
        return not self.halted and self._explainer.holds(guard, element)

    def snapshot(self) -> dict[str, Any]:
        """The whole state between two steps, as JSON."""
        timers = self._timers.running.values()
        return {
            "states": dict(self._moved_to),
            "inputs": self.program.bit_names.inputs(self.channels.b.bits),
            "timers": [[instance.key, timer, due_ms] for due_ms, instance, timer in timers],
            "hold": self._hold,
            "started": self._started,
            "halted": self.halted and str(self.halted),
        }

    @classmethod
    def restore(cls, program: Program, snapshot: Mapping[str, Any]) -> Interlocking:
        """KeyError if the snapshot is of another station, or of other charts."""
        restored = cls.__new__(cls)
        restored._set_up(
            program, program.bit_names.bits_of(snapshot, program.instances), snapshot["hold"]
        )
        for key, timer, due_ms in snapshot["timers"]:
            restored._timers.set_deadline(program.instances[key], timer, due_ms)
        if snapshot["started"]:
            restored._started = True
            channels = restored.channels
            restored.outputs.update(
                zip(channels.output_names, map(bool, channels.b.outputs), strict=True)
            )
        if snapshot["halted"]:
            restored.halt(snapshot["halted"])
        return restored


def _retained(machine: Machine, leaf: State) -> str:
    return leaf.name if leaf.name in machine.retained else machine.leaves[0].name


def _cause(error: Exception) -> str:
    return error.args[0] if isinstance(error, Disagreement) else INTERNAL_ERROR(error=repr(error))
