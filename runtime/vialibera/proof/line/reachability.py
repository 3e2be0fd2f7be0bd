"""Whether a small machine can ever do something, by property-directed reachability (IC3).

Frame k holds every state that k steps can reach, as cubes that it excludes. Cubes are added until
two frames are equal, which is an invariant, or until a run from the start is found.
"""

from __future__ import annotations

import heapq
from collections.abc import Mapping
from contextlib import closing

from vialibera.engine.relays.circuit import Circuit
from vialibera.proof.solving import Solver

# Literals of latches, all true together. Every latch starts off.
Cube = tuple[int, ...]

_NO_LIMIT = 2**62


def can_happen(circuit: Circuit, after: Mapping[int, int], allowed: int, event: int) -> bool:
    """`after` gives each latch's next value. Only steps in which `allowed` holds are taken."""
    with closing(Solver(circuit)) as solver, closing(Solver(circuit)) as lifter:
        invariant = _Search(circuit, after, allowed, solver, lifter).invariant(event)
    if invariant is None:
        return True
    # So that the verdict does not rest on the search.
    excluded = circuit.any_of(map(circuit.all_of, invariant))
    reached = circuit.any_of(circuit.all_of(_later(after, cube)) for cube in invariant)
    breach = circuit.all_of((allowed, excluded ^ 1, circuit.any_of((reached, event))))
    with closing(Solver(circuit)) as solver:
        solver.define_cone([breach])
        return any(map(_has_start, invariant)) or solver.solve([breach], _NO_LIMIT) is not False


def _later(after: Mapping[int, int], cube: Cube) -> list[int]:
    return [after[literal >> 1] ^ (literal & 1) for literal in cube]


def _has_start(cube: Cube) -> bool:
    return all(literal & 1 for literal in cube)


class _Search:
    def __init__(
        self,
        circuit: Circuit,
        after: Mapping[int, int],
        allowed: int,
        solver: Solver,
        lifter: Solver,
    ) -> None:
        self._circuit, self._after, self._allowed = circuit, after, allowed
        self._solver, self._lifter = solver, lifter
        variables = (node for node, inputs in enumerate(circuit.gates) if node and not inputs)
        self._choices = [node for node in variables if node not in after]
        solver.define_cone([allowed, *after.values()])
        solver.require(allowed)
        # Frame k excludes its own cubes and those of later frames; a switch turns each set on.
        self._frames: list[list[Cube]] = [[]]
        self._switches = [circuit.all_of(2 * latch + 1 for latch in after)]
        solver.define_cone(self._switches)

    def invariant(self, event: int) -> list[Cube] | None:
        self._solver.define_cone([event])
        while True:
            self._frames.append([])
            self._switches.append(self._circuit.new_variable())
            top = len(self._frames) - 1
            for level in range(1, top):
                cubes, self._frames[level] = self._frames[level], []
                for cube in cubes:
                    if self._steps_into(cube, level):
                        self._frames[level].append(cube)
                    else:
                        self._exclude(cube, level + 1)
                if not self._frames[level]:
                    return [cube for frame in self._frames[level:] for cube in frame]
            while self._solver.solve([*self._frame(top), event], _NO_LIMIT):
                if not self._refute(self._cause([event]), top):
                    return None

    def _frame(self, level: int) -> list[int]:
        return self._switches[level:] if level else self._switches[:1]

    def _steps_into(self, cube: Cube, level: int) -> bool:
        """From a state of that frame which is not in the cube already."""
        outside = self._circuit.all_of(cube) ^ 1
        self._solver.define_cone([outside])
        asked = [*self._frame(level), outside, *_later(self._after, cube)]
        return self._solver.solve(asked, _NO_LIMIT) is not False

    def _cause(self, effects: list[int]) -> Cube:
        """As little of the state just found as has those effects, with the same choices."""
        is_true = self._solver.solution()
        state, choices = (
            [2 * node + (not is_true(2 * node)) for node in nodes]
            for nodes in (self._after, self._choices)
        )
        misses = self._circuit.all_of((self._allowed, *effects)) ^ 1
        self._lifter.define_cone([misses])
        self._lifter.solve([misses, *choices, *state], _NO_LIMIT)
        return tuple(self._lifter.core(state))

    def _refute(self, cube: Cube, top: int) -> bool:
        waiting = [(top, cube)]
        while waiting:
            level, cube = waiting[0]
            if _has_start(cube):
                return False
            if self._steps_into(cube, level - 1):
                heapq.heappush(waiting, (level - 1, self._cause(_later(self._after, cube))))
                continue
            heapq.heappop(waiting)
            wide = self._widened(cube, level)
            while level < top and not self._steps_into(wide, level):
                level += 1
            self._exclude(wide, level)
            if level < top:
                heapq.heappush(waiting, (level + 1, cube))
        return True

    def _widened(self, cube: Cube, level: int) -> Cube:
        cube = self._needed(cube)
        for dropped in cube:
            rest = tuple(literal for literal in cube if literal != dropped)
            if rest != cube and not _has_start(rest) and not self._steps_into(rest, level - 1):
                cube = self._needed(rest)
        return cube

    def _needed(self, cube: Cube) -> Cube:
        """Of a cube that no step enters, the literals that showed it."""
        later = _later(self._after, cube)
        used = set(self._solver.core(later))
        needed = tuple(now for now, then in zip(cube, later, strict=True) if then in used)
        return cube if _has_start(needed) else needed

    def _exclude(self, cube: Cube, level: int) -> None:
        self._frames[level].append(cube)
        clause = self._circuit.all_of((self._switches[level], *cube)) ^ 1
        self._solver.define_cone([clause])
        self._solver.require(clause)
