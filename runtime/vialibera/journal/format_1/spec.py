"""The station file's keys, as typed models."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from vialibera.files import Milliseconds, Strict

Position = Literal["normal", "reverse"]
Metres = float
Coordinate = float
Names = tuple[str, ...]
SectionName = str | None


class V422(Strict):
    scheme: Literal["V401", "V350", "V350M", "V351", "I0/19", "I0/19-SDO", "V407", "ACC"] = "V401"
    circuit: Literal["none", "provisional", "definitive"] = "definitive"
    trains_over_work: bool = False


class Protection(Strict):
    flank: bool = True
    exit_zones: bool = True


class Timers(Strict):
    throw_ms: Milliseconds = Field(default=12_000, alias="throw")
    clear_ms: Milliseconds = Field(default=2_000, alias="clear")
    approach_ms: Milliseconds = Field(default=120_000, alias="approach")
    release_ms: Milliseconds = Field(default=180_000, alias="release")
    exit_zone_ms: Milliseconds = Field(default=60_000, alias="exit_zone")
    startup_ms: Milliseconds = Field(default=180_000, alias="startup")


class Track(Strict):
    ends: tuple[str, str]
    length: Metres = 100
    section: SectionName = None


class Point(Strict):
    tip: str
    normal: str
    reverse: str
    length: Metres = 60
    section: SectionName = None
    speed: int = 30
    drive: Literal["electric", "hydraulic", "hand", "spring"] = "electric"

    @property
    def has_motor(self) -> bool:
        return self.drive in ("electric", "hydraulic")


class Diamond(Strict):
    a: tuple[str, str]
    b: tuple[str, str]
    length: Metres = 60
    section: SectionName = None


class Signal(Strict):
    at: str
    into: str | None = None
    kind: Literal["home", "inner", "starter"] = "inner"
    shared: bool = False


class End(Strict):
    kind: Literal["line", "buffer", "siding"]
    direction: Literal["in", "out", "both"] = "both"
    block: Literal["coded", "automatic", "axle-counter", "manual"] = "coded"


class LevelCrossing(Strict):
    sections: Names


class MaintenanceZone(Strict):
    sections: Names
    boundary: Names = ()


class ShuntingZone(MaintenanceZone):
    access: Names = ()
    degrade: Names = ()


class LocalControl(Strict):
    dm: Names = ()
    both: Names = ()


class StationSpec(Strict):
    format: Literal["1"]
    name: str
    control: Literal["scc", "ctc"] = "scc"
    signalling: Literal["lineside", "etcs-l2"] = "lineside"
    lamp_proving: bool = False
    gateway: bool = False
    dco_lines: Names | None = None
    local_control: LocalControl = LocalControl()
    v422: V422 = V422()
    protection: Protection = Protection()
    timers: Timers = Timers()
    tracks: dict[str, Track] = Field(default_factory=dict)
    points: dict[str, Point] = Field(default_factory=dict)
    diamonds: dict[str, Diamond] = Field(default_factory=dict)
    coupled: tuple[Names, ...] = ()
    signals: dict[str, Signal] = Field(default_factory=dict)
    ends: dict[str, End]
    level_crossings: dict[str, LevelCrossing] = Field(default_factory=dict)
    through: Names = ()
    shunting_zones: dict[str, ShuntingZone] = Field(default_factory=dict)
    maintenance_zones: dict[str, MaintenanceZone] = Field(default_factory=dict)
    drawing: dict[str, tuple[Coordinate, Coordinate]] = Field(
        default_factory=dict, description="Where joints are drawn, as [x, y] with y downwards"
    )
