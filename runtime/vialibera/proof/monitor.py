"""Runs the real interlocking and the proof's circuit side by side, one exact scan at a time."""

from __future__ import annotations

from collections.abc import Mapping

from vialibera.engine import Interlocking, StepRecord
from vialibera.proof.bits import is_true, simulate
from vialibera.proof.model import Model
from vialibera.proof.stimuli import Stimulus, TimerName, at_rest


class NotWhatRuns(Exception):
    """The circuit that is proved and the interlocking have parted: a fault of this program."""


class Monitor:
    def __init__(self, model: Model, memory: Mapping[str, str]) -> None:
        self._model = model
        self.interlocking = Interlocking(model.logic, memory)
        self._rest = at_rest(model.logic)
        self._latches_on = self._states_on()
        self._values = bytearray()

    def _states_on(self) -> list[int]:
        bits = self.interlocking.channels.b.bits
        return [bit for bit in range(self._model.logic.variables.state_end) if bits[bit]]

    def running_timers(self) -> list[TimerName]:
        bits = self.interlocking.channels.b.bits
        return [
            (instance.key, timer)
            for instance in self._model.logic.variables.instances
            for timer, states in instance.machine.timers.items()
            if any(instance.leaf(bits) in state.leaves for state in states)
        ]

    def scan(self, stimulus: Stimulus) -> StepRecord:
        interlocking, system = self.interlocking, self._model.system
        expiring = set(stimulus.expiring).intersection(self.running_timers())
        instances = self._model.logic.instances
        interlocking.dictate_timers(instances[key].timer_bit(timer) for key, timer in expiring)
        record = interlocking.step(self._rest | dict(stimulus.wires), stimulus.command, 0)

        on = [*self._latches_on, *system.stimuli.write(stimulus)]
        values = self._values = simulate(system.circuit, on)
        self._latches_on = [node for node, after in system.next.items() if is_true(values, after)]
        state_end = self._model.logic.variables.state_end
        states = sorted(node for node in self._latches_on if node < state_end)
        outputs = {name: is_true(values, literal) for name, literal in system.outputs.items()}
        if states != self._states_on() or outputs != interlocking.outputs:
            raise NotWhatRuns(interlocking.halted or "the proof's circuit is not what runs")
        return record

    def breaches(self, name: str) -> list[str]:
        """How the latest scan broke that property."""
        parts = self._model.properties[name].parts if self._values else ()
        return list(
            dict.fromkeys(what for holds, what, _ in parts if not is_true(self._values, holds))
        )
