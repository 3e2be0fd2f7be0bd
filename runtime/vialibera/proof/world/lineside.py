"""What track circuits and crossing contacts prove, although they may lie (ENV-6, ENV-7)."""

from __future__ import annotations

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Observer
from vialibera.railway.kinds import BLOCK_SECTION, CROSSING, SECTION
from vialibera.railway.kinds.declaring import Kind


class Lineside:
    def __init__(self, scan: Observer) -> None:
        self._scan = scan
        self.empty = {name: self._empty(SECTION, name) for name in scan.layout.sections}
        self.down = {name: self._down(name) for name in scan.spec.level_crossings}
        self.crossings_in: dict[str, list[str]] = {name: [] for name in scan.layout.sections}
        for name, crossing in scan.spec.level_crossings.items():
            for section in crossing.sections:
                self.crossings_in[section].append(name)

    def shunted(self, section: str) -> Bit:
        return self._reads_off(SECTION.wire(section, "clear"))

    def empty_block(self, section: str) -> Bit:
        return self._empty(BLOCK_SECTION, section)

    def _reads_off(self, wire: str) -> Bit:
        return self._scan.fresh(wire) & ~self._scan.on(wire)

    def _empty(self, kind: Kind, section: str) -> Bit:
        """It has read clear for longer than a train can be lost.

        A train that has only just come in may still be unseen. But only one section lies at a
        time, so the section behind that train is not yet empty.
        """
        scan, clear = self._scan, self._scan.on(kind.wire(section, "clear"))
        long_enough = scan.has_lasted(clear, kind.name, section, "clear")
        return scan.remember(
            (kind.name, section, "empty"), lambda was: clear & (was | long_enough)
        ).now

    def _down(self, crossing: str) -> Bit:
        """The contact is on, and cannot have stuck there while the barriers were still up."""
        scan, contact = self._scan, CROSSING.wire(crossing, "closed")
        shut = ~scan.on(CROSSING.wire(crossing, "open"))
        sound = self._reads_off(contact) | scan.has_lasted(shut, "crossing", crossing, "1min")
        tested = scan.remember(("crossing", crossing, "tested"), lambda was: shut & (was | sound))
        return tested.now & scan.on(contact)
