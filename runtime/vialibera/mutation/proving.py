"""Puts a mutant to the proof, on the smallest station in which it makes a difference."""

from __future__ import annotations

from functools import cache

from vialibera.mutation.ledger import Verdict
from vialibera.mutation.mutants import BrokenBaseline, TableMutant
from vialibera.mutation.suite import Bindings, Group, Suite
from vialibera.proof.report import first_unproved, prove
from vialibera.railway import Logic


class Prover:
    def __init__(self, suite: Suite) -> None:
        self._suite = suite
        self._groups = [group for group in suite.groups if group.is_small] or suite.groups[:1]
        self._true_shape = cache(lambda group: _shape(group.logic))
        self._proved: set[Group] = set()

    def judge(self, bindings: Bindings, is_known_to_differ: bool) -> Verdict:
        """An equivalent mutant may defeat induction too, so one that no scenario has shown to
        differ counts only with a counterexample, or a goal that cannot be reached.
        """
        name = bindings.mutant.name
        group = self._choose(bindings)
        if group is None:
            return Verdict(name, "proof", None, "changes no equation of a small station")
        self._check_baseline(group)
        unproved = first_unproved(bindings[group])
        if unproved is None:
            return Verdict(name, "proof", None, f"proves on {group.name}")
        if is_known_to_differ:
            return Verdict(name, "proof", unproved, f"does not prove on {group.name}", True)
        if failed := prove(bindings[group]).failed:
            return Verdict(name, "proof", failed[0].property, f"refuted on {group.name}")
        return Verdict(name, "proof", None, f"neither proved nor refuted on {group.name}", False)

    def _choose(self, bindings: Bindings) -> Group | None:
        if isinstance(bindings.mutant, TableMutant):
            return self._suite.group_of(bindings.mutant.original)
        for group in self._groups:
            if group.traces.acts_differ(bindings[group]):
                return group
        live = (g for g in self._groups if _shape(bindings[g]) != self._true_shape(g))
        return next(live, None)

    def _check_baseline(self, group: Group) -> None:
        if group not in self._proved:
            if unproved := first_unproved(group.logic):
                raise BrokenBaseline(f"{unproved} does not prove on {group.name} with no mutation")
            self._proved.add(group)


def _shape(logic: Logic) -> list[int]:
    """A hash of each equation that the proof reads, whatever numbers its gates were given."""
    equations = logic.equations
    circuit = equations.circuit
    hashes = list(range(2 * circuit.variable_count))
    for gate in circuit.gates[circuit.variable_count :]:
        inputs = tuple(sorted(hashes[literal] for literal in gate))
        hashes += hash((inputs, True)), hash((inputs, False))
    enabled = (literal for literals in equations.enabled for literal in literals)
    roots = (*enabled, *equations.outputs.values(), *equations.accepts.values())
    return [hashes[literal] for literal in roots]
