"""Boolean equations as a network of AND gates with inverted inputs.

A literal is twice a node's number, plus one if inverted. Node 0 is off, so the literals 0 and 1
are false and true. Every gate comes after the nodes it reads.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import cast

FALSE = 0
TRUE = 1

_MOST_SHARED = 100_000


class Circuit:
    def __init__(self, variable_count: int) -> None:
        self.variable_count = variable_count
        # Each node's input literals; none for a variable.
        self.gates: list[tuple[int, ...]] = [()] * variable_count
        self._known: dict[tuple[int, ...], int] = {}

    def new_variable(self) -> int:
        self.gates.append(())
        return 2 * len(self.gates) - 2

    def all_of(self, literals: Iterable[int]) -> int:
        ordered = sorted(literals)
        # Most gates have two inputs, and need no set.
        if len(ordered) > 2:
            ordered = sorted(set(ordered))
        elif len(ordered) == 2 and ordered[0] == ordered[1]:
            return ordered[0]
        if ordered and ordered[0] <= TRUE:
            if ordered[0] == FALSE:
                return FALSE
            del ordered[0]
        if len(ordered) < 2:
            return ordered[0] if ordered else TRUE
        inputs, new = tuple(ordered), 2 * len(self.gates)
        literal = self._known.setdefault(inputs, new)
        if literal == new:
            self.gates.append(inputs)
        return literal

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of([literal ^ 1 for literal in literals]) ^ 1

    def stop_sharing(self) -> None:
        """Free the index of equal gates, which only building needs."""
        self._known.clear()

    def cone(self, roots: Iterable[int]) -> bytearray:
        """A mark on each node that the `roots` literals depend on."""
        marks = bytearray(len(self.gates))
        for literal in roots:
            marks[literal >> 1] = 1
        for node in range(len(marks) - 1, self.variable_count - 1, -1):
            if marks[node]:
                for literal in self.gates[node]:
                    marks[literal >> 1] = 1
        return marks


class PackedCircuit(Circuit):
    """The same equations in a fraction of the memory. Only gates made lately are shared."""

    def __init__(self, variable_count: int) -> None:
        super().__init__(0)
        self.variable_count = variable_count
        self.gates = cast(list[tuple[int, ...]], _PackedGates(variable_count, self._known))


class _PackedGates:
    def __init__(self, variable_count: int, known: dict[tuple[int, ...], int]) -> None:
        self._at = array("i", [0]) * (variable_count + 1)
        self._inputs = array("i")
        self._known = known

    def __len__(self) -> int:
        return len(self._at) - 1

    def __getitem__(self, node: int) -> array[int]:
        return self._inputs[self._at[node] : self._at[node + 1]]

    def __iter__(self) -> Iterator[array[int]]:
        return map(self._inputs.__getitem__, map(slice, self._at, islice(self._at, 1, None)))

    def append(self, inputs: tuple[int, ...]) -> None:
        self._inputs.extend(inputs)
        self._at.append(len(self._inputs))
        if len(self._known) > _MOST_SHARED:
            self._known.clear()
