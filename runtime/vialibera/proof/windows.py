"""Shows that a literal holds in every scan, looking at as little of the circuit as it can.

The solver is told of the machines just behind the literal, and treats all behind those as free.
Only if it then finds a breach is it shown more. So the cost of a question follows its
neighbourhood, not the size of the station.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from vialibera.logic.circuit import Circuit
from vialibera.proof.model import Model
from vialibera.proof.solving import Solver

MAX_CONFLICTS = 200_000

# How many machines back each attempt looks; the last sees everything.
_DEPTHS = (1, 2, 3, 5, 10**6)
# A solver slows with all that it was ever told, so it is replaced when it has grown by this much.
_WINDOW_GATES = 15_000
# A gate or a latch with this many neighbours ties the whole station together.
_HUB_SIZE = 150

# The helper invariants to bring in with each latch.
Helpers = dict[int, list[int]]


def index_helpers(circuit: Circuit, literals: Iterable[int]) -> Helpers:
    """A latch that all of them read, as the regime's, brings in only those that read no other."""
    latches_of = {literal: _latches(circuit, literal) for literal in literals}
    readers: dict[int, int] = defaultdict(int)
    for latches in latches_of.values():
        for latch in latches:
            readers[latch] += 1
    helpers: Helpers = defaultdict(list)
    for literal, latches in latches_of.items():
        for latch in [node for node in latches if readers[node] <= _HUB_SIZE] or latches:
            helpers[latch].append(literal)
    return helpers


def _latches(circuit: Circuit, literal: int) -> list[int]:
    nodes = [literal >> 1]
    seen = set(nodes)
    for node in nodes:
        for part in circuit.gates[node]:
            if part >> 1 not in seen:
                seen.add(part >> 1)
                nodes.append(part >> 1)
    return [node for node in nodes if not circuit.gates[node]]


class Window:
    def __init__(self, model: Model, helpers: Helpers) -> None:
        self._circuit = model.circuit
        self._seams = model.system.seams
        self._helpers = helpers
        self._open()

    def _open(self) -> None:
        self._solver = Solver(self._circuit)
        self._depth_seen: dict[int, int] = {}
        self._assumed: set[int] = set()
        self._first_size: int | None = None

    def close(self) -> None:
        self._solver.close()

    def move_on(self) -> None:
        """Call this between neighbourhoods."""
        size = len(self._solver.defined)
        if self._first_size is None:
            self._first_size = size
        elif size > 2 * self._first_size + _WINDOW_GATES and 2 * size < len(self._circuit.gates):
            self.close()
            self._open()

    def holds(self, literal: int) -> bool:
        """False also where the solver gave up."""
        for depth in _DEPTHS:
            grew = self._widen(literal, depth)
            if not grew and depth != _DEPTHS[0]:
                continue
            if self._solver.solve([literal ^ 1], MAX_CONFLICTS) is False:
                self._solver.require(literal)
                return True
        return False

    def _widen(self, literal: int, depth: int) -> bool:
        """Look `depth` seams behind the literal; False if that showed the solver nothing new."""
        gates, seams, seen, solver = (
            self._circuit.gates,
            self._seams,
            self._depth_seen,
            self._solver,
        )
        before = len(solver.defined) + len(self._assumed)
        pending = [(literal >> 1, depth)]
        for node, left in pending:
            if seen.get(node, -1) >= left:
                continue
            seen[node] = left
            inputs = gates[node]
            if not inputs:
                for helper in self._helpers.get(node, ()):
                    self._assume(helper)
                    if left > 1:
                        pending.append((helper >> 1, left - 2))
                continue
            if node != literal >> 1:
                left -= (node in seams) + 2 * (len(inputs) > _HUB_SIZE)
            if left >= 0:
                solver.define(node)
                pending += [(part >> 1, left) for part in inputs if seen.get(part >> 1, -1) < left]
        return len(solver.defined) + len(self._assumed) > before

    def _assume(self, helper: int) -> None:
        if helper not in self._assumed:
            self._assumed.add(helper)
            self._solver.define_cone([helper])
            self._solver.require(helper)
