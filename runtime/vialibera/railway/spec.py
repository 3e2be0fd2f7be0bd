"""The station file's keys, as typed models."""

from __future__ import annotations

from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from vialibera.files import Milliseconds, Strict

Position = Literal["normal", "reverse"]
Metres = Annotated[float, Field(gt=0, le=100_000, description="Metres")]
Coordinate = Annotated[float, Field(ge=-1e9, le=1e9)]
Names = tuple[str, ...]
SectionName = Annotated[str | None, Field(description="Its detection section; else its own name")]
BlockKind = Literal["axle-counter", "automatic"]
BlockSections = Annotated[
    tuple[Metres, ...], Field(min_length=1, max_length=30, description="Lengths, in order")
]

# For a line end's direction, that of the end which it is joined to.
FACING = {"both": "both", "out": "in", "in": "out"}

MAIN = ("home", "inner", "starter")
LOW = ("shunting",)

_V351_NAMES = {"DCO": "DPC", "SP": "EDPC"}


class V422(Strict):
    """The key circuit for hand operation of points."""

    scheme: Literal["V401", "V350", "V350M", "V351", "I0/19", "I0/19-SDO", "V407", "ACC"] = "V401"
    circuit: Literal["none", "provisional", "definitive"] = "definitive"
    trains_over_work: Annotated[
        bool, Field(description="Trains may run over a detected point under work")
    ] = False


class Protection(Strict):
    """Turn these off only for a layout built without them."""

    flank: bool = True
    flank_area: bool = True
    exit_zones: bool = True


class Timers(Strict):
    """Durations carry a unit: 20ms, 8s, 5min."""

    throw_ms: Milliseconds = Field(default=12_000, alias="throw")
    clear_ms: Milliseconds = Field(default=2_000, alias="clear")
    approach_ms: Milliseconds = Field(default=120_000, alias="approach")
    release_ms: Milliseconds = Field(default=180_000, alias="release")
    exit_zone_ms: Milliseconds | None = Field(default=None, alias="exit_zone")
    startup_ms: Milliseconds = Field(default=180_000, alias="startup")
    shunting_ms: Milliseconds = Field(default=30_000, alias="shunting")


class Track(Strict):
    """Plain track between two joints."""

    ends: tuple[str, str]
    length: Metres = 100
    section: SectionName = None


class Point(Strict):
    """A point, by the joints at its tip and its two legs. A double slip is two, tip to tip."""

    tip: str
    normal: str
    reverse: str
    length: Metres = 60
    section: SectionName = None
    speed: Annotated[int, Field(gt=0, le=400, description="km/h when reversed")] = 30
    drive: Literal["electric", "hydraulic", "hand", "spring"] = "electric"

    @property
    def has_motor(self) -> bool:
        return self.drive in ("electric", "hydraulic")


class Derailer(Strict):
    """It is worked as a point. Normal is on the rail; a route over its joint needs it reverse."""

    at: Annotated[str, Field(description="The joint it lies at")]
    protects: Annotated[
        str,
        Field(description="The piece that it keeps vehicles out of, and whose section it is in"),
    ]
    drive: Literal["electric", "hydraulic", "hand"] = "electric"

    @property
    def has_motor(self) -> bool:
        return self.drive != "hand"


class Diamond(Strict):
    """Two tracks, a and b, that cross on the level."""

    a: tuple[str, str]
    b: tuple[str, str]
    length: Metres = 60
    section: SectionName = None


class Signal(Strict):
    """A main signal or marker board; a low or a distant signal; or a limit of shunting."""

    at: Annotated[str, Field(description="The joint it stands at")]
    into: Annotated[
        str | None, Field(description="The piece beyond it; absent where it faces an end")
    ] = None
    kind: Literal["home", "inner", "starter", "shunting", "distant", "limit"] = "inner"
    shared: Annotated[
        bool, Field(description="The exit zone beyond it is 100 m instead of 50 m")
    ] = False
    exit_zone: Annotated[
        float | None, Field(ge=0, le=100_000, description="Metres of exit zone beyond it")
    ] = None

    @property
    def is_main(self) -> bool:
        return self.kind in MAIN


