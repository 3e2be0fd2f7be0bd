"""The variables' bits by name, for checkpoints.

Names outlive any renumbering of the bits. Only machines that have left their first state, and wires
that are not at rest, are written.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from typing import Any

from vialibera.engine.model import Model
from vialibera.engine.relays.variables import Instance, Variables


class BitNames:
    def __init__(self, model: Model, variables: Variables, initial: bytearray) -> None:
        self._variables = variables
        self._firsts = [instance.first for instance in variables.instances]
        self._wires: dict[int, str] = {}
        # The baseline: machines in their first state, every wire fresh and at rest.
        baseline = self._baseline = bytearray(initial)
        for name, (value, fresh) in variables.inputs.items():
            self._wires[value] = self._wires[fresh] = name
            baseline[value], baseline[fresh] = model.wires[name].rest, 1
        for name, bit in (variables.confirmed_off | variables.links).items():
            self._wires[bit] = name
            baseline[bit] = 1

    def states(self, bits: bytearray) -> dict[str, str]:
        states = {}
        for bit in self._differences(bits, 0, self._variables.state_end):
            if bits[bit]:
                instance = self._variables.instances[bisect_right(self._firsts, bit) - 1]
                states[instance.key] = instance.machine.leaves[bit - instance.first].name
        return states

    def inputs(self, bits: bytearray) -> dict[str, bool | None]:
        inputs: dict[str, bool | None] = {}
        # The wires' bits follow those of the states.
        first = self._variables.state_end
        for bit in self._differences(bits, first, first + len(self._wires)):
            name = self._wires[bit]
            value, fresh = self._variables.inputs.get(name, (bit, bit))
            inputs[name] = bool(bits[value]) if bits[fresh] else None
        return inputs

    def bits_of(self, described: Mapping[str, Any], instances: Mapping[str, Instance]) -> bytearray:
        bits = bytearray(self._baseline)
        for key, state in described["states"].items():
            instance = instances[key]
            bits[instance.first] = 0
            bits[instance.first + instance.machine.states[state].leaves[0]] = 1
        for bit, value in self._variables.input_bits(described["inputs"]):
            bits[bit] = value
        return bits

    def _differences(self, bits: bytearray, first: int, end: int) -> Iterator[int]:
        differing = int.from_bytes(bits[first:end]) ^ int.from_bytes(self._baseline[first:end])
        marks = differing.to_bytes(end - first)
        return (first + match.start() for match in re.finditer(b"\1", marks))
