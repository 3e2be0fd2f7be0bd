"""The random choices that every part of a play makes."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from random import Random
from typing import TypeVar

from vialibera.files.phrases import Names
from vialibera.hunt.play import Play
from vialibera.railway.timing import LONGEST_TRAIN_M, SHORTEST_TRAIN_M, top_speed_mps
from vialibera.sim.plant import Train

T = TypeVar("T")

_LENGTHS_M = (20, 20, 45, 90, 150, 150, 300, 750)
_SPEEDS_KMH = (15, 30, 60, 60, 100, 100, 400, 400, 400, 400)


class Chooser:
    def __init__(self, play: Play, dice: Random) -> None:
        self.play = play
        self.dice = dice
        # Keeps the names of one station's trains from those of another's.
        self.tag = ""
        self._numbers = itertools.count(1)

    def pick(self, things: Iterable[T]) -> T | None:
        listed = list(things)
        return self.dice.choice(listed) if listed else None

    def chance(self, probability: float) -> bool:
        return self.dice.random() < probability

    def names(self, slot: str) -> list[str]:
        known = self.play.ground.slots[slot]
        return list(known.names) if isinstance(known, Names) else []

    def new_name(self, prefix: str) -> str:
        """None that the station uses, since a driver tells what it stands at by name alone."""
        spec = self.play.station.spec
        taken = {*spec.signals, *spec.ends, *spec.all_points, *self.play.station.layout.pieces}
        names = (f"{prefix}{number}{self.tag}" for number in self._numbers)
        return next(name for name in names if name not in taken)

    def consist(self) -> str:
        top_kmh = int(top_speed_mps(self.play.station.spec) * 3.6)
        speed_kmh = max(1, min(self.dice.choice(_SPEEDS_KMH), top_kmh))
        heavy = " heavy" * self.chance(0.5)
        return f"length {self.dice.choice(_LENGTHS_M)} speed {speed_kmh}{heavy}"

    def spare_length_m(self, train: Train) -> int | None:
        """A length of wagons that it could leave."""
        spare_m = int(train.consist.length_m) - SHORTEST_TRAIN_M - 1
        lengths_m = (SHORTEST_TRAIN_M, spare_m, (spare_m + SHORTEST_TRAIN_M) // 2)
        return (
            min(self.dice.choice(lengths_m), LONGEST_TRAIN_M)
            if spare_m > SHORTEST_TRAIN_M
            else None
        )
