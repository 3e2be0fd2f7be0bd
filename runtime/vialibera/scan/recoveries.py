"""Letting stale wires become fresh a few at a time.

A whole rack that comes back at once would keep channel A busy for long, and outputs waiting.
Staying stale a little longer is restrictive, so recoveries may wait. A loss, or the first change
of a fresh wire, never does.

An input that keeps turning while A is behind would keep it behind for ever. Its element is shown as
stale, and waits like any other. So A's backlog is bounded by the size of the station. To hold the
wire at off instead would stretch a short dip until it could pass for a train.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping

from vialibera.engine.model import wire_name
from vialibera.engine.records import Inputs
from vialibera.field.model import is_word
from vialibera.railway import Wire

# A wire costs channel B about 2 µs, and channel A 30.
_WIRES_PER_MS = 50
_LEAST_WIRES = 50
# With the turn that A fell behind on. When many wires turn, each may do so only once.
_MOST_TURNS_WHILE_BEHIND, _MANY_WIRES = 3, 200


class Recoveries:
    def __init__(self, wires: Mapping[str, Wire], period_ms: int) -> None:
        self._wires = wires
        self._most_wires = max(_LEAST_WIRES, _WIRES_PER_MS * period_ms)
        self._wires_per_scan = max(_LEAST_WIRES, self._most_wires // 4)
        self._was_full = False
        # What the logic was last shown of each wire that is not stale.
        self._fresh: dict[str, bool] = {}
        self._turns: Counter[str] = Counter()
        # By kind. A neighbour's words count only together, and are few.
        self._input_roles: dict[str, set[str]] = defaultdict(set)
        for wire in wires.values():
            if wire.direction == "in" and not is_word(wire):
                self._input_roles[wire.kind].add(wire.role)
        # By element, whose wires go together: one detection alone could hide that both are on.
        self._waiting: dict[str, dict[str, bool]] = {}
        # Until both channels have had the last of them.
        self.are_under_way = False

    @property
    def are_waiting(self) -> bool:
        return bool(self._waiting)

    def admit(self, changes: Inputs, has_caught_up: bool = True) -> Inputs:
        """The changes that the logic is shown in this scan."""
        fresh, turned = self._fresh, []
        admitted: dict[str, bool | None] = {}
        for wire, value in changes.items():
            if value is None:
                if fresh.pop(wire, None) is not None:
                    admitted[wire] = None
                elif self._waiting:
                    self._waiting.get(self._element_of(wire), {}).pop(wire, None)
            elif wire in fresh:
                admitted[wire] = fresh[wire] = value
                turned.append(wire)
            else:
                self._waiting.setdefault(self._element_of(wire), {})[wire] = value
        if has_caught_up:
            self._turns.clear()
        self._turns.update(turned)
        most_turns = 1 if len(self._turns) > _MANY_WIRES else _MOST_TURNS_WHILE_BEHIND
        for wire in turned:
            if self._turns[wire] > most_turns:
                self._set_aside(wire, admitted)
        self.are_under_way = bool(self._waiting) or (self.are_under_way and not has_caught_up)
        room = self._wires_per_scan * has_caught_up
        while self._waiting and room > 0:
            recovered = self._waiting.pop(next(iter(self._waiting)))
            admitted.update(recovered)
            self._fresh.update(recovered)
            room -= len(recovered)
        self._was_full = has_caught_up and room <= 0
        return admitted

    def pace(self, was_slow: bool) -> None:
        """After a step. On a slow machine, recovering must not itself make devices stale."""
        if self._was_full:
            wanted = self._wires_per_scan // 2 if was_slow else self._wires_per_scan * 2
            self._wires_per_scan = max(_LEAST_WIRES, min(wanted, self._most_wires))

    def _set_aside(self, name: str, admitted: dict[str, bool | None]) -> None:
        wire = self._wires[name.removeprefix("link.")]
        roles = self._input_roles[wire.kind]
        for role in sorted(roles) if wire.role in roles else ():
            if (each := wire_name(wire.kind, wire.element, role)) in self._fresh:
                self._waiting.setdefault(wire.element, {})[each] = self._fresh.pop(each)
                admitted[each] = None

    def _element_of(self, name: str) -> str:
        return self._wires[name.removeprefix("link.")].element
