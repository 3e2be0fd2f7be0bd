"""An interlocking wired to a plant, on simulated time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Protocol

from vialibera.engine import Interlocking
from vialibera.engine.records import Answer, Command, StepRecord
from vialibera.railway import Logic, Station
from vialibera.sim.plant import Plant, Timing

SCAN_MS = 20
STEP_MS = 500


class WiringFault(Exception):
    """A change did not reach the far side."""


class Wiring(Protocol):
    """What stands between the two. Each call returns once the far side has the changes."""

    def carry_inputs(self, changes: Mapping[str, bool]) -> Mapping[str, bool | None]: ...

    def carry_outputs(self, changes: Mapping[str, bool]) -> Mapping[str, bool]: ...


class DirectWiring:
    def carry_inputs(self, changes: Mapping[str, bool]) -> Mapping[str, bool | None]:
        return changes

    def carry_outputs(self, changes: Mapping[str, bool]) -> Mapping[str, bool]:
        return changes


class Rig:
    """It starts as a running station at rest."""

    _interlocking_type = Interlocking

    def __init__(
        self,
        station: Station,
        logic: Logic,
        wiring: Wiring | None = None,
        timing: Timing | None = None,
    ) -> None:
        self._connect(station, logic, Plant(station, timing), wiring)
        self.scan()
        self.run_for(station.spec.timers.clear_ms + STEP_MS)

    def _connect(self, station: Station, logic: Logic, plant: Plant, wiring: Wiring | None) -> None:
        self.station = station
        self.logic = logic
        self.plant = plant
        self.interlocking = self._interlocking_type(logic, hold=False)
        # The reply to the latest command, and the same in words.
        self.answer: Answer | None = None
        self.answer_text = ""
        self._wiring = wiring or DirectWiring()
        self._read_back = {name for name, wire in station.wires.items() if wire.read_back}
        # Inputs, read-backs and links: as they are, those yet to be read, and those falsified.
        self._true: dict[str, bool | None] = {}
        self._unread: dict[str, bool] = {
            **self.plant.inputs,
            **dict.fromkeys(sorted(self._read_back), False),
            **{wire.link: True for wire in station.wires.values() if wire.linked},
        }
        self._pinned: dict[str, bool | None] = {}
        self._for_logic: dict[str, bool | None] = {}
        self._lost_outputs: set[str] = set()
        self._send(self.interlocking.outputs)

    @property
    def now_ms(self) -> int:
        return self.plant.now_ms

    def scan(self, command: Command | None = None, after_ms: int = SCAN_MS) -> StepRecord | None:
        """One scan; None where the logic had nothing to do."""
        self.plant.advance(self.now_ms + after_ms)
        return self._scan_now(command)

    def _scan_now(self, command: Command | None) -> StepRecord | None:
        if changes := self._unread | self.plant.take_changes():
            self._read(self._wiring.carry_inputs(changes))
            self._unread = {}
        inputs, self._for_logic = self._for_logic, {}
        interlocking = self.interlocking
        if not inputs and command is None and interlocking.settled:
            deadline_ms = interlocking.next_deadline_ms()
            if deadline_ms is None or deadline_ms > self.now_ms:
                return None
        record = interlocking.step(inputs, command, self.now_ms)
        self._send(record.outputs)
        return record

    def _read(self, inputs: Mapping[str, bool | None]) -> None:
        self._true.update(inputs)
        self._for_logic.update({wire: inputs[wire] for wire in inputs if wire not in self._pinned})

    def wire_is_on(self, wire: str) -> bool:
        """As the plant has it; or, for a neighbour's word, as it was heard."""
        plant = self.plant
        return bool(plant.inputs.get(wire, plant.outputs.get(wire, self._true.get(wire))))

    def run_for(self, duration_ms: int, until: Callable[[], bool] | None = None) -> bool:
        """Let time pass, jumping over scans in which nothing happens; True if `until` ended it."""
        end_ms = self.now_ms + duration_ms
        while not (until and until()):
            if self.now_ms >= end_ms:
                return False
            next_ms = self.now_ms + SCAN_MS
            if self.interlocking.settled and not self._unread and not self._for_logic:
                events = (self.interlocking.next_deadline_ms(), self.plant.next_event_ms(), end_ms)
                next_ms = max(next_ms, min(event for event in events if event is not None))
            self.scan(after_ms=min(next_ms, end_ms) - self.now_ms)
        return True

    def command(self, role: str, text: str) -> Answer:
        """Give a command in the next scan."""
        record = self.scan(self.logic.parse(text, role))
        self.answer = record.answer if record and record.answer else Answer(accepted=False)
        self.answer_text = "; ".join(map(str, self.answer.reasons + self.answer.notes))
        return self.answer

    def pin(self, wire: str, value: bool | None) -> None:
        """Make the logic read `value` on an input, read-back or link, whatever the plant says."""
        self._pinned[wire] = self._for_logic[wire] = value

    def unpin(self, wire: str) -> None:
        if wire in self._pinned:
            del self._pinned[wire]
            self._for_logic[wire] = self._true.get(wire)

    def set_stale(self, wire: str, stale: bool) -> None:
        """Lose a wire's device, or get it back. The device's watchdog drops a lost output."""
        is_output = wire in self.plant.outputs
        read = [wire] if not is_output or wire in self._read_back else []
        read += [self.station.wires[wire].link] if self.station.wires[wire].linked else []
        for name in read:
            self.pin(name, None) if stale else self.unpin(name)
        if is_output:
            (self._lost_outputs.add if stale else self._lost_outputs.discard)(wire)
            self.plant.set_outputs({wire: not stale and self.interlocking.outputs[wire]})

    def halt(self, cause: str) -> None:
        self._send(self.interlocking.halt(cause).outputs)

    def restart(self, memory: Mapping[str, str], *, hold: bool) -> None:
        """Drop every output, and start the logic anew."""
        self._send({wire: False for wire, is_on in self.interlocking.outputs.items() if is_on})
        self.interlocking = self._interlocking_type(self.logic, memory=dict(memory), hold=hold)
        self._for_logic = self._true | self._pinned
        self._send({wire: True for wire, is_on in self.interlocking.outputs.items() if is_on})

    def _send(self, outputs: Mapping[str, bool]) -> None:
        if outputs:
            sent = self._wiring.carry_outputs(outputs)
            self.plant.set_outputs(
                {wire: sent[wire] for wire in sent if wire not in self._lost_outputs}
            )
            self._unread.update({wire: sent[wire] for wire in sent if wire in self._read_back})
