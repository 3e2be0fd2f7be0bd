"""Counts the commands that waive a safety condition (AUX-4)."""

from __future__ import annotations

from vialibera.engine.records import Command
from vialibera.journal.records import Json, wall_clock_ms

# The name that each is counted under, by its event in the statecharts.
_WAIVERS = {
    "release": "release",
    "pass": "pass",
    "revoke": "revoke",
    "reset": "reset",
    "normal_despite": "despite",
    "reverse_despite": "despite",
}


def is_waiver(command: Command) -> bool:
    return command.event in _WAIVERS


class Waivers:
    def __init__(self) -> None:
        self._since_ms = wall_clock_ms()
        self.counts = dict.fromkeys(_WAIVERS.values(), 0)

    def count(self, accepted: Command) -> None:
        if is_waiver(accepted):
            self.counts[_WAIVERS[accepted.event]] += 1

    def to_json(self) -> Json:
        return {"since_ms": self._since_ms, "counts": dict(self.counts)}
