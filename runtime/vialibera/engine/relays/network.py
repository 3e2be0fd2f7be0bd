"""Who reads what in the equations, so that a change is followed only where it leads."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import accumulate, chain

from vialibera.engine.relays.equations import Equations


class Network:
    """For each literal, the gates that read it; for each node, its watchers. It never changes."""

    def __init__(self, equations: Equations) -> None:
        circuit = equations.circuit
        self.output_literals = list(equations.outputs.values())
        # Watchers are numbered: machines, then outputs, then displays.
        self.first_output = len(equations.moves)
        self.first_display = self.first_output + len(self.output_literals)
        single = (*equations.moves, *self.output_literals)
        watched: list[tuple[int, ...]] = [(literal >> 1,) for literal in single]
        watched += [
            tuple({literal >> 1 for literal in display.words + display.alarms})
            for display in equations.displays
        ]
        self.watchers_at, self.watchers = _fan_out(watched, len(circuit.gates))

        # Other gates, those of commands above all, are worked out when asked for.
        self.kept_current = circuit.cone(2 * node for nodes in watched for node in nodes)
        self.kept_current[: circuit.variable_count] = b"\1" * circuit.variable_count
        kept = zip(circuit.gates, self.kept_current, strict=True)
        inputs = [gate if is_kept else () for gate, is_kept in kept]
        self.readers_at, self.readers = _fan_out(inputs, 2 * len(circuit.gates))


def _fan_out(rows: Sequence[Sequence[int]], keys: int) -> tuple[array[int], array[int]]:
    """`at` and `numbers`: the rows that hold a key are `numbers[at[key] : at[key + 1]]`.

    Flat arrays take a tenth of the memory of a tuple for each key.
    """
    counts = [0] * (keys + 1)
    for key in chain.from_iterable(rows):
        counts[key] += 1
    at = array("i", accumulate(counts))
    numbers = array("i", [0]) * at[-1]
    for number, row in enumerate(rows):
        for key in row:
            at[key] = place = at[key] - 1
            numbers[place] = number
    return at, numbers
