"""Induction: the helper invariants hold at every start and every scan keeps them; and in any state
that they allow, no scan breaks a property.

A helper that fails either test is dropped and the rest are proved again without it, so nothing
ever rests on an assumption.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple

from vialibera.engine.relays.circuit import TRUE, Circuit
from vialibera.proof.answers import Answers
from vialibera.proof.bits import copy_cone
from vialibera.proof.lemmas import Lemma
from vialibera.proof.model import Model
from vialibera.proof.neighbourhoods import ANYWHERE, Batch, Neighbourhoods, Subjects
from vialibera.proof.obligations import HOLDS, MAX_CONFLICTS
from vialibera.proof.observer import Property
from vialibera.proof.solving import Solver
from vialibera.proof.stones import Stone
from vialibera.proof.windows import Fact, Facts, Windows

# The stage, and how much of how much is done.
Progress = Callable[[str, int, int], None]
Sharer = Callable[[Subjects], Iterable[Batch]]

# These keep routes apart. Other rules may be about a point that has its section's name.
_RULES_OF_MEETING = ("HAZ-1", "RTE-1")
# For each wider window, the gates of a circuit that is just as soon looked at whole.
_WORTH_WIDENING = (60_000, 200_000, 1_000_000)


class Round(NamedTuple):
    helpers: list[Lemma]
    unproved: list[Property]


class _Helper(NamedTuple):
    before: Fact
    after: Fact


def quietly(_stage: str, _done: int, _total: int) -> None:
    pass


class Induction:
    def __init__(
        self, model: Model, progress: Progress = quietly, answers: Answers | None = None
    ) -> None:
        self._model = model
        self._progress = progress
        self._answers = answers or Answers()
        self._neighbourhoods = Neighbourhoods(model.logic)
        self._lemmas = self._true_at_start(model.lemmas)
        self._after = model.system.one_scan_later([lemma.literal for lemma in self._lemmas])
        self._stones = model.stones
        self._meetings = {
            literal
            for claimed in model.properties.values()
            if claimed.rule in _RULES_OF_MEETING
            for literal in claimed.subjects
        }
        self._windows = Windows(model.system)

    def rounds(self) -> Iterator[Round]:
        """Tries ever smaller sets of helpers. Only the last round proves anything.

        What is left unproved in one round stays so, since the later ones have less to go on.
        """
        kept = {
            lemma: _Helper(*self._windows.facts(lemma.literal, after))
            for lemma, after in zip(self._lemmas, self._after, strict=True)
        }
        properties = self._model.properties.values()
        unproved: set[int] = set()
        while True:
            claims: dict[int, str] = {}
            for claimed in properties:
                if unproved.isdisjoint(claimed.subjects):
                    claims |= claimed.subjects
            unproved.update(self._unproved(kept, claims))
            yield Round(list(kept), [p for p in properties if not unproved.isdisjoint(p.subjects)])
            sound = {m: facts for m, facts in kept.items() if facts.after.literal not in unproved}
            if len(sound) == len(kept):
                return
            kept = sound

    def _true_at_start(self, lemmas: list[Lemma]) -> list[Lemma]:
        source, circuit = self._model.circuit, Circuit(1)
        known, _ = self._model.start(circuit)
        copy_cone(source, source.cone(lemma.literal for lemma in lemmas), circuit, known)
        with closing(Solver(circuit)) as solver:

            def holds(literal: int) -> bool:
                solver.define_cone([literal])
                return literal == TRUE or solver.solve([literal ^ 1], MAX_CONFLICTS) is False

            return [m for m in lemmas if holds(known[m.literal >> 1] ^ (m.literal & 1))]

    def _unproved(self, helpers: Mapping[Lemma, _Helper], claims: Mapping[int, str]) -> list[int]:
        """The claims and helpers not shown to hold in every scan from every state that the
        helpers allow. Of the scan itself, a stage assumes only what earlier stages have shown.
        """
        views, stones, shown = self._neighbourhoods, self._stones, {TRUE}

        def ask(stage: str, share: Sharer, subjects: Subjects, *known: Facts) -> None:
            left = {literal: name for literal, name in subjects.items() if literal not in shown}
            shown.update(self._shown(stage, list(share(left)), known))

        def facts_before(lemmas: Iterable[Lemma]) -> Facts:
            return _by_subject((lemma.subject, helpers[lemma].before) for lemma in lemmas)

        def facts_after(lemmas: Iterable[Lemma]) -> Facts:
            facts = ((lemma.subject, helpers[lemma].after) for lemma in lemmas)
            return _by_subject(pair for pair in facts if pair[1].literal in shown)

        def steps(candidates: Iterable[Stone], about: str = "") -> Facts:
            proved = (stone for stone in candidates if stone.literal in shown)
            return _by_subject((about or s.subject, Fact(s.literal, s.nodes)) for s in proved)

        before = facts_before(helpers)
        kept = {helper.after.literal: lemma.subject for lemma, helper in helpers.items()}
        wanted = {**kept, **claims}
        every_stone = (*stones.lights, *stones.holds, *stones.takes, *stones.routeless)
        everything = {**kept, **_subjects(every_stone), **claims}
        ask("busy signals", views.busy, _subjects(stones.lights), before)
        ask("their routes", views.alone, everything, before, steps(stones.lights))
        ask("each element", views.own, everything, before)

        shared = [lemma for lemma, helper in helpers.items() if helper.after.literal not in shown]
        takes = steps(stones.takes)
        ask("who takes a section", views.sharing, kept, facts_before(shared), takes)
        ask("who takes the rest", views.holding, kept, before, takes)

        lights, after = steps(stones.lights), facts_after(helpers)
        holds = steps(stones.holds), steps(stones.routeless, ANYWHERE)
        meetings = {q: name for q, name in claims.items() if q in self._meetings}
        ask("sections", views.sharing, meetings, facts_after(shared), *holds)
        ask("points", views.asking, claims, before, after)
        ask("aspects", views.announcing, claims, before, lights)
        wider: list[Sharer] = [views.beside, *(partial(views.own, widenings=n) for n in (1, 2))]
        for share, least_gates in zip(wider, _WORTH_WIDENING, strict=True):
            if len(self._model.circuit.gates) > least_gates:
                ask("the harder cases", share, wanted, before, after, lights, *holds)
        ask("the whole station", views.whole, wanted, before, after)
        return [literal for literal in wanted if literal not in shown]

    def _shown(self, stage: str, batches: list[Batch], known: Sequence[Facts]) -> Iterator[int]:
        obligations = (self._windows.cut(questions, view, known) for view, questions in batches)
        answered = zip(batches, self._answers.to_each(obligations), strict=True)
        for done, ((_, questions), answers) in enumerate(answered, 1):
            self._progress(f"induction, {stage}", done, len(batches))
            yield from (q for q, answer in zip(questions, answers, strict=True) if answer == HOLDS)


def _subjects(stones: Iterable[Stone]) -> dict[int, str]:
    return {stone.literal: stone.subject for stone in stones}


def _by_subject(facts: Iterable[tuple[str, Fact]]) -> Facts:
    found = defaultdict(list)
    for subject, fact in facts:
        found[subject].append(fact)
    return found
