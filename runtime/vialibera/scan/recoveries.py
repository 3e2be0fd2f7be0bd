"""Letting stale wires become fresh a few at a time.

A whole rack that comes back at once would keep channel A busy for long, and commands waiting.
Staying stale a little longer is restrictive, so recoveries may wait. A loss, or a change of a
fresh wire, never does.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import filterfalse

from vialibera.engine.records import Inputs
from vialibera.railway import Wire

# A wire costs channel B about 2 µs, and channel A 30.
_WIRES_PER_MS = 50
_LEAST_WIRES = 50


class Recoveries:
    def __init__(self, wires: Mapping[str, Wire], period_ms: int) -> None:
        self._wires = wires
        self._wires_per_scan = max(_LEAST_WIRES, _WIRES_PER_MS * period_ms)
        self._fresh: set[str] = set()
        # By element, whose wires go together: one detection alone could hide that both are on.
        self._waiting: dict[str, dict[str, bool]] = {}
        # Until both channels have had the last of them.
        self.are_under_way = False

    @property
    def are_waiting(self) -> bool:
        return bool(self._waiting)

    def admit(self, changes: Inputs, has_caught_up: bool = True) -> Inputs:
        """The changes that the logic is shown in this scan."""
        admitted = dict(changes)
        stale = list(filterfalse(self._fresh.__contains__, changes))
        self._fresh.difference_update([wire for wire, value in changes.items() if value is None])
        for wire in stale:
            if (value := admitted.pop(wire)) is not None:
                self._waiting.setdefault(self._element_of(wire), {})[wire] = value
            elif self._waiting:
                self._waiting.get(self._element_of(wire), {}).pop(wire, None)
        self.are_under_way = bool(self._waiting) or (self.are_under_way and not has_caught_up)
        room = self._wires_per_scan * has_caught_up
        while self._waiting and room > 0:
            recovered = self._waiting.pop(next(iter(self._waiting)))
            admitted.update(recovered)
            self._fresh.update(recovered)
            room -= len(recovered)
        return admitted

    def _element_of(self, name: str) -> str:
        return self._wires[name.removeprefix("link.")].element
