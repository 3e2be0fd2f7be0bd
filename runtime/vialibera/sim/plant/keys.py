"""Key units, and the Tch/Mm lock beside a hydraulic point."""

from __future__ import annotations

from typing import Literal

from vialibera.files.messages import Wording, say
from vialibera.railway.kinds import KEY
from vialibera.sim.plant.world import Impossible, World

_IN_LOCK = Wording("key.in_lock", "key {name} is not freed from the Tch/Mm lock")
_ELSEWHERE = Wording("key.elsewhere", "key {name} is {place}, not {other}")
_WHERE = {
    "in": say("key.is_in", "in its unit"),
    "out": say("key.is_out", "out"),
    "turned": say("key.is_turned", "turned in the Tch/Mm lock"),
}


class Key:
    def __init__(self, world: World, name: str) -> None:
        self._world = world
        self.name = name
        self.place: Literal["in", "out", "turned"] = "in"
        world.listen(f"key.{name}", self._show)

    @property
    def can_be_taken(self) -> bool:
        return self.place == "in" and self._world.is_on(KEY.wire(self.name, "release"))

    def take(self) -> None:
        self.require("in")
        if not self.can_be_taken:
            raise Impossible(say("key.not_freed", "key {name} is not freed", name=self.name))
        self._move("out")

    def use_tl(self) -> None:
        """The sealed button gives the key up unfreed, from its unit or from the Tch/Mm lock."""
        if self.place == "out":
            raise Impossible(say("key.already_out", "key {name} is already out", name=self.name))
        self._move("out")

    def put_back(self) -> None:
        self.require("out")
        self._move("in")

    def turn(self) -> None:
        self.require("out")
        self._move("turned")

    def unturn(self) -> None:
        self.require("turned")
        if not self._world.is_on(KEY.wire(self.name, "lock_release")):
            raise Impossible(_IN_LOCK(name=self.name))
        self._move("out")

    def require(self, place: str) -> None:
        if self.place != place:
            raise Impossible(
                _ELSEWHERE(name=self.name, place=_WHERE[self.place], other=_WHERE[place])
            )

    def _move(self, place: Literal["in", "out", "turned"]) -> None:
        self.place = place
        self._world.announce(f"key.{self.name}")

    def _show(self) -> None:
        world, name = self._world, self.name
        world.set_input(
            KEY.wire(name, "in"), self.place == "in" and not world.has_failed("key", name)
        )
        world.set_input(KEY.wire(name, "turned"), self.place == "turned")
