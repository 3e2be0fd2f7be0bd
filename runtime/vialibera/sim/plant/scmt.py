"""The on-board side of SCMT-1: lost balise groups brake the train.

There is a group at every signal, and one wherever else a train enters a section.
"""

from __future__ import annotations

from vialibera.railway.kinds import SECTION
from vialibera.sim.plant.lineside import Signal
from vialibera.sim.plant.world import World


class Scmt:
    def __init__(self, world: World) -> None:
        self.enabled = world.spec.signalling == "lineside"
        self._missed_in_a_row = 0

    def read_group(self, world: World, signal: Signal | None, section: str) -> str | None:
        """The code that the cab shows if the group at `signal`, or into `section`, is lost."""
        group = ("balise", signal.name) if signal else ("track-balise", section)
        if not self.enabled or not world.has_failed(*group):
            self._missed_in_a_row = 0
            return None
        self._missed_in_a_row += 1
        if self._missed_in_a_row > 1:
            return "code_39"
        return "code_37" if signal else None

    def has_code_270(
        self, world: World, line: str | None, section: str | None, ahead: Signal | None
    ) -> bool:
        """The rails carry 270 on a coded line, up to a signal at green, unless degraded."""
        lines = [world.spec.ends[line]] if line else world.spec.ends.values()
        if line in world.spec.joins or any(e.kind == "line" and e.block != "coded" for e in lines):
            return False
        full_code = SECTION.wire(section or "", "full_code")
        if full_code in world.outputs and not world.is_on(full_code):
            return False
        return ahead is None or ahead.aspect == "V"
