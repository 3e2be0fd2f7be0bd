"""The station file's keys, as typed models."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from vialibera.reading import Milliseconds, Strict

Position = Literal["normal", "reverse"]
Metres = Annotated[float, Field(gt=0, le=100_000)]

_V351_NAMES = {"DCO": "DPC", "SP": "EDPC"}


class V422(Strict):
    scheme: Literal["V401", "V350", "V350M", "V351", "I0/19", "I0/19-SDO", "V407", "ACC"] = "V401"
    circuit: Literal["none", "provisional", "definitive"] = "definitive"
    trains_over_work: bool = False


class Protection(Strict):
    flank: bool = True
    exit_zones: bool = True


class Timers(Strict):
    throw_ms: Milliseconds = Field(12_000, alias="throw")
    clear_ms: Milliseconds = Field(2_000, alias="clear")
    approach_ms: Milliseconds = Field(120_000, alias="approach")
    release_ms: Milliseconds = Field(180_000, alias="release")
    exit_zone_ms: Milliseconds = Field(60_000, alias="exit_zone")
    startup_ms: Milliseconds = Field(180_000, alias="startup")


class Track(Strict):
    ends: tuple[str, str]
    length: Metres = 100
    section: str | None = None


class Point(Strict):
    tip: str
    normal: str
    reverse: str
    length: Metres = 60
    section: str | None = None
    speed: Annotated[int, Field(gt=0, le=400)] = 30
    drive: Literal["electric", "hydraulic", "hand", "spring"] = "electric"

    @property
    def has_motor(self) -> bool:
        return self.drive in ("electric", "hydraulic")


class Diamond(Strict):
    a: tuple[str, str]
    b: tuple[str, str]
    length: Metres = 60
    section: str | None = None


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
    sections: tuple[str, ...]


class MaintenanceZone(Strict):
    sections: tuple[str, ...]
    boundary: tuple[str, ...] = ()


class ShuntingZone(MaintenanceZone):
    access: tuple[str, ...] = ()
    degrade: tuple[str, ...] = ()


class LocalControl(Strict):
    """Who sets a route in regime J-DL; a route named in neither list is the DCO's."""

    dm: tuple[str, ...] = ()
    both: tuple[str, ...] = ()


class StationSpec(Strict):
    format: Literal["1"]
    name: str
    control: Literal["scc", "ctc"] = "scc"
    signalling: Literal["lineside", "etcs-l2"] = "lineside"
    lamp_proving: bool = False
    # A permanent gateway (regime SP), which is never remotely controlled.
    gateway: bool = False
    # The lines that lead into the DCO's stretch; unset means all of them.
    dco_lines: tuple[str, ...] | None = None
    local_control: LocalControl = LocalControl()
    v422: V422 = V422()
    protection: Protection = Protection()
    timers: Timers = Timers()
    tracks: dict[str, Track] = {}
    points: dict[str, Point] = {}
    diamonds: dict[str, Diamond] = {}
    coupled: tuple[tuple[str, ...], ...] = ()
    signals: dict[str, Signal] = {}
    ends: dict[str, End]
    level_crossings: dict[str, LevelCrossing] = {}
    through: tuple[str, ...] = ()
    shunting_zones: dict[str, ShuntingZone] = {}
    maintenance_zones: dict[str, MaintenanceZone] = {}
    drawing: dict[str, tuple[float, float]] = {}

    def screen_name(self, word: str) -> str:
        """What the operator's screen calls a role or regime (V422-6)."""
        return _V351_NAMES.get(word, word) if self.v422.scheme == "V351" else word
