"""Finds the order of things from top to bottom that breaks the fewest wishes, by weight.

"C is not between A and B" says that C is above both or below both, which ties two yes-or-no
unknowns together. Tying them all, weightiest first, tells early choices what later ones will
need. Things are then inserted one by one, and moved singly for as long as that helps.
"""

from __future__ import annotations

import random
from collections import Counter
from dataclasses import dataclass, field
from itertools import accumulate

from vialibera.drawing.diagram.graphs import Parities

Pair = tuple[int, int]

_MOST_ATTEMPTS = 24
_MOST_PASSES = 12
# Attempts times wishes: large stations get fewer attempts, and the same answer every time.
_EFFORT = 40_000
_ALWAYS: Pair = (-1, -1)


@dataclass
class Wishes:
    # (one, other, middle): the cost of `middle` lying between the two; negative where it should.
    apart: Counter[tuple[int, int, int]] = field(default_factory=Counter)
    # (upper, lower): the cost of having them the other way up.
    above: Counter[Pair] = field(default_factory=Counter)
    # A cost up to this is a matter of taste, and no reason to search on.
    trifle: int = 0


def best_order(sequence: list[int], wishes: Wishes) -> list[int]:
    """Order the things of `sequence`, which lists them from west to east."""
    search = _Search(len(sequence), wishes)
    size = len(wishes.apart) + len(wishes.above) + len(sequence) ** 2 // 40
    best: tuple[int, list[int]] | None = None
    for attempt in range(max(2, min(_MOST_ATTEMPTS, _EFFORT // (size + 1)))):
        chance = random.Random(attempt)
        start = chance.randrange(len(sequence)) if attempt > 1 else -attempt % len(sequence)
        outwards = sorted(range(len(sequence)), key=lambda index: abs(index - start))
        order = search.build([sequence[index] for index in outwards], chance if attempt else None)
        order = search.improve(min(order, order[::-1], key=search.cost))
        if best is None or search.cost(order) < best[0]:
            best = search.cost(order), order
        if best[0] <= wishes.trifle:
            break
    return best[1] if best else []


class _Search:
    def __init__(self, count: int, wishes: Wishes) -> None:
        self._wishes = wishes
        self._triples: list[list[tuple[int, int, int, int]]] = [[] for _ in range(count)]
        self._pairs: list[list[tuple[int, int]]] = [[] for _ in range(count)]
        self._met: list[dict[int, None]] = [{} for _ in range(count)]
        for (one, other, middle), weight in wishes.apart.items():
            for thing in (one, other, middle):
                self._triples[thing].append((one, other, middle, weight))
            for thing in (one, other):
                self._met[thing][middle] = self._met[middle][thing] = None
        for (upper, lower), weight in wishes.above.items():
            self._pairs[upper].append((lower, weight))
            self._pairs[lower].append((upper, -weight))

    def cost(self, order: list[int]) -> int:
        at = {thing: index for index, thing in enumerate(order)}
        broken = sum(
            abs(weight)
            for (one, other, middle), weight in self._wishes.apart.items()
            if ((at[one] < at[middle]) != (at[other] < at[middle])) == (weight > 0)
        )
        return broken + sum(w for (up, low), w in self._wishes.above.items() if at[up] > at[low])

    def _ties(self, chance: random.Random | None) -> Parities[Pair]:
        """The unknown (a, b), where a < b, is whether a lies above b."""
        wanted = [
            (abs(weight), (middle, one), (middle, other), weight < 0)
            for (one, other, middle), weight in self._wishes.apart.items()
        ]
        for pair, weight in self._wishes.above.items():
            if weight > self._wishes.trifle:
                wanted.append((weight, _ALWAYS, pair, False))
        wanted.sort(key=lambda wish: -wish[0] * (chance.uniform(1, 3) if chance else 1))
        ties: Parities[Pair] = Parities()
        for _, (a, b), (c, d), differ in wanted:
            ties.tie((min(a, b), max(a, b)), (min(c, d), max(c, d)), differ ^ (a > b) ^ (c > d))
        return ties

    def build(self, sequence: list[int], chance: random.Random | None) -> list[int]:
        ties = self._ties(chance)
        root, differs = ties.find(_ALWAYS)
        decided = {root: not differs}
        order: list[int] = []
        for thing in sequence:
            at = {other: index for index, other in enumerate(order)}
            unknowns = {}
            against = [0] * (len(order) + 1)
            for other in self._met[thing]:
                if other in at:
                    root, differs = ties.find((min(thing, other), max(thing, other)))
                    unknowns[other] = root, differs ^ (thing > other)
                    if root in decided:
                        against[at[other] + 1] += 1 if decided[root] ^ unknowns[other][1] else -1
            costs = list(zip(accumulate(against), self._costs(thing, at), strict=True))
            place = costs.index(min(costs))
            for other, (root, differs) in unknowns.items():
                decided.setdefault(root, (place <= at[other]) ^ differs)
            order.insert(place, thing)
        return order

    def improve(self, order: list[int]) -> list[int]:
        for _ in range(_MOST_PASSES):
            moved = False
            for thing in list(order):
                place = order.index(thing)
                del order[place]
                costs = self._costs(thing, {other: index for index, other in enumerate(order)})
                if min(costs) < costs[place]:
                    place, moved = costs.index(min(costs)), True
                order.insert(place, thing)
            if not moved:
                break
        return order

    def _costs(self, thing: int, at: dict[int, int]) -> list[int]:
        """The cost, but for a constant, of each place for `thing` among those placed."""
        steps = [0] * (len(at) + 1)
        for one, other, middle, weight in self._triples[thing]:
            if thing == middle:
                if one in at and other in at:
                    sign = 1 if at[one] < at[other] else -1
                    steps[at[one] + 1] += sign * weight
                    steps[at[other] + 1] -= sign * weight
            elif (partner := one + other - thing) in at and middle in at:
                steps[at[middle] + 1] += weight if at[partner] < at[middle] else -weight
        for other, weight in self._pairs[thing]:
            if other in at:
                steps[at[other] + 1] += weight
        return list(accumulate(steps))
