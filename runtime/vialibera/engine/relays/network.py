"""The equations as flat tables of numbers: all that channel B needs, in a tenth of the memory.

A *coil* is a byte that follows a literal. There is one for each machine, on while it would move;
then one for each output; then one for each word and alarm that operators see.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from itertools import accumulate, chain, compress, islice, repeat, tee

from vialibera.engine.relays.equations import Equations
from vialibera.engine.relays.variables import Variables


class Network:
    """It never changes. `rows[at[n] : at[n + 1]]` is row `n` of each pair of tables."""

    def __init__(self, variables: Variables, equations: Equations) -> None:
        circuit, displays = equations.circuit, equations.displays
        self.variable_count = circuit.variable_count

        self.output_names = list(equations.outputs)
        self.in_series = [equations.in_series(name) for name in equations.outputs]
        self.displayed = [(display.element.kind, display.element.name) for display in displays]
        self.first_output = len(equations.moves)
        self.first_display = self.first_output + len(equations.outputs)
        # Outputs and displays are *parts*, each with its own run of coils.
        parts = [(literal,) for literal in equations.outputs.values()]
        shown_at, shown = _flat(chain(parts, (each.words + each.alarms for each in displays)))
        self.coils_at = array("i", (self.first_output + at for at in shown_at))
        self.coil_literals = array("i", equations.moves) + shown
        self.part_of = array("i", _row_numbers(self.coils_at))

        # By machine: its first state bit, and each transition's condition and the bit it sets.
        instances = variables.instances
        self.firsts = array("i", [*(each.first for each in instances), variables.state_end])
        self.enabled_at, self.enabled = _flat(equations.enabled)
        self.targets = array(
            "i", (i.first + t.target.leaves[0] for i in instances for t in i.machine.transitions)
        )
        # By a command's bit.
        self.accepts = array("i", map(equations.accepts.get, range(variables.count), repeat(0)))

        # Other gates, those of commands above all, are worked out when asked for.
        self.kept_current = circuit.cone(self.coil_literals)
        self.kept_current[: self.variable_count] = b"\1" * self.variable_count
        self.readers_at, self.readers = self._fan_out(*_flat(circuit.gates))
        gates = zip(circuit.gates, self.kept_current, strict=True)
        self.inputs_at, self.inputs = _flat(() if is_kept else gate for gate, is_kept in gates)

    def _fan_out(self, inputs_at: array[int], inputs: array[int]) -> tuple[array[int], array[int]]:
        """For each node, twice the number of each reader, plus one for a back contact.

        Coils are numbered after the nodes.
        """
        at = array("i", [0]) * len(inputs_at)
        for literal, _ in self._contacts(inputs_at, inputs):
            at[literal >> 1] += 1
        at = array("i", accumulate(at))
        readers = array("i", [0]) * at[-1]
        for literal, reader in self._contacts(inputs_at, inputs):
            at[literal >> 1] = place = at[literal >> 1] - 1
            readers[place] = 2 * reader + (literal & 1)
        return at, readers

    def _contacts(self, inputs_at: array[int], inputs: array[int]) -> Iterator[tuple[int, int]]:
        kept, (gates, again) = self.kept_current, tee(_row_numbers(inputs_at))
        in_gates = compress(zip(inputs, gates, strict=True), map(kept.__getitem__, again))
        coils = range(len(kept), len(kept) + len(self.coil_literals))
        return chain(in_gates, zip(self.coil_literals, coils, strict=True))


def _flat(rows: Iterable[Iterable[int]]) -> tuple[array[int], array[int]]:
    at, numbers = array("i", [0]), array("i")
    for row in rows:
        numbers.extend(row)
        at.append(len(numbers))
    return at, numbers


def _row_numbers(at: array[int]) -> Iterable[int]:
    return chain.from_iterable(
        map(repeat, range(len(at)), map(int.__sub__, islice(at, 1, None), at))
    )
