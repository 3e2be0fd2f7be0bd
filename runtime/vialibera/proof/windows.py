"""Shows that a literal holds in every scan, looking at as little of the circuit as it can.

The solver is told of the machines in the question's neighbourhood, and treats all others as free.
Only if it then finds a breach is it shown more. So the cost of a question follows its
neighbourhood, not the size of the station.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing

from vialibera.engine.relays.circuit import Circuit
from vialibera.proof.lemmas import Lemma
from vialibera.proof.model import Model
from vialibera.proof.neighbourhoods import Questions
from vialibera.proof.solving import Solver

MAX_CONFLICTS = 200_000

# How many machines beyond the neighbourhood each attempt looks; the last sees everything.
_DEPTHS = (0, 1, 2, 4, 10**6)
# A solver slows with all it was ever told, so it is replaced once it has grown by this much.
_GROWTH_GATES = 20_000
# A gate or a latch with this many neighbours ties the whole station together.
_HUB_SIZE = 150

# The helper invariants to bring in with each latch.
Helpers = dict[int, list[Lemma]]


def index_helpers(circuit: Circuit, lemmas: Iterable[Lemma]) -> Helpers:
    """A latch that all of them read, as the regime's, brings in only those that read no other."""
    latches_of = {lemma: _latches(circuit, lemma.literal) for lemma in lemmas}
    readers: dict[int, int] = defaultdict(int)
    for latches in latches_of.values():
        for latch in latches:
            readers[latch] += 1
    helpers: Helpers = defaultdict(list)
    for lemma, latches in latches_of.items():
        for latch in [node for node in latches if readers[node] <= _HUB_SIZE] or latches:
            helpers[latch].append(lemma)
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


def prove_locally(
    model: Model, helpers: Helpers, batches: Sequence[Questions]
) -> Iterator[list[int]]:
    """For each batch, the literals that its neighbourhood alone does not show to hold."""
    for neighbourhood, literals in batches:
        with closing(_Window(model, helpers)) as window:
            window.centre_on(neighbourhood)
            yield [literal for literal in literals if not window.shows(literal, 0)]


def prove_widening(
    model: Model, helpers: Helpers, batches: Sequence[Questions]
) -> Iterator[list[int]]:
    """As `prove_locally`, with a widening window. A literal the solver gives up on is unproved."""
    waiting = list(reversed(batches))
    while waiting:
        with closing(_Window(model, helpers)) as window:
            most_gates = 0
            while waiting and window.size <= most_gates:
                neighbourhood, literals = waiting.pop()
                window.centre_on(neighbourhood)
                yield [n for n in literals if not any(window.shows(n, depth) for depth in _DEPTHS)]
                most_gates = most_gates or window.size + _GROWTH_GATES
                if 2 * window.size > len(model.circuit.gates):
                    most_gates = len(model.circuit.gates)


class _Window:
    def __init__(self, model: Model, helpers: Helpers) -> None:
        self._solver = Solver(model.circuit)
        self._gates = model.circuit.gates
        self._seams = model.system.seams
        self._helpers = helpers
        self._assumed: set[int] = set()
        self.centre_on(frozenset())

    def centre_on(self, neighbourhood: frozenset[str]) -> None:
        self._neighbourhood = neighbourhood
        self._depth_seen: dict[int, int] = {}

    @property
    def size(self) -> int:
        return len(self._solver.defined)

    def close(self) -> None:
        self._solver.close()

    def shows(self, literal: int, depth: int) -> bool:
        self._widen(literal, depth)
        if self._solver.solve([literal ^ 1], MAX_CONFLICTS) is not False:
            return False
        self._solver.require(literal)
        return True

    def _widen(self, literal: int, depth: int) -> None:
        gates, seams, seen, near = self._gates, self._seams, self._depth_seen, self._neighbourhood
        pending = [(literal >> 1, depth)]
        for node, left in pending:
            if seen.get(node, -1) >= left:
                continue
            seen[node] = left
            inputs = gates[node]
            if not inputs:
                for lemma in self._helpers.get(node, ()):
                    if depth > 0 or lemma.subject in near:
                        self._assume(lemma.literal)
                    if left > 1:
                        pending.append((lemma.literal >> 1, left - 2))
                continue
            if node != literal >> 1:
                is_foreign = node in seams and seams[node] not in near
                left -= is_foreign + (len(inputs) > _HUB_SIZE)
            if left >= 0:
                self._solver.define(node)
                pending += [(part >> 1, left) for part in inputs if seen.get(part >> 1, -1) < left]

    def _assume(self, helper: int) -> None:
        if helper not in self._assumed:
            self._assumed.add(helper)
            self._solver.define_cone([helper])
            self._solver.require(helper)
