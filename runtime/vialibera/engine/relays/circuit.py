"""Boolean equations as a network of AND gates with inverted inputs.

A literal is twice a node's number, plus one if inverted. Node 0 is off, so the literals 0 and 1
are false and true. Every gate comes after the nodes it reads.
"""

from __future__ import annotations

from collections.abc import Iterable

FALSE = 0
TRUE = 1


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
        self._known = {}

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
