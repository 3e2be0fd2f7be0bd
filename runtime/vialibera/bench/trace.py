"""One input trace, timed on the interlocking and then given to the baselines."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from vialibera.bench.figures import NotMeasured
from vialibera.bench.traffic import Traffic
from vialibera.engine import Command, Interlocking, StepRecord
from vialibera.engine.channels.comparison import BitChanges, Request
from vialibera.engine.records import Inputs
from vialibera.railway import Logic
from vialibera.sim import Plant

# Time is compressed, or a small station would have no room for a movement in every scan.
SCAN_MS = 1000

_TRAINS = 4
_WARM_UP_SCANS = 100


class Scanned(NamedTuple):
    changes: BitChanges
    request: Request | None
    outputs: bytes


@dataclass
class Trace:
    # The variables before the first scan.
    bits: bytes = b""
    scans: list[Scanned] = field(default_factory=list)
    durations_s: list[float] = field(default_factory=list)
    transitions: int = 0


class Baseline(Protocol):
    def scan(self, changes: BitChanges, request: Request | None) -> bytes | bytearray:
        """Every output, in the order of the equations."""


class _Loop:
    """The interlocking against the emulated plant."""

    def __init__(self, logic: Logic) -> None:
        self.interlocking = Interlocking(logic, hold=False)
        self._plant = Plant(logic.station)
        self._traffic = Traffic(logic.station, self._plant.outputs, _TRAINS, SCAN_MS)
        variables = logic.variables
        self._read_back = variables.confirmed_off
        self._unread = {
            **self._plant.inputs,
            **dict.fromkeys(variables.confirmed_off, False),
            **dict.fromkeys(variables.links, True),
        }

    def scan(self) -> tuple[StepRecord, float]:
        plant, action = self._plant, self._traffic.next_action()
        command: Command | None = None
        if action.is_command:
            command = self.interlocking.program.parse(str(action), "dco")
        else:
            plant.set_occupied(action.name, action.verb == "occupy")
        plant.advance(plant.now_ms + SCAN_MS)
        inputs: Inputs = self._unread | plant.take_changes()
        started_s = time.perf_counter()
        self.interlocking.cut_off_by(inputs)
        record = self.interlocking.step(inputs, command, plant.now_ms)
        duration_s = time.perf_counter() - started_s
        if record.halted:
            raise NotMeasured(f"the interlocking halted: {record.halted}")
        if record.answer and not record.answer.accepted:
            self._traffic.refused(action)
        plant.set_outputs(record.outputs)
        self._unread = {wire: on for wire, on in record.outputs.items() if wire in self._read_back}
        return record, duration_s


def record_trace(logic: Logic, scans: int) -> Trace:
    loop = _Loop(logic)
    for _ in range(_WARM_UP_SCANS):
        loop.scan()
    interlocking = loop.interlocking
    trace = Trace(bytes(interlocking.channels.b.bits[: logic.variables.count]))
    for _ in range(scans):
        record, duration_s = loop.scan()
        trace.durations_s.append(duration_s)
        trace.transitions += len(record.fired)
        outputs = bytes(interlocking.channels.b.outputs)
        trace.scans.append(Scanned(*interlocking.last_stimulus, outputs))
    return trace


def follow_trace(name: str, baseline: Baseline, logic: Logic, scans: list[Scanned]) -> list[float]:
    """The baseline's time for each scan; `NotMeasured` at the first output that differs."""
    durations_s = []
    for number, (changes, request, expected) in enumerate(scans, 1):
        started_s = time.perf_counter()
        outputs = baseline.scan(changes, request)
        durations_s.append(time.perf_counter() - started_s)
        if outputs != expected:
            pairs = zip(logic.equations.outputs, outputs, expected, strict=True)
            wire = next(wire for wire, theirs, ours in pairs if theirs != ours)
            raise NotMeasured(f"the {name} baseline differs on {wire} in scan {number}")
    return durations_s
