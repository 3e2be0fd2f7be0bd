"""Looks for the shortest run from a start that breaks a property (bounded model checking)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain

from vialibera.engine.relays.circuit import TRUE, Circuit
from vialibera.proof.bits import copy_cone
from vialibera.proof.induction import Progress
from vialibera.proof.model import Model
from vialibera.proof.observer import Property
from vialibera.proof.solving import Solver
from vialibera.proof.stimuli import Stimulus

DEFAULT_SCANS = 12

_MAX_CONFLICTS = 60_000
_MAX_UNROLLED_GATES = 6_000_000


@dataclass(frozen=True)
class Run:
    """What a restart remembered, and each scan since. The property breaks in the last."""

    memory: dict[str, str]
    scans: tuple[Stimulus, ...]


class _Unrolling:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.circuit = Circuit(1)
        self._latches, self._choices = model.start(self.circuit)
        # For each scan, the model's stimulus node behind each variable.
        self._stimuli: list[dict[int, int]] = []

    def add_scan(self, literals: list[int]) -> list[int]:
        """The literals as they are in one more scan."""
        source, system = self._model.circuit, self._model.system
        fresh = {node: self.circuit.new_variable() for node in system.stimuli.nodes}
        self._stimuli.append({literal >> 1: node for node, literal in fresh.items()})
        known = self._latches | fresh
        copy_cone(source, source.cone([*literals, *system.next.values()]), self.circuit, known)
        self._latches = {n: known[after >> 1] ^ (after & 1) for n, after in system.next.items()}
        return [known[literal >> 1] ^ (literal & 1) for literal in literals]

    def at_rest(self) -> list[int]:
        """Each free variable's literal for "nothing happens"."""
        return [2 * node + 1 for node in chain(self._choices, *self._stimuli)]

    def run(self, is_true: Callable[[int], bool]) -> Run:
        chosen = [choice for node, choice in self._choices.items() if is_true(2 * node)]
        read = self._model.system.stimuli.read
        scans = (read({n for v, n in scan.items() if is_true(2 * v)}) for scan in self._stimuli)
        return Run(dict(reversed(chosen)), tuple(scans))


def find_breaches(
    model: Model, suspects: Iterable[Property], scans: int, progress: Progress
) -> Iterator[tuple[Property, Run]]:
    open_cases = list(suspects)
    unrolling = _Unrolling(model)
    with closing(Solver(unrolling.circuit)) as solver:
        for depth in range(scans):
            if not open_cases or len(unrolling.circuit.gates) > _MAX_UNROLLED_GATES:
                return
            progress("counterexamples, by length", depth, scans)
            literals = unrolling.add_scan([case.literal for case in open_cases])
            cases = [pair for pair in zip(open_cases, literals, strict=True) if pair[1] != TRUE]
            while cases:
                all_hold = unrolling.circuit.all_of(literal for _, literal in cases)
                solver.define_cone([all_hold])
                if not solver.solve([all_hold ^ 1], _MAX_CONFLICTS):
                    break
                found = solver.solution()
                breach = next(literal ^ 1 for _, literal in cases if not found(literal))
                found = _plainest(solver, breach, unrolling.at_rest(), found)
                run = unrolling.run(found)
                for case, literal in cases:
                    if literal == breach ^ 1 or not found(literal):
                        open_cases.remove(case)
                        yield case, run
                cases = [pair for pair in cases if pair[0] in open_cases]


def _plainest(
    solver: Solver, breach: int, at_rest: list[int], found: Callable[[int], bool]
) -> Callable[[int], bool]:
    """A solution with the breach in which nothing happens that could as well not happen."""
    kept, released = at_rest, []
    while (answer := solver.solve([breach, *kept], _MAX_CONFLICTS)) is False:
        core = set(solver.core(kept))
        if not core:
            return found
        released += sorted(core)
        kept = [literal for literal in kept if literal not in core]
    if answer is None:
        return found
    found = solver.solution()
    for literal in released:
        if found(literal):
            kept.append(literal)
        elif solver.solve([breach, *kept, literal], _MAX_CONFLICTS):
            kept.append(literal)
            found = solver.solution()
    return found
