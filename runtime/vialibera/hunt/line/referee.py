"""A station's referee, with the limits and trusts of the tracks that join it to its neighbours."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from vialibera.hunt.referee import Referee
from vialibera.railway import Route
from vialibera.railway.timing import SHORTEST_TRAIN_M
from vialibera.scenario import Rig
from vialibera.sim.plant import Consist, Incident, Train
from vialibera.sim.plant.driver import STOP_SHORT_M
from vialibera.sim.plant.lineside import BlockSignal

# In the others, BLK-7 leaves `pass` to the agreement between the two stations' staff.
_UNDER_A_DCO = ("J", "TP/J", "J-DL", "P")


class LineReferee(Referee):
    def __init__(self, rig: Rig, settable: Mapping[str, Sequence[Route]]) -> None:
        super().__init__(rig, settable)
        self._lines = rig.plant.open_lines
        self._approach = {end: rig.plant.track.pieces_up_to_signal(end) for end in self._lines}

    def admits(self, words: list[str]) -> bool:
        match words:
            case ["try", "field", "train", _, "at", signal, *options]:
                length_m = int(options[1]) if options[:1] == ["length"] else Consist().length_m
                if self._reaches_block(signal, length_m):
                    return False
            case ["try", "field", "wagons", _, "on", track, *_]:
                if any(track in pieces for pieces in self._approach.values()):
                    return False
            case ["try", "field", "train", name, *rest]:
                lines = self._lines.values()
                train = next((line.trains[name] for line in lines if name in line.trains), None)
                if train and train.track is not self._plant.track:
                    return self._admits_on_the_line(train, rest)
        return super().admits(words)

    def _reaches_block(self, signal: str, length_m: float) -> bool:
        """Whether a train put there would be on track that only the block lets trains onto."""
        spec, left_m = self._station.spec.signals[signal], length_m + STOP_SHORT_M
        into = self._station.layout.pieces.get(spec.into or "")
        for gate in self._plant.track.gates(into, spec.at):
            if left_m <= 0 or gate.piece is None:
                break
            if gate.leaves or any(gate.piece.name in each for each in self._approach.values()):
                return True
            left_m -= gate.piece.length_m
        return False

    def _admits_on_the_line(self, train: Train, words: list[str]) -> bool:
        """Of a train whose head is on the open line, and whose tail is there or in this station."""
        tracks = {span.track for span in train.spans}
        if not all(track.is_open_line or track is self._plant.track for track in tracks):
            return False
        driver, movement = train.driver, self.movements.current.get(train.name)
        may_move = train.name not in self._staying and not (movement and movement.stop_by_ms)
        # Wagons have no crew, and so have never had an authority.
        may_move &= driver.authority.kind != "approach"
        match words:
            case ["stop"]:
                return not driver.may_pass_at_stop
            case ["resume" | "go"]:
                return may_move
            case ["pass"]:
                signal = driver.next_signal()
                return may_move and isinstance(signal, BlockSignal) and not train.is_moving
            case ["remove"]:
                return not train.is_moving
            case ["leave", length, *_]:
                is_long = train.consist.length_m - int(length) > SHORTEST_TRAIN_M
                return is_long and len(tracks) == 1
        return False

    def _note_of_train(self, name: str, words: list[str]) -> None:
        if name in self._plant.trains:
            super()._note_of_train(name, words)

    def _admits_command(self, words: list[str]) -> bool:
        shown, ends = self._rig.interlocking.words, self._station.spec.ends
        regime = shown("station", "regime")[0]
        match words:
            case ["pass", name, *_] if end := self._joined_end(self._station.routes[name]):
                if ends[end].direction == "both" and regime not in _UNDER_A_DCO:
                    return False
            case ["inhibit", end, "off"] if "unlinked" in shown("line", end):
                return not self._is_order_out(end)
            case ["reset", "line", end, *_] if end in self._lines:
                return not (self._lines[end].trains or self._is_order_out(end))
        return super()._admits_command(words)

    def _joined_end(self, route: Route) -> str | None:
        is_joined = route.ends_at == "line" and route.destination in self._lines
        return route.destination if is_joined else None

    def _is_order_out(self, end: str) -> bool:
        """Whether a crew on that track, or at either of its stations, has a written order."""
        line = self._lines[end]
        tracks = (line, *(station for station, _ in line.onward.values()))
        drivers = (train.driver for track in tracks for train in track.trains.values())
        return any(d.may_pass_at_stop or d.authority.kind == "order" for d in drivers)

    def _block_is_clear(self, route: Route) -> bool:
        """Whoever writes the order has made sure that no train is on its way here."""
        if not (end := self._joined_end(route)):
            return super()._block_is_clear(route)
        line, (_, here) = self._lines[end], self._plant.track.onward[end]
        is_coming = any(line.way_out(train) == here for train in line.trains.values())
        return not is_coming and not any(
            self._plant.track.trains_on[p] for p in self._approach[end]
        )

    def watch(self) -> None:
        # A train that has left may come back, as one that no signal here has let in.
        self._let_in &= self._plant.trains.keys()
        super().watch()

    def excuses(self, incident: Incident) -> bool:
        return incident.site == self._plant.track.world.name and super().excuses(incident)
