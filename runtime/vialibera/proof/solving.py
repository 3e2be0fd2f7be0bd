"""A SAT solver that is told of a circuit piece by piece."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from pysat.solvers import Glucose4

from vialibera.engine.relays.circuit import TRUE, Circuit


class Solver:
    """A gate that has not been defined is a free variable, so "unsatisfiable" is always sound."""

    def __init__(self, circuit: Circuit) -> None:
        self._gates = circuit.gates
        self._sat = Glucose4()
        # The solver's number for each node it has heard of.
        self._known: dict[int, int] = {}
        self.defined: set[int] = set()
        self.require(TRUE)

    def close(self) -> None:
        self._sat.delete()

    def _number(self, literal: int) -> int:
        number = self._known.setdefault(literal >> 1, len(self._known) + 1)
        return -number if literal & 1 else number

    def define(self, node: int) -> None:
        if node not in self.defined:
            self.defined.add(node)
            add, known = self._sat.add_clause, self._known
            gate = known.setdefault(node, len(known) + 1)
            some_input_off = [gate]
            # `_number`, written out: most of a proof's time is spent here.
            for literal in self._gates[node]:
                number = known.setdefault(literal >> 1, len(known) + 1)
                if literal & 1:
                    number = -number
                add((-gate, number))
                some_input_off.append(-number)
            add(some_input_off)

    def define_cone(self, literals: Iterable[int]) -> None:
        """Define the literals' gates, and all behind them as far as gates already defined."""
        nodes = [literal >> 1 for literal in literals]
        for node in nodes:
            if node not in self.defined and self._gates[node]:
                self.define(node)
                nodes += [literal >> 1 for literal in self._gates[node]]

    def require(self, literal: int) -> None:
        self._sat.add_clause((self._number(literal),))

    def solve(self, literals: Sequence[int], conflicts: int) -> bool | None:
        """Whether the literals can all be true; None if that takes more than `conflicts`."""
        self._sat.conf_budget(conflicts)
        answer: bool | None = self._sat.solve_limited([self._number(part) for part in literals])
        return answer

    def core(self, literals: Sequence[int]) -> list[int]:
        """Those of the literals just refuted that the refutation used."""
        used = set(self._sat.get_core() or ())
        return [literal for literal in literals if self._number(literal) in used]

    def solution(self) -> Callable[[int], bool]:
        """Whether a literal is true in the solution just found; a node it never heard of is off."""
        model, known = self._sat.get_model(), self._known

        def is_true(literal: int) -> bool:
            number = known.get(literal >> 1, 0)
            return (0 < number <= len(model) and model[number - 1] > 0) != literal & 1

        return is_true
