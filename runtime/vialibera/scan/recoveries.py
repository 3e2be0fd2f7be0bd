"""Letting stale wires become fresh a few at a time.

A whole rack that comes back at once would make one step of a large station overrun many scans.
Staying stale a little longer is restrictive, so recoveries may wait. A loss, or a change of a
fresh wire, never does.
"""

from __future__ import annotations

from collections.abc import Mapping

from vialibera.engine.records import Inputs
from vialibera.railway import Wire

# A wire costs the step about 0.1 ms, so recoveries take half of a period at most.
_WIRES_PER_MS = 5
_LEAST_WIRES = 50


class Recoveries:
    def __init__(self, wires: Mapping[str, Wire], period_ms: int) -> None:
        self._wires = wires
        self._wires_per_scan = max(_LEAST_WIRES, _WIRES_PER_MS * period_ms)
        self._fresh: set[str] = set()
        # By element, whose wires go together: one detection alone could hide that both are on.
        self._waiting: dict[str, dict[str, bool]] = {}

    @property
    def are_waiting(self) -> bool:
        return bool(self._waiting)

    def admit(self, changes: Inputs) -> Inputs:
        """The changes that the logic is shown in this scan."""
        if not changes and not self._waiting:
            return changes
        admitted: dict[str, bool | None] = {}
        for wire, value in changes.items():
            if wire in self._fresh:
                admitted[wire] = value
                if value is None:
                    self._fresh.remove(wire)
            elif value is not None:
                self._waiting.setdefault(self._element_of(wire), {})[wire] = value
            elif self._waiting:
                self._waiting.get(self._element_of(wire), {}).pop(wire, None)
        room = self._wires_per_scan
        while self._waiting and room > 0:
            recovered = self._waiting.pop(next(iter(self._waiting)))
            admitted.update(recovered)
            self._fresh.update(recovered)
            room -= len(recovered)
        return admitted

    def _element_of(self, name: str) -> str:
        return self._wires[name.removeprefix("link.")].element
