"""Induction: the helper invariants hold at every start and every scan keeps them; and in any state
that they allow, no scan breaks a property.

A helper that fails either test is dropped and the rest are proved again without it, so nothing
ever rests on an assumption.
"""

from __future__ import annotations

import gc
import multiprocessing
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from typing import NamedTuple

from vialibera.engine.relays.circuit import TRUE, Circuit
from vialibera.proof.bits import copy_cone
from vialibera.proof.lemmas import Lemma
from vialibera.proof.model import Model
from vialibera.proof.neighbourhoods import Neighbourhoods, Questions
from vialibera.proof.observer import Property
from vialibera.proof.solving import Solver
from vialibera.proof.windows import (
    MAX_CONFLICTS,
    Helpers,
    index_helpers,
    prove_locally,
    prove_widening,
)

# The stage, and how much of how much is done.
Progress = Callable[[str, int, int], None]
Prover = Callable[[Model, Helpers, Sequence[Questions]], Iterator[list[int]]]

_WORTH_FORKING = 3000
_TASKS_PER_WORKER = 3
_MOST_BATCHES_PER_TASK = 100

# What forked workers inherit.
_shared: list[tuple[Prover, Model, Helpers]] = []


class Round(NamedTuple):
    helpers: list[Lemma]
    unproved: list[Property]


def quietly(_stage: str, _done: int, _total: int) -> None:
    pass


class Induction:
    def __init__(self, model: Model, progress: Progress = quietly, jobs: int = 1) -> None:
        self._model = model
        self._progress = progress
        can_fork = "fork" in multiprocessing.get_all_start_methods()
        self._jobs = jobs if can_fork and len(model.lemmas) > _WORTH_FORKING else 1
        self._neighbourhoods = Neighbourhoods(model.logic)

    def rounds(self) -> Iterator[Round]:
        """Tries ever smaller sets of helpers. Only the last round proves anything.

        What is left unproved in one round stays so, since the later ones have less to go on.
        """
        lemmas = self._true_at_start(self._model.lemmas)
        after = self._model.system.one_scan_later([lemma.literal for lemma in lemmas])
        kept = dict(zip(lemmas, after, strict=True))
        properties = self._model.properties.values()
        unproved: set[int] = set()
        while True:
            subjects = {literal: lemma.subject for lemma, literal in kept.items()}
            for claimed in properties:
                if unproved.isdisjoint(claimed.subjects):
                    subjects |= claimed.subjects
            unproved.update(self._unproved(subjects, kept))
            yield Round(list(kept), [p for p in properties if not unproved.isdisjoint(p.subjects)])
            if unproved.isdisjoint(kept.values()):
                return
            kept = {lemma: literal for lemma, literal in kept.items() if literal not in unproved}

    def _true_at_start(self, lemmas: list[Lemma]) -> list[Lemma]:
        source, circuit = self._model.circuit, Circuit(1)
        known, _ = self._model.start(circuit)
        copy_cone(source, source.cone(lemma.literal for lemma in lemmas), circuit, known)
        with closing(Solver(circuit)) as solver:

            def holds(literal: int) -> bool:
                solver.define_cone([literal])
                return literal == TRUE or solver.solve([literal ^ 1], MAX_CONFLICTS) is False

            return [m for m in lemmas if holds(known[m.literal >> 1] ^ (m.literal & 1))]

    def _unproved(self, subjects: Mapping[int, str], given: Iterable[Lemma]) -> list[int]:
        """The literals not shown to hold in every scan from every state that `given` allows."""
        helpers = index_helpers(self._model.circuit, given)
        stages = {"induction": prove_locally, "induction, the harder cases": prove_widening}
        for stage, prove in stages.items():
            batches = self._neighbourhoods.batches(subjects, with_routes=prove is prove_widening)
            left = []
            for done, unproved in enumerate(self._run(prove, helpers, batches), 1):
                self._progress(stage, done, len(batches))
                left += unproved
            subjects = {literal: subjects[literal] for literal in left}
        return list(subjects)

    def _run(
        self, prove: Prover, helpers: Helpers, batches: list[Questions]
    ) -> Iterator[list[int]]:
        if self._jobs == 1:
            yield from prove(self._model, helpers, batches)
            return
        step = min(len(batches) // (_TASKS_PER_WORKER * self._jobs) + 1, _MOST_BATCHES_PER_TASK)
        tasks = [batches[at : at + step] for at in range(0, len(batches), step)]
        _shared[:] = [(prove, self._model, helpers)]
        # The collector would otherwise touch, and so copy, every page in each worker.
        gc.freeze()
        try:
            context = multiprocessing.get_context("fork")
            with ProcessPoolExecutor(self._jobs, mp_context=context) as pool:
                for answers in pool.map(_prove_in_worker, tasks):
                    yield from answers
        finally:
            _shared.clear()
            gc.unfreeze()


def _prove_in_worker(batches: list[Questions]) -> list[list[int]]:
    prove, model, helpers = _shared[0]
    return list(prove(model, helpers, batches))
