"""The crew of a shunting move: always on sight, and led by the low signals alone."""

from __future__ import annotations

from vialibera.sim.plant.authority import Authority, Outlook
from vialibera.sim.plant.body import Body
from vialibera.sim.plant.driver import STOP_SHORT_M, Driver, Topics
from vialibera.sim.plant.lineside import Signal
from vialibera.sim.plant.motion import Target
from vialibera.sim.plant.track import Gate


class Shunter(Driver):
    is_shunting = True

    def __init__(self, train: Body, *, propels: bool = False) -> None:
        super().__init__(train)
        self.propels = propels
        self.scmt.enabled = False
        # The low signals that the head has passed on their proceed, by place on the odometer.
        self._in_view: dict[Signal, float] = {}

    def signal_at(self, gate: Gate) -> Signal | None:
        return gate.low or gate.signal

    def go(self) -> None:
        super().go()
        self.authority = Authority("order")
        self._in_view.clear()

    def pass_gate(self, gate: Gate, new_section: bool) -> float:
        if self.propels and gate.low and gate.low.aspect:
            self._in_view[gate.low] = self._train.head_m
        return super().pass_gate(gate, new_section)

    def _read_road(self, outlook: Outlook, horizon_m: float, topics: Topics) -> None:
        front = self._train.spans[-1]
        is_on_points = front.piece and front.piece.kind != "track"
        is_unsignalled = self.authority.kind == "approach" and is_on_points
        if is_unsignalled and not self.signal_at(self._track.gate(front.piece, front.leave)):
            return outlook.targets.append(Target(0.0, 0.0))
        return super()._read_road(outlook, horizon_m, topics)

    def _read_behind(self, outlook: Outlook, topics: Topics) -> None:
        """SHN-3: from the rear of the move the driver reads a signal that its head has passed."""
        tail_m = self._train.head_m - self._train.consist.length_m
        self._in_view = {low: at_m for low, at_m in self._in_view.items() if tail_m < at_m - 0.01}
        for low in self._in_view:
            topics.append((low.world, f"signal.{low.name}"))
            if not low.aspect and not self._is_slow_to_notice(low, outlook):
                outlook.stop(0, low.name)

    def _can_read(self, gate: Gate, nearer: list[Signal], distance_m: float) -> bool:
        return True

    def _heeded_at(self, gate: Gate, up_to_it: Authority) -> Signal | None:
        return self.signal_at(gate)

    def _authority_from_main(self, signal: Signal, up_to_it: Authority) -> Authority | None:
        return self._written_order(signal)

    def _stops_for_track(
        self, outlook: Outlook, authority: Authority, gate: Gate, distance_m: float
    ) -> bool:
        """Until a signal lets it in, it only draws up over plain track."""
        if authority.kind == "approach" and gate.piece and gate.piece.kind != "track":
            outlook.stop(distance_m - STOP_SHORT_M, gate.piece.name)
            return True
        return super()._stops_for_track(outlook, authority, gate, distance_m)
