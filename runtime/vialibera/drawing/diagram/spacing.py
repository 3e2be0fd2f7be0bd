"""Places things along one axis: every gap at least its minimum, their weighted sum least.

This is the network simplex method. A spanning tree of gaps is held at their minimum; while
some subtree gains by moving, it moves until another gap closes, which joins the tree instead.
"""

from __future__ import annotations

from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

# Every step keeps all the minimums, so stopping early only leaves the picture looser.
_MOST_PASSES = 30


class Gap(NamedTuple):
    before: int
    after: int
    least: int
    weight: int = 0


def space_out(count: int, gaps: Sequence[Gap]) -> list[int]:
    """The positions of things 0 to `count` - 1, from zero up. `gaps` must form no cycle."""
    tree = _Tree(count, gaps)
    for _ in range(_MOST_PASSES):
        if not sum(tree.improve(node) for node in tree.leaves_first):
            break
    return [position - tree.position[count] for position in tree.position[:count]]


class _Tree:
    def __init__(self, count: int, gaps: Sequence[Gap]) -> None:
        self._root = count
        nodes = range(count + 1)
        self._into: list[list[Gap]] = [[] for _ in nodes]
        self._out_of: list[list[Gap]] = [[] for _ in nodes]
        # What it costs to move a node's subtree one step up the axis.
        self._pull = [0 for _ in nodes]
        for gap in (*gaps, *(Gap(self._root, node, 0) for node in range(count))):
            self._into[gap.after].append(gap)
            self._out_of[gap.before].append(gap)
            self._pull[gap.after] += gap.weight
            self._pull[gap.before] -= gap.weight

        self.position = [0 for _ in nodes]
        self._held_by: dict[int, Gap] = {}
        self._children: list[dict[int, None]] = [{} for _ in nodes]
        earlier = {node: [gap.before for gap in self._into[node]] for node in nodes}
        order = list(TopologicalSorter(earlier).static_order())[1:]
        for node in order:
            tight = max(self._into[node], key=lambda gap: self.position[gap.before] + gap.least)
            self.position[node] = self.position[tight.before] + tight.least
            self._held_by[node] = tight
            self._children[tight.before][node] = None
        self.leaves_first = order[::-1]
        for node in self.leaves_first:
            self._pull[self._parent(node)] += self._pull[node]

    def _parent(self, node: int) -> int:
        gap = self._held_by[node]
        return gap.before + gap.after - node

    def _slack(self, gap: Gap) -> int:
        return self.position[gap.after] - self.position[gap.before] - gap.least

    def improve(self, top: int) -> bool:
        """Move the subtree under `top` away from its parent, if that gains anything."""
        direction = 1 if self._held_by[top].after == top else -1
        if self._pull[top] * direction >= 0:
            return False
        subtree = [top]
        for node in subtree:
            subtree.extend(self._children[node])
        inside = set(subtree)
        if direction > 0:
            closing = [g for node in subtree for g in self._out_of[node] if g.after not in inside]
        else:
            closing = [g for node in subtree for g in self._into[node] if g.before not in inside]
        gap = min(closing, key=self._slack)
        if step := direction * self._slack(gap):
            for node in subtree:
                self.position[node] += step
        self._rehang(top, gap.before if direction > 0 else gap.after, gap)
        return True

    def _rehang(self, top: int, node: int, gap: Gap) -> None:
        """Hang the subtree under `top` from `gap`, by its member `node`."""
        total = self._pull[top]
        self._add_pull(self._parent(top), -total)
        parent = gap.before + gap.after - node
        self._add_pull(parent, total)
        below = 0
        while parent != top:
            old_parent, old_gap = self._parent(node), self._held_by[node]
            del self._children[old_parent][node]
            self._children[parent][node] = None
            self._held_by[node] = gap
            below, self._pull[node] = self._pull[node], total - below
            parent, node, gap = node, old_parent, old_gap

    def _add_pull(self, node: int, amount: int) -> None:
        while node != self._root:
            self._pull[node] += amount
            node = self._parent(node)