class End(Strict):
    """A joint that only one piece uses. Only a line has a direction and a block."""

    kind: Literal["line", "buffer", "siding"]
    direction: Literal["in", "out", "both"] = "both"
    block: Literal["coded", "automatic", "axle-counter", "manual"] = "coded"


class Join(Strict):
    """A track from a line end to a neighbouring station, as a line file describes it."""

    track: str
    station: Annotated[str, Field(description="This station's name in the line")]
    neighbour: str
    keeper: Annotated[bool, Field(description="This end's rack has the sections and signals")]
    block: BlockKind
    sections: BlockSections


class LevelCrossing(Strict):
    """A level crossing, closed by every route over one of its sections."""

    sections: Names


class MaintenanceZone(Strict):
    """Track that can be taken out of traffic for work."""

    sections: Names
    boundary: Annotated[Names, Field(description="The zone's own ends of the crossovers")] = ()


class ShuntingZone(MaintenanceZone):
    """One track that can be handed to a shunting crew."""

    access: Annotated[Names, Field(description="The hand points that lead to the sidings")] = ()
    degrade: Annotated[
        Names, Field(description="The sections whose cab codes are degraded meanwhile")
    ] = ()


class LocalControl(Strict):
    """Who sets a route in regime J-DL; a route named in neither list is the DCO's."""

    dm: Names = ()
    both: Names = ()


class StationSpec(Strict):
    """A station. Every joint is used by two pieces of track, or by one piece and `ends`."""

    format: Literal["1"]
    name: str
    control: Literal["scc", "ctc"] = "scc"
    signalling: Literal["lineside", "etcs-l2"] = "lineside"
    lamp_proving: Annotated[bool, Field(description="Each signal reports its lamps")] = False
    aspects: Annotated[
        Literal["basic", "full"], Field(description="Full adds GG, Gx, RGV and the rappel")
    ] = "basic"
    point_indicators: Annotated[
        bool, Field(description="Each hydraulic point has two luminous indicators")
    ] = False
    gateway: Annotated[
        bool, Field(description="Always in regime SP, never remotely controlled")
    ] = False
    dco_lines: Annotated[
        Names | None, Field(description="The lines into the DCO's stretch; else all")
    ] = None
    local_control: LocalControl = LocalControl()
    v422: V422 = V422()
    protection: Protection = Protection()
    approach_distance: Annotated[
        float, Field(gt=0, le=100_000, description="Metres in which any train can stop")
    ] = 1200
    timers: Timers = Timers()
    tracks: dict[str, Track] = Field(default_factory=dict)
    points: dict[str, Point] = Field(default_factory=dict)
    diamonds: dict[str, Diamond] = Field(default_factory=dict)
    derailers: dict[str, Derailer] = Field(default_factory=dict)
    coupled: Annotated[
        tuple[Names, ...], Field(description="Groups of points that move together")
    ] = ()
    signals: dict[str, Signal] = Field(default_factory=dict)
    ends: dict[str, End]
    joins: dict[str, Join] = Field(
        default_factory=dict, description="By line end. A line file fills this in"
    )
    level_crossings: dict[str, LevelCrossing] = Field(default_factory=dict)
    through: Annotated[
        Names, Field(description="The routes of the running lines, for TP regimes")
    ] = ()
    omit_routes: Annotated[Names, Field(description="Routes to strike from the table")] = ()
    shunting_zones: dict[str, ShuntingZone] = Field(default_factory=dict)
    maintenance_zones: dict[str, MaintenanceZone] = Field(default_factory=dict)
    drawing: dict[str, tuple[Coordinate, Coordinate]] = Field(
        default_factory=dict, description="Where joints are drawn, as [x, y] with y downwards"
    )

    @cached_property
    def all_points(self) -> dict[str, Point | Derailer]:
        """PNT-6: a derailer counts as a point in commands, wires, words, keys and the table."""
        return {**self.points, **self.derailers}

    @property
    def zones(self) -> dict[str, MaintenanceZone]:
        return {**self.shunting_zones, **self.maintenance_zones}

    @property
    def screen_names(self) -> dict[str, str]:
        """What the operator's screen calls a role or regime, where that differs (V422-6)."""
        return _V351_NAMES if self.v422.scheme == "V351" else {}
