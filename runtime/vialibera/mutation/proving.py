"""Puts a mutant to the proof, on stations in which it makes a difference."""

from __future__ import annotations

from itertools import islice

from vialibera.mutation.ledger import Verdict
from vialibera.mutation.mutants import BrokenBaseline
from vialibera.mutation.suite import Bindings, Group, Suite
from vialibera.proof.induction import Induction, quietly
from vialibera.proof.model import Model
from vialibera.proof.report import first_unproved
from vialibera.proof.search import DEFAULT_SCANS, find_breaches
from vialibera.proof.witnesses import find_witnesses
from vialibera.railway import Logic

UNCHANGED = "changes no equation of a small station"
# For a mutant that no scenario points to.
_MOST_STATIONS = 3


class Prover:
    def __init__(self, suite: Suite) -> None:
        self._suite = suite
        groups = [*suite.groups, *suite.joined.values()]
        self._groups = [group for group in groups if group.is_small] or groups[:1]
        self._proved: set[Group] = set()

    def judge(self, bindings: Bindings, catcher: str | None) -> Verdict:
        """On the smallest such station, and then on that of the scenario that caught it.

        An equivalent mutant may defeat induction too, so one that no scenario has shown to differ
        counts only with a counterexample, or a goal that cannot be reached.
        """
        name = bindings.mutant.name
        witness = self._suite.group_of.get(catcher or "")
        groups = list(
            islice(bindings.changed_among(self._groups), 1 if witness else _MOST_STATIONS)
        )
        if not groups:
            return Verdict(name, "proof", None, UNCHANGED)
        if witness and witness in self._groups:
            groups = list(dict.fromkeys([*groups, witness]))
        for group in groups:
            self._check_baseline(group)
            logic = bindings[group]
            if (unproved := first_unproved(logic)) is None:
                continue
            if catcher:
                return Verdict(name, "proof", unproved, f"does not prove on {group.name}", True)
            if failed := _unreached(logic) or _breach(logic)[0]:
                return Verdict(name, "proof", failed, f"refuted on {group.name}")
            return Verdict(
                name, "proof", None, f"neither proved nor refuted on {group.name}", False
            )
        return Verdict(name, "proof", None, f"proves on {' and '.join(g.name for g in groups)}")

    def refute(self, bindings: Bindings, group: Group) -> Verdict:
        """Where it has had an accident, only a counterexample will do."""
        self._check_baseline(group)
        breach, is_safe = _breach(bindings[group])
        remark = "refuted" if breach else "proved safe" if is_safe else "neither proved nor refuted"
        return Verdict(bindings.mutant.name, "refutation", breach, f"{remark} on {group.name}")

    def _check_baseline(self, group: Group) -> None:
        if group not in self._proved:
            if unproved := first_unproved(group.logic):
                raise BrokenBaseline(f"{unproved} does not prove on {group.name} with no mutation")
            self._proved.add(group)


def _unreached(logic: Logic) -> str | None:
    return next((goal.name for goal in find_witnesses(logic, quietly) if goal.obstacle), None)


def _breach(logic: Logic) -> tuple[str | None, bool]:
    """The first safety property that `prove` would refute, and whether it would prove them all."""
    model = Model(logic)
    *_, last = Induction(model).rounds()
    found = find_breaches(model, last.unproved, DEFAULT_SCANS, quietly)
    return next((claimed.name for claimed, _ in found), None), not last.unproved
