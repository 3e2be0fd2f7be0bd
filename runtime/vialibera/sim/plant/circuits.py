"""Track circuits: what shunts them, and how they lie for a moment."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial

from vialibera.railway.kinds import SECTION
from vialibera.sim.plant.world import Timer, World


class Circuits:
    def __init__(self, world: World, has_train: Callable[[str], bool]) -> None:
        self._world = world
        self._has_train = has_train
        # Sections that hold a vehicle which is not a simulated train.
        self.occupied: dict[str, None] = {}
        # Counted, since one spell may begin before another has ended.
        self._dipped: Counter[str] = Counter()
        self._unshunted: Counter[str] = Counter()
        for section in world.layout.sections:
            world.listen(f"section.{section}", partial(self.show, section))

    def dip(self, section: str, from_ms: int, until_ms: int) -> None:
        self._spell(self._dipped, section, from_ms, until_ms)

    def lose_shunt(self, section: str, duration_ms: int) -> None:
        self._spell(self._unshunted, section, 0, duration_ms)

    def show(self, section: str) -> None:
        self._world.set_input(SECTION.wire(section, "clear"), self._reads_clear(section))

    def _reads_clear(self, section: str) -> bool:
        has_vehicle = section in self.occupied or self._has_train(section)
        shunted = has_vehicle and not self._unshunted[section]
        return not (shunted or self._dipped[section] or self._world.has_failed("section", section))

    def _spell(self, spells: Counter[str], section: str, from_ms: int, until_ms: int) -> None:
        def count(change: int) -> None:
            spells[section] += change
            self.show(section)

        Timer(self._world, partial(count, 1)).start(from_ms)
        Timer(self._world, partial(count, -1)).start(until_ms)
