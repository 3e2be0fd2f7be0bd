"""The variables' bits by name, for checkpoints.

Names outlive any renumbering of the bits. Only machines that have left their first state, and wires
that are not at rest, are written.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from typing import Any

from vialibera.logic.variables import Instance, Variables
from vialibera.station import Station


class BitNames:
    def __init__(self, station: Station, variables: Variables, initial: bytearray) -> None:
        self._variables = variables
        self._firsts = [instance.first for instance in variables.instances]
        self._wires: dict[int, str] = {}
        # The baseline: machines in their first state, every wire fresh and at rest.
        baseline = self._baseline = bytearray(initial)
        for name, (value, fresh) in variables.inputs.items():
            self._wires[value] = self._wires[fresh] = name
            baseline[value], baseline[fresh] = station.wires[name].rest, 1
        for name, bit in (variables.confirmed_off | variables.links).items():
            self._wires[bit] = name
            baseline[bit] = 1

    def describe(self, bits: bytearray) -> dict[str, Any]:
        variables = self._variables
        states: dict[str, str] = {}
        inputs: dict[str, bool | None] = {}
        for bit in self._differences(bits):
            if bit < variables.state_end and bits[bit]:
                instance = variables.instances[bisect_right(self._firsts, bit) - 1]
                states[instance.key] = instance.machine.leaves[bit - instance.first].name
            elif name := self._wires.get(bit):
                value, fresh = variables.inputs.get(name, (bit, bit))
                inputs[name] = bool(bits[value]) if bits[fresh] else None
        return {"states": states, "inputs": inputs}

    def bits_of(self, described: Mapping[str, Any], instances: Mapping[str, Instance]) -> bytearray:
        bits = bytearray(self._baseline)
        for key, state in described["states"].items():
            instance = instances[key]
            bits[instance.first] = 0
            bits[instance.first + instance.machine.states[state].leaves[0]] = 1
        for bit, value in self._variables.input_bits(described["inputs"]):
            bits[bit] = value
        return bits

    def _differences(self, bits: bytearray) -> Iterator[int]:
        size = len(self._baseline)
        differing = int.from_bytes(bits[:size]) ^ int.from_bytes(self._baseline)
        return (match.start() for match in re.finditer(b"\1", differing.to_bytes(size)))
