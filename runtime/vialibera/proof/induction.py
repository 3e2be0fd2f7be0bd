"""Induction: the helper invariants hold at every start and every scan keeps them; and in any state
that they allow, no scan breaks a property.

A helper that fails either test is dropped and the rest are proved again without it, so nothing
ever rests on an assumption.
"""

from __future__ import annotations

import gc
import multiprocessing
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from itertools import chain

from vialibera.logic.circuit import TRUE, Circuit
from vialibera.logic.elements import Element
from vialibera.proof.bits import copy_cone
from vialibera.proof.lemmas import Lemma
from vialibera.proof.model import Model
from vialibera.proof.observer import Property
from vialibera.proof.solving import Solver
from vialibera.proof.windows import MAX_CONFLICTS, Helpers, Window, index_helpers

# The stage, and how many of how many questions are answered.
Progress = Callable[[str, int, int], None]
# Literals about one element, which are best asked together.
Neighbourhood = Sequence[int]

_NEIGHBOURHOODS_PER_TASK = 40
_WORTH_FORKING = 5000

# What forked workers inherit.
_shared: list[tuple[Model, Helpers]] = []


def quietly(_stage: str, _done: int, _total: int) -> None:
    pass


class Induction:
    def __init__(self, model: Model, progress: Progress = quietly, jobs: int = 1) -> None:
        self._model = model
        self._progress = progress
        self._jobs = jobs

    def invariants(self) -> list[Lemma]:
        """The largest set of the helpers that holds at every start and that every scan keeps."""
        *_, last = self.candidates()
        return last

    def candidates(self) -> Iterator[list[Lemma]]:
        """Ever smaller sets of helpers. Only the last is proved; it is within all the others."""
        lemmas = self._true_at_start(self._model.lemmas)
        after = self._model.system.one_scan_later([lemma.literal for lemma in lemmas])
        kept = dict(zip(lemmas, after, strict=True))
        while True:
            yield list(kept)
            by_home: dict[Element, list[int]] = defaultdict(list)
            for lemma, literal in kept.items():
                by_home[lemma.home].append(literal)
            answers = self._answers("helper invariants", list(by_home.values()), kept)
            asked = zip(chain(*by_home.values()), answers, strict=True)
            broken = {literal for literal, holds in asked if not holds}
            if not broken:
                return
            kept = {lemma: literal for lemma, literal in kept.items() if literal not in broken}

    def _true_at_start(self, lemmas: list[Lemma]) -> list[Lemma]:
        source, circuit = self._model.circuit, Circuit(1)
        known, _ = self._model.start(circuit)
        copy_cone(source, source.cone(lemma.literal for lemma in lemmas), circuit, known)
        with closing(Solver(circuit)) as solver:

            def holds(literal: int) -> bool:
                solver.define_cone([literal])
                return literal == TRUE or solver.solve([literal ^ 1], MAX_CONFLICTS) is False

            return [m for m in lemmas if holds(known[m.literal >> 1] ^ (m.literal & 1))]

    def unproved_properties(self, given: Iterable[Lemma]) -> Iterator[Property]:
        claimed = list(self._model.properties.values())
        questions = [[one.literal] for one in claimed]
        answers = zip(claimed, self._answers("properties", questions, given), strict=True)
        return (one for one, holds in answers if not holds)

    def _answers(
        self, stage: str, questions: Sequence[Neighbourhood], given: Iterable[Lemma]
    ) -> Iterator[bool]:
        """Whether each literal was shown to hold in every scan from every state `given` allows."""
        helpers = index_helpers(self._model.circuit, (lemma.literal for lemma in given))
        total = sum(map(len, questions))
        can_fork = "fork" in multiprocessing.get_all_start_methods()
        if self._jobs > 1 and len(self._model.lemmas) > _WORTH_FORKING and can_fork:
            answers = self._in_workers(questions, helpers)
        else:
            answers = _answer(self._model, helpers, questions)
        for done, holds in enumerate(answers, 1):
            self._progress(stage, done, total)
            yield holds

    def _in_workers(self, questions: Sequence[Neighbourhood], helpers: Helpers) -> Iterator[bool]:
        step = _NEIGHBOURHOODS_PER_TASK
        tasks = [questions[at : at + step] for at in range(0, len(questions), step)]
        _shared[:] = [(self._model, helpers)]
        # The collector would otherwise touch, and so copy, every page in each worker.
        gc.freeze()
        try:
            context = multiprocessing.get_context("fork")
            with ProcessPoolExecutor(self._jobs, mp_context=context) as pool:
                for answers in pool.map(_answer_in_worker, tasks):
                    yield from answers
        finally:
            _shared.clear()
            gc.unfreeze()


def _answer(model: Model, helpers: Helpers, questions: Sequence[Neighbourhood]) -> Iterator[bool]:
    with closing(Window(model, helpers)) as window:
        for literals in questions:
            yield from map(window.holds, literals)
            window.move_on()


def _answer_in_worker(questions: Sequence[Neighbourhood]) -> list[bool]:
    return list(_answer(*_shared[0], questions))
