"""A station as the demo runs it: with its overrides, and on emulated I/O."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path

from vialibera import shipped
from vialibera.field import IoMap, build_io_map, load_io_map, retimed
from vialibera.files import BadInput
from vialibera.railway import Station, parse_station

CIRCUITS = ("none", "provisional", "definitive")

# A desktop pauses for longer than a rack's PC, and a pause should not drop the demo's signals.
_STALE_AFTER_MS = 1_000
_WATCHDOG_MS = 2_000


class Stage:
    def __init__(self, station: Station) -> None:
        self.station = station

    @cached_property
    def io_map(self) -> IoMap:
        station, file = self.station, Path(self.station.file)
        map_file = shipped.IO_MAPS / file.name
        is_shipped = file.parent == shipped.STATIONS and map_file.is_file()
        # Any override but the circuit may add a wire that the shipped map lacks.
        if is_shipped and not station.spec.joins and station.overrides.keys() <= {"v422.circuit"}:
            io_map = load_io_map(map_file, station)
        else:
            io_map = build_io_map(station, ["modbus-tcp", "s7"])
        return retimed(io_map, stale_after_ms=_STALE_AFTER_MS, watchdog_ms=_WATCHDOG_MS)

    @cached_property
    def circuits(self) -> tuple[str, ...]:
        return tuple(filter(self._allows, CIRCUITS))

    def under(self, circuit: str) -> Stage:
        overrides = {**self.station.overrides, "v422.circuit": circuit}
        return Stage(parse_station(self.station.text, self.station.file, overrides))

    def _allows(self, circuit: str) -> bool:
        try:
            self.under(circuit)
        except BadInput:
            return False
        return True
