"""Signals as a driver sees them, and level crossings."""

from __future__ import annotations

from collections.abc import Callable

from vialibera.railway.aspects import aspect_of, distant_aspect_of
from vialibera.railway.kinds import CROSSING, SIGNAL
from vialibera.railway.kinds.block import BLOCK_SIGNAL
from vialibera.railway.kinds.signal import ASPECT_WIRES, LAMPS
from vialibera.sim.plant.world import Timer, World

_OUTPUTS = ("proceed", "steady", "flashing", *ASPECT_WIRES)
_LAMP_OF = {"R": "red", "G": "yellow", "V": "green"}
_PROPER_LAMPS = ("G", "V", "RG", "RV")
_REVOCATION_RETRY_MS = 500


class Signal:
    def __init__(self, world: World, name: str, is_relied_on: Callable[[str], bool]) -> None:
        self.world = world
        self.name = name
        self.kind = world.spec.signals[name].kind
        self.is_main = world.spec.signals[name].is_main
        self.is_board = self.is_main and world.spec.signalling == "etcs-l2"
        # None is stop, or dark. A marker board's consent shows as "MA", a low signal's as
        # "proceed".
        self.aspect: str | None = "G" if self.kind == "distant" else None
        # What the rappel's bars showed with the latest diverging aspect, where there are any.
        self.rappel_kmh: int | None = None
        self.steady = self.flashing = False
        # The aspect that it showed until it was last put back, and when that was.
        self.put_back: tuple[str, int] | None = None
        self._is_relied_on = is_relied_on
        self._revocation = Timer(world, self._confirm_revocation)
        for role in _OUTPUTS:
            world.listen(SIGNAL.wire(name, role), self._show)
        for lamp in LAMPS:
            world.listen(f"lamp.{name} {lamp}", self._show)
        world.listen(SIGNAL.wire(name, "revoke"), self._revoke)
        world.listen(f"radio.{name}", self._revoke)

    @property
    def radio_works(self) -> bool:
        return not self.world.has_failed("radio", self.name)

    @property
    def announces_clear(self) -> bool:
        return self.aspect not in (None, "G", "RG", "GG", "RGG")

    def _is_on(self, role: str) -> bool:
        return self.world.is_on(SIGNAL.wire(self.name, role))

    def _show(self) -> None:
        world = self.world
        dark = {lamp for lamp in LAMPS if world.has_failed("lamp", f"{self.name} {lamp}")}
        for lamp in LAMPS:
            world.set_input(SIGNAL.wire(self.name, f"{lamp}_ok"), lamp not in dark)
        self.steady, self.flashing = self._is_on("steady"), self._is_on("flashing")
        if self.is_board:
            self.aspect = "MA" if self._is_on("proceed") else None
        else:
            earlier, self.aspect = self.aspect, self._read_lamps(dark)
            if earlier and not self.aspect:
                self.put_back = earlier, world.now_ms
        world.announce(f"signal.{self.name}")

    def _read_lamps(self, dark: set[str]) -> str | None:
        is_on, full = self._is_on, self.world.spec.aspects == "full"
        if self.kind == "shunting":
            return "proceed" if is_on("proceed") else None
        if self.kind == "distant":
            return _as_seen(distant_aspect_of(is_on, full=full), dark)
        if full and is_on("proceed"):
            bars = is_on("rappel_60") + is_on("rappel_100")
            self.rappel_kmh = None if is_on("direct") else (30, 60, 100)[bars]
        return _as_seen(aspect_of(is_on, full=full), dark)

    def _revoke(self) -> None:
        self.world.announce(f"signal.{self.name}")
        if self._is_on("revoke") and self.radio_works:
            self._revocation.start(self.world.timing.revoke_ms)
        else:
            self._revocation.cancel()
            self.world.set_input(SIGNAL.wire(self.name, "revoked"), False)

    def _confirm_revocation(self) -> None:
        if self._is_relied_on(self.name):
            self._revocation.start(_REVOCATION_RETRY_MS)
        else:
            self.world.set_input(SIGNAL.wire(self.name, "revoked"), True)


class BlockSignal(Signal):
    """It stands on the open line, and is wired to the keeper's rack. Dark means stop."""

    def __init__(self, world: World, name: str, keeper: World) -> None:
        super().__init__(world, name, lambda _: False)
        self._keeper = keeper
        self._wires = {role: BLOCK_SIGNAL.wire(name, role) for role in BLOCK_SIGNAL.wires}
        for wire in self._wires.values():
            keeper.listen(wire, self._show)

    def _is_on(self, role: str) -> bool:
        is_on, wires = self._keeper.is_on, self._wires
        return is_on(wires["lit"]) and (role == "direct" or is_on(wires.get(role, "")))


def _as_seen(aspect: str | None, dark: set[str]) -> str | None:
    """What is left of an aspect without its dark lamps: RG without its red reads as G."""
    if aspect is None or not dark:
        return aspect
    letters = aspect.rstrip("x0123456789")
    lit = "".join(letter for letter in letters if _LAMP_OF[letter] not in dark)
    if lit == letters:
        return aspect
    if letters == f"R{lit}" and lit:
        return aspect[1:]
    return lit if lit in _PROPER_LAMPS else None


class Crossing:
    def __init__(self, world: World, name: str, on_rise: Callable[[Crossing], None]) -> None:
        self._world = world
        self.name = name
        self._on_rise = on_rise
        self._down = self._stuck = False
        self._closing = Timer(world, self._close)
        world.listen(CROSSING.wire(name, "open"), self._obey)
        world.listen(f"crossing.{name}", self._obey)
        world.listen(f"contact.{name}", self._obey)
        self._obey()

    @property
    def is_open(self) -> bool:
        return not self._down

    def _obey(self) -> None:
        world = self._world
        if world.is_on(CROSSING.wire(self.name, "open")):
            was_down, self._down = self._down, False
            self._closing.cancel()
            if was_down:
                self._on_rise(self)
        elif not self._down and not self._closing.running:
            self._closing.start(world.timing.crossing_ms)
        # Moving barriers are clear of the contact, so it cannot begin to stick then.
        can_stick = self._stuck or not self._closing.running
        self._stuck = can_stick and world.has_failed("contact", self.name)
        proved = (self._down or self._stuck) and not world.has_failed("crossing", self.name)
        world.set_input(CROSSING.wire(self.name, "closed"), proved)

    def _close(self) -> None:
        self._down = True
        self._obey()
