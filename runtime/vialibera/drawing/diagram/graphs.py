"""Two small graph tools: sets with a parity, and an order that must stay free of cycles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)


class Parities(Generic[Key]):
    """Yes-or-no unknowns, of which it is said pair by pair that they agree or differ."""

    def __init__(self) -> None:
        self._parents: dict[Key, tuple[Key, bool]] = {}

    def find(self, key: Key) -> tuple[Key, bool]:
        """The unknown that stands for all those tied to `key`, and whether the two differ."""
        trail = []
        while key in self._parents:
            trail.append(key)
            key = self._parents[key][0]
        differs = False
        for step in reversed(trail):
            differs ^= self._parents[step][1]
            self._parents[step] = key, differs
        return key, differs

    def tie(self, first: Key, second: Key, differ: bool) -> bool:
        """Record the relation, unless it contradicts earlier ones; say whether it now holds."""
        (root, one), (other_root, other) = self.find(first), self.find(second)
        if root == other_root:
            return (one ^ other) == differ
        self._parents[other_root] = root, one ^ other ^ differ
        return True


class Precedence(Generic[Key]):
    """What must come before what. Keys may be merged, to happen at once."""

    def __init__(self) -> None:
        self._groups: Parities[Key] = Parities()
        self._later: dict[Key, list[Key]] = defaultdict(list)

    def group(self, key: Key) -> Key:
        return self._groups.find(key)[0]

    def add(self, before: Key, after: Key) -> None:
        self._later[self.group(before)].append(after)

    def leads(self, start: Key, goal: Key) -> bool:
        goal = self.group(goal)
        waiting = [self.group(start)]
        seen = set(waiting)
        while waiting and goal not in seen:
            found = {self.group(key) for key in self._later[waiting.pop()]} - seen
            seen |= found
            waiting += found
        return goal in seen

    def try_add(self, before: Key, after: Key) -> bool:
        if self.leads(after, before):
            return False
        self.add(before, after)
        return True

    def try_merge(self, first: Key, second: Key) -> bool:
        if self.leads(first, second) or self.leads(second, first):
            return False
        self._later[self.group(first)] += self._later.pop(self.group(second), [])
        return self._groups.tie(first, second, differ=False)

    def remove(self, before: Key, after: Key) -> None:
        self._later[self.group(before)].remove(after)
