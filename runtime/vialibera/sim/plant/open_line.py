"""A track between two stations: its block sections and signals, wired to the keeper's rack."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from vialibera.railway import Layout, Line, Piece, Station, StationSpec
from vialibera.railway.kinds.block import BLOCK_SECTION, block_signals, section_names
from vialibera.sim.plant.circuits import Circuits
from vialibera.sim.plant.lineside import BlockSignal, Signal
from vialibera.sim.plant.track import Track
from vialibera.sim.plant.train import Train
from vialibera.sim.plant.world import World


class OpenLine(Track[Train]):
    """Its ends are named as in the line file: STATION.END."""

    is_open_line = True

    def __init__(self, line: Line, name: str, keeper: World) -> None:
        self._keeper = keeper
        self.on_entry: Callable[[Train], None] = lambda _: None
        self._counts_axles = line.tracks[name].block == "axle-counter"
        super().__init__(World(_as_station(line, name), keeper.timing, keeper.timeline, name))

    def _new_signal(self, name: str) -> Signal:
        return BlockSignal(self.world, name, self._keeper)

    def _new_circuits(self) -> Circuits:
        if self._counts_axles:
            return _AxleCounter(self.world, self._keeper, lambda piece: self.trains_on[piece])
        return _BlockCircuits(self.world, self._keeper, self._has_train)

    def enter(self, train: Train, piece: Piece) -> None:
        super().enter(train, piece)
        if train.speed_mps:
            self.on_entry(train)

    def way_out(self, train: Train) -> str | None:
        """The end that a train is heading for, if its head is on this track."""
        ends = (gate.leaves for _, gate in train.gates())
        return next(filter(None, ends), None) if train.track is self else None

    def set_failed_at(self, end: str, failed: bool) -> None:
        """An axle counter miscounts. Of automatic block, the section next to that end fails."""
        if self._counts_axles:
            self.world.set_failed("line", self.world.name, failed)
        else:
            self.world.set_failed("section", self.world.layout.pieces_at[end][0], failed)


class _BlockCircuits(Circuits):
    def __init__(self, world: World, keeper: World, has_train: Callable[[str], bool]) -> None:
        super().__init__(world, has_train)
        self._keeper = keeper

    def show(self, section: str) -> None:
        self._keeper.set_input(BLOCK_SECTION.wire(section, "clear"), self._reads_clear(section))


class _AxleCounter(_BlockCircuits):
    """A reset forgets whatever is in the section; counting that out again is a miscount."""

    def __init__(self, world: World, keeper: World, trains_in: Callable[[str], list[Train]]):
        super().__init__(world, keeper, self._has_counted)
        (section,) = world.layout.sections
        self._trains_in = trains_in
        self._forgotten: list[Train] = []
        world.listen(f"line.{world.name}", partial(self.show, section))
        keeper.listen(BLOCK_SECTION.wire(section, "reset"), partial(self._reset, section))

    def lose_shunt(self, section: str, duration_ms: int) -> None:
        """It needs no shunt."""

    def _has_counted(self, section: str) -> bool:
        world, trains = self._world, self._trains_in(section)
        if any(train not in trains for train in self._forgotten):
            self._forgotten = []
            world.faults["line", world.name] = None
        return len(trains) > len(self._forgotten) or world.has_failed("line", world.name)

    def _reset(self, section: str) -> None:
        if self._keeper.is_on(BLOCK_SECTION.wire(section, "reset")):
            self._forgotten = list(self._trains_in(section))
            self.occupied.clear()
            self._world.set_failed("line", self._world.name, False)


def _as_station(line: Line, name: str) -> Station:
    """The track as a layout with no wires of its own."""
    track = line.tracks[name]
    keeper = line.stations[track.keeper.station].spec
    join = keeper.joins[track.keeper.end]
    sections = section_names(join)
    joints = [str(track.keeper), *sections[1:], str(track.other)]
    ends = {section: joints[n : n + 2] for n, section in enumerate(sections)}
    signals = block_signals(track.keeper.end, join, keeper.ends[track.keeper.end].direction)
    spec = StationSpec.model_validate(
        {
            "format": "1",
            "name": name,
            "approach_distance": keeper.approach_distance,
            "tracks": {
                section: {"ends": ends[section], "length": length_m}
                for section, length_m in zip(sections, track.lengths_m, strict=True)
            },
            "signals": {
                signal: {"at": ends[row.section][not row.is_outward], "into": row.section}
                for signal, row in signals.items()
            },
            "ends": {joint: {"kind": "line"} for joint in (joints[0], joints[-1])},
        }
    )
    return Station(spec, Layout(spec), {}, {}, (), line.file, "", {})
