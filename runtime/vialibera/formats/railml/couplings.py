"""Which of the file's related switches and derailers become coupled, and which are hand-worked."""

from __future__ import annotations

from collections.abc import Mapping

from vialibera.formats.railml.junctions import Draft
from vialibera.formats.railml.network import Mark, Network
from vialibera.formats.railml.source import Source
from vialibera.formats.railml.stretches import Cut, Stretch


class Couplings:
    """Ask for the derailers first: `crossovers` reports every relation that is left."""

    def __init__(self, network: Network, source: Source) -> None:
        self._source = source
        self._key_locked = network.key_locked
        self._related = {frozenset(pair) for pair in network.related}
        # The points that are coupled with a derailer.
        self._paired: set[Draft] = set()

    def is_hand(self, point: Draft) -> bool:
        return not point.switches.isdisjoint(self._key_locked)

    def with_derailer(self, derailer: Mark, point: Draft | None, leg: Cut) -> Draft | None:
        """Coupling is normal with normal, so the derailer must guard the point's reverse leg."""
        if point is None or point.table != "points" or point.joints[2] is not leg:
            return None
        if self.is_hand(point) != (derailer.key in self._key_locked):
            return None
        pairs = {frozenset((derailer.key, switch)) for switch in point.switches}
        if point in self._paired or pairs.isdisjoint(self._related):
            return None
        self._related -= pairs
        self._paired.add(point)
        return point

    def crossovers(self, rows: Mapping[Stretch, list[Draft | None]]) -> list[list[str]]:
        """The crossovers whose two switches the file relates; other pairs may not move alike."""
        groups = []
        for stretch, (one, *_, other) in rows.items():
            if one is None or other is None or one is other:
                continue
            legs = [(one, stretch.cuts[0]), (other, stretch.cuts[-1])]
            if any(end.table != "points" or end.joints[2] is not cut for end, cut in legs):
                continue
            pairs = self._related & {
                frozenset((a, b)) for a in one.switches for b in other.switches
            }
            is_free = self._paired.isdisjoint((one, other))
            if pairs and is_free and self.is_hand(one) == self.is_hand(other):
                groups.append([one.name, other.name])
                self._related -= pairs
            elif not any(cut.signals for cut in stretch.cuts):
                text = f"{one.name} and {other.name} form a crossover but are not coupled"
                self._source.assumed(one.element, text)
        for pair in sorted(map(sorted, self._related)):
            self._source.left_out(None, f"the relation of {' and '.join(pair)}: not a crossover")
        return groups
