"""Point blades and derailers, moved by a motor, a local handle, a crank or a spring."""

from __future__ import annotations

from collections.abc import Callable

from vialibera.files.messages import Wording
from vialibera.railway.kinds import POINT
from vialibera.railway.spec import Position
from vialibera.sim.plant.keys import Key
from vialibera.sim.plant.world import Impossible, Timer, World

_TRAVEL: dict[Position, float] = {"normal": 0.0, "reverse": 1.0}

_NOT_ENABLED = Wording("point.not_enabled", "local operation of point {name} is not enabled")


class Point:
    def __init__(
        self, world: World, name: str, key: Key, on_move: Callable[[str, bool], None]
    ) -> None:
        """`on_move(name, by_interlocking)` is called whenever the blades start to move."""
        self._world = world
        self.name = name
        self.key = key
        self.spec = world.spec.all_points[name]
        self.is_derailer = name in world.spec.derailers
        self._on_move = on_move
        # Where the blades lie; None while they move or stand mid-way.
        self.lie: Position | None = "normal"
        self._travel = 0.0
        self._target: Position | None = None
        self._stroke_ms = 1
        self._since_ms = 0
        self._crank: Position | None = None
        self._handle: Position | None = None
        self._drive: Position | None = None
        self._trailed = False
        self._arrival = Timer(world, self._arrive)
        self._spring = Timer(world, self._spring_back)
        for role in ("drive_normal", "drive_reverse", "local_enable"):
            world.listen(POINT.wire(name, role), self._obey)
        world.listen(f"point.{name}", self._obey)
        world.listen(f"key.{name}", self._follow_key)

    @property
    def is_moving(self) -> bool:
        return self._target is not None

    @property
    def indicators(self) -> dict[str, Position | None]:
        """SCC-7: what each luminous indicator shows. Both of its lamps at once say nothing."""
        world, shown = self._world, {}
        for side in ("facing", "trailing"):
            wires = {lie: POINT.wire(self.name, f"{side}_{lie}") for lie in _TRAVEL}
            if wires["normal"] in world.outputs:
                lit = [lie for lie, wire in wires.items() if world.is_on(wire)]
                shown[side] = lit[0] if len(lit) == 1 else None
        return shown

    def crank(self, position: Position) -> None:
        self.key.require("out")
        self._crank = position
        self._obey()

    def work_handle(self, position: Position) -> None:
        """Local electric operation: the handle is held until the point lies in `position`."""
        self.key.require("turned")
        if not self._world.is_on(POINT.wire(self.name, "local_enable")):
            raise Impossible(_NOT_ENABLED(name=self.name))
        self._handle = position
        self._obey()

    def begin_trailing(self) -> None:
        self._spring.cancel()
        self._trailed = True
        self._show()

    def end_trailing(self) -> None:
        if self._trailed:
            self._spring.start(self._world.timing.spring_return_ms)

    def _spring_back(self) -> None:
        self._trailed = False
        self._show()

    def _follow_key(self) -> None:
        # The key holds a spring point's lever over; without it the counterweight falls back.
        if self.spec.drive == "spring" and self.key.place == "in":
            self._crank = "normal"
        self._obey()

    def _obey(self) -> None:
        world, name = self._world, self.name
        to_normal = world.is_on(POINT.wire(name, "drive_normal"))
        to_reverse = world.is_on(POINT.wire(name, "drive_reverse"))
        earlier_drive = self._drive
        self._drive = None if to_normal == to_reverse else "normal" if to_normal else "reverse"
        if self.key.place != "turned" or not world.is_on(POINT.wire(name, "local_enable")):
            self._handle = None
        if self._crank == self.lie:
            self._crank = None
        if self._handle == self.lie:
            self._handle = None

        if self._crank:
            self._move(self._crank, world.timing.crank_ms, by_interlocking=False)
        else:
            powered = None if world.has_failed("point", name) else self._handle or self._drive
            newly_driven = self._handle is None and self._drive != earlier_drive
            self._move(powered, world.timing.throw_ms, by_interlocking=newly_driven)
        self._show()

    def _move(self, target: Position | None, stroke_ms: int, *, by_interlocking: bool) -> None:
        if target == self.lie:
            target = None
        if target == self._target and (target is None or stroke_ms == self._stroke_ms):
            return
        now_ms = self._world.now_ms
        if self._target:
            done = (now_ms - self._since_ms) / self._stroke_ms
            self._travel += done if self._target == "reverse" else -done
        self._target, self._stroke_ms, self._since_ms = target, stroke_ms, now_ms
        if target is None:
            self._arrival.cancel()
        else:
            self.lie = None
            self._arrival.start(max(1, round(abs(_TRAVEL[target] - self._travel) * stroke_ms)))
            self._on_move(self.name, by_interlocking)
        self._world.announce(f"lie.{self.name}")

    def _arrive(self) -> None:
        if self._target:
            self.lie, self._travel, self._target = self._target, _TRAVEL[self._target], None
        self._obey()
        self._world.announce(f"lie.{self.name}")

    def _show(self) -> None:
        sound = not self._trailed and not self._world.has_failed("point", self.name)
        for position in _TRAVEL:
            self._world.set_input(POINT.wire(self.name, position), sound and self.lie == position)
