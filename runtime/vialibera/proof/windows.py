"""Cuts out of the circuit the piece in which some questions are asked.

Whatever is cut off is left free, so what holds in the piece holds in the whole. The cost of a
question then follows its neighbourhood, not the size of the station.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import chain, count, repeat
from operator import add, rshift
from typing import NamedTuple

from vialibera.engine.relays.circuit import TRUE
from vialibera.proof.neighbourhoods import ANYWHERE, EVERYWHERE, View
from vialibera.proof.obligations import Obligation
from vialibera.proof.system import System

# A gate whose inputs come from more elements than this keeps only those that are in view.
_CROWD = 6
# With this many inputs, it also drops those that come from several elements, if none is in view.
_GREAT_CROWD = 40
# One with this many elements ties the station together, so a window does not widen along it.
_HUB = 150
# How far behind an input its element is sought.
_SEARCH_DEPTH = 4
# A fact of no more nodes is assumed whichever elements it speaks of.
_SMALL_FACT = 32


class Fact(NamedTuple):
    """A literal that may be assumed, and is worth it where its `nodes` are looked at."""

    literal: int
    nodes: tuple[int, ...]
    # Those that a large one speaks of.
    elements: frozenset[str] = frozenset()


# By the name of the element that they are about.
Facts = Mapping[str, Sequence[Fact]]


def _nodes(literals: Iterable[int]) -> set[int]:
    return set(map(rshift, literals, repeat(1)))


def _common(names: frozenset[str], crowd: Mapping[str, object]) -> Iterable[str]:
    return names.intersection(crowd) if len(crowd) < len(names) else crowd.keys() & names


class Windows:
    def __init__(self, system: System) -> None:
        self.gates = gates = system.circuit.gates
        self.seams, self.owners, self._next = system.seams, system.owners, system.next
        # A scan has one command at most. Said so, it does not matter how they are numbered.
        self.commands = {literal >> 1: literal for literal in system.stimuli.given.values()}
        self.cuts = {n for own in self.seams.values() for nodes in own.values() for n in nodes}
        # The inputs of each such gate, by element.
        self.crowds: dict[int, dict[str, list[int]]] = {}
        for node, inputs in enumerate(gates):
            if len(inputs) > _CROWD:
                self._note_crowd(node)
        self.stops = self.cuts.union(self.crowds, self.commands)

    def _note_crowd(self, node: int) -> None:
        inputs, by_owner = self.gates[node], defaultdict(list)
        most_owners = _HUB if len(inputs) > _GREAT_CROWD else 1
        for literal in inputs:
            for owner in self._owners_behind(literal, most_owners) or (ANYWHERE,):
                by_owner[owner].append(literal)
        if len(by_owner.keys() - EVERYWHERE) > _CROWD:
            self.crowds[node] = dict(by_owner)

    def _owners_behind(self, literal: int, most: int) -> Iterable[str]:
        """None, if there are more than `most`."""
        gates, owners = self.gates, self.owners
        level, found = [literal >> 1], set()
        for _ in range(_SEARCH_DEPTH):
            behind: list[int] = []
            for node in level:
                if (owner := owners.get(node)) is None:
                    behind += gates[node]
                elif owner not in EVERYWHERE:
                    found.add(owner)
            if len(found) > most:
                return ()
            if not (level := [part >> 1 for part in behind]):
                break
        return found

    def facts(self, before: int, after: int) -> tuple[Fact, Fact]:
        """A helper invariant as it is said of the state before the scan, and of that after it."""
        gates, owners = self.gates, self.owners
        nodes = self._behind(before, ())
        latches = [node for node in nodes if not gates[node]]
        own = [latch for latch in latches if owners.get(latch) not in EVERYWHERE] or latches
        elements = EVERYWHERE
        # A window takes only a few of a crowd's inputs, so they do not make a fact large.
        if len(nodes) > _SMALL_FACT and len(self._behind(before, self.crowds)) > _SMALL_FACT:
            elements = elements.union(owners[latch] for latch in own if latch in owners)
        later = tuple([self._next.get(latch, 0) >> 1 for latch in own])
        return Fact(before, tuple(own), elements), Fact(after, later, elements)

    def _behind(self, literal: int, ends: Container[int]) -> list[int]:
        nodes = [literal >> 1]
        seen = set(nodes)
        for node in nodes:
            for part in () if node in ends else self.gates[node]:
                if part >> 1 not in seen:
                    seen.add(part >> 1)
                    nodes.append(part >> 1)
        return nodes

    def cut(self, questions: Sequence[int], view: View, known: Sequence[Facts]) -> Obligation:
        for _ in range(view.widenings):
            view = view.with_opened(self._window(questions, view, known).touched())
        return self._window(questions, view, known).obligation(questions)

    def _window(self, questions: Sequence[int], view: View, known: Sequence[Facts]) -> _Window:
        window = _Window(self, view)
        window.look(questions)
        if view.is_whole:
            window.assume(fact for facts in known for own in facts.values() for fact in own)
            return window
        near, seen = view.near, window.seen
        offered = [
            fact
            for facts in known
            for subject in near
            for fact in facts.get(subject, ())
            if len(fact.elements) <= _CROWD
            or subject in view.focus
            or len(fact.elements - near) <= _CROWD
        ]
        if not view.passes:
            central = (fact for own in known for name in view.focus for fact in own.get(name, ()))
            window.assume(
                [fact for fact in offered if seen.issuperset(fact.nodes)]
                + [fact for fact in central if not seen.isdisjoint(fact.nodes)]
            )
        for _ in range(view.passes):
            window.assume([fact for fact in offered if not seen.isdisjoint(fact.nodes)])
        return window


class _Window:
    def __init__(self, whole: Windows, view: View) -> None:
        self._whole, self._view = whole, view
        self.seen = {0}
        self._assumed = {TRUE}
        # Nodes that keep all their inputs; and the inputs that others keep.
        self._complete: set[int] = set()
        self._partial: dict[int, list[int]] = {}
        self._opened: set[int] = set()
        for element, only in view.opened.items():
            for name, nodes in whole.seams.get(element, {}).items():
                if only is None or name in only:
                    self._opened.update(nodes)

    def assume(self, facts: Iterable[Fact]) -> None:
        literals = [fact.literal for fact in facts]
        self._assumed.update(literals)
        self.look(literals)

    def look(self, literals: Iterable[int]) -> None:
        """Level by level, in operations on whole sets: most of the time is spent here."""
        whole, seen, near = self._whole, self.seen, self._view.near
        gates, stops = whole.gates, set(whole.commands) if self._view.is_whole else whole.stops
        while nodes := _nodes(literals) - seen:
            seen |= nodes
            kept: list[int] = []
            for node in nodes & stops:
                if node in whole.commands or (node in whole.cuts and node not in self._opened):
                    nodes.remove(node)
                elif crowd := whole.crowds.get(node):
                    inputs = {part for name in _common(near, crowd) for part in crowd[name]}
                    if len(inputs) < len(gates[node]):
                        nodes.remove(node)
                        self._partial[node] = sorted(inputs)
                        kept += inputs
            self._complete |= nodes
            literals = chain(kept, *map(gates.__getitem__, nodes))

    def touched(self) -> set[str]:
        """The elements at which it ends."""
        owners, crowds = self._whole.owners, self._whole.crowds
        names = {owners[node] for node in self.seen if node in owners}
        return names.union(*(crowds[n] for n in self._partial if len(crowds[n]) < _HUB))

    def obligation(self, questions: Sequence[int]) -> Obligation:
        """Numbered anew in the same order, so that like neighbourhoods come out equal."""
        gates, commands, order = self._whole.gates, self._whole.commands, sorted(self.seen)
        on = list(map(add, order, order))
        numbers = dict(zip(on, count(1)))
        numbers.update(zip(map(add, on, repeat(1)), count(-1, -1)))

        def numbered(literals: Iterable[int]) -> array[int]:
            return array("i", list(map(numbers.__getitem__, literals)))

        complete, partial = sorted(filter(gates.__getitem__, self._complete)), sorted(self._partial)
        rows = [*map(gates.__getitem__, complete), *map(self._partial.__getitem__, partial)]
        defined = complete + partial
        return Obligation(
            numbered(map(add, defined, defined)),
            array("i", list(map(len, rows))),
            numbered(chain.from_iterable(rows)),
            numbered(map(add, partial, partial)),
            numbered(map(commands.__getitem__, filter(commands.__contains__, order))),
            numbered(sorted(self._assumed)),
            numbered(questions),
        )
