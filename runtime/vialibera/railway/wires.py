"""The relays of a station. Every wire is energised for its permissive meaning (SAF-1)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from vialibera.railway.layout import Layout
from vialibera.railway.spec import StationSpec

MEANINGS = {
    "section.clear": "no vehicle is in the section",
    "section.full_code": "cab codes are not degraded",
    "point.normal": "detected normal",
    "point.reverse": "detected reverse",
    "point.drive_normal": "drive to normal",
    "point.drive_reverse": "drive to reverse",
    "point.blue": "the blue point light",
    "point.local_enable": "the local handle may drive the point",
    "key.in": "the key is in its unit",
    "key.release": "the key may be taken",
    "key.turned": "the key is turned in the Tch/Mm lock",
    "key.lamp_steady": "the enabling lamp is steady green; off, it flashes",
    "key.lock_release": "the key may leave the Tch/Mm lock",
    "crossing.closed": "the barriers are proved closed",
    "crossing.open": "the barriers may open",
    "line.clear": "the block is clear",
    "line.outbound": "the block is set outbound",
    "line.request": "ask for the block outbound",
    "signal.proceed": "proceed; with no other aspect wire, RG",
    "signal.direct": "the route does not diverge",
    "signal.next_clear": "the next signal is clear, for 30 km/h at least",
    "signal.next_60": "the next signal is clear for 60 km/h at least",
    "signal.next_100": "the next signal is clear for 100 km/h at least",
    "signal.next_direct": "the next signal is clear and asks for no slowing",
    "signal.steady": "the avanzamento or avvio light, steady",
    "signal.flashing": "the avanzamento or avvio light, flashing",
    "signal.red_ok": "the red lamp is sound",
    "signal.yellow_ok": "the yellow lamp is sound",
    "signal.green_ok": "the green lamp is sound",
    "signal.revoke": "ask for the movement authority to be revoked on board",
    "signal.revoked": "the revocation is confirmed",
}

_ASPECT_WIRES = ("direct", "next_clear", "next_60", "next_100", "next_direct")
_AUTHORITY_WIRES = ("proceed", "steady", "flashing")


@dataclass(frozen=True, slots=True)
class Wire:
    kind: str
    element: str
    role: str
    direction: Literal["in", "out"]
    # An input's value in a station at rest.
    rest: bool = False

    @property
    def name(self) -> str:
        return f"{self.kind}.{self.element}.{self.role}"

    @property
    def meaning(self) -> str:
        return MEANINGS[f"{self.kind}.{self.role}"]

    @property
    def read_back(self) -> bool:
        """Whether the logic needs to know that the device has switched this output off (RTE-8)."""
        return self.kind == "signal" and self.role in _AUTHORITY_WIRES

    @property
    def linked(self) -> bool:
        """Whether the logic needs to know that the device carrying this output is fresh."""
        return self.read_back or (self.kind == "point" and self.role.startswith("drive_"))


def aspect_of(is_on: Callable[[str], bool]) -> str | None:
    """The aspect a lineside signal's wires select; losing a wire only ever restricts it (SIG-1)."""
    if not is_on("proceed"):
        return None
    next_unrestricted = is_on("next_clear") and is_on("next_direct")
    if not is_on("direct"):
        return "RV" if next_unrestricted else "RG"
    if next_unrestricted:
        return "V"
    if not is_on("next_clear"):
        return "G"
    if not is_on("next_60"):
        return "GV30"
    return "GV100" if is_on("next_100") else "GV60"


def derive_wires(spec: StationSpec, layout: Layout) -> dict[str, Wire]:
    parts = (_sections(spec, layout), _points(spec), _signals(spec), _zones_and_lines(spec))
    return {wire.name: wire for part in parts for wire in part}


def _inputs(kind: str, element: str, rest: dict[str, bool]) -> Iterator[Wire]:
    return (Wire(kind, element, role, "in", value) for role, value in rest.items())


def _outputs(kind: str, element: str, *roles: str) -> Iterator[Wire]:
    return (Wire(kind, element, role, "out") for role in roles)


def _key_unit(name: str) -> Iterator[Wire]:
    yield from _inputs("key", name, {"in": True})
    yield from _outputs("key", name, "release")


def _sections(spec: StationSpec, layout: Layout) -> Iterator[Wire]:
    degraded = {section for zone in spec.shunting_zones.values() for section in zone.degrade}
    for name in layout.sections:
        yield from _inputs("section", name, {"clear": True})
        if name in degraded:
            yield from _outputs("section", name, "full_code")


def _points(spec: StationSpec) -> Iterator[Wire]:
    for name, point in spec.points.items():
        yield from _inputs("point", name, {"normal": True, "reverse": False})
        yield from _key_unit(name)
        if point.has_motor:
            yield from _outputs("point", name, "drive_normal", "drive_reverse")
            if spec.control == "scc":
                yield from _outputs("point", name, "blue")
        if point.drive == "hydraulic":
            yield from _inputs("key", name, {"turned": False})
            yield from _outputs("key", name, "lamp_steady", "lock_release")
            yield from _outputs("point", name, "local_enable")


def _signals(spec: StationSpec) -> Iterator[Wire]:
    for name, signal in spec.signals.items():
        if signal.into is None:
            continue
        yield from _outputs("signal", name, "proceed")
        if spec.control == "scc":
            yield from _outputs("signal", name, "steady", "flashing")
        if spec.signalling == "etcs-l2":
            yield from _outputs("signal", name, "revoke")
            yield from _inputs("signal", name, {"revoked": False})
            continue
        yield from _outputs("signal", name, *_ASPECT_WIRES)
        if spec.lamp_proving:
            yield from _inputs(
                "signal", name, {"red_ok": True, "yellow_ok": True, "green_ok": True}
            )


def _zones_and_lines(spec: StationSpec) -> Iterator[Wire]:
    for name in (*spec.shunting_zones, *spec.maintenance_zones):
        yield from _key_unit(name)
    for name in spec.level_crossings:
        yield from _inputs("crossing", name, {"closed": False})
        yield from _outputs("crossing", name, "open")
    for name, end in spec.ends.items():
        if end.kind == "line" and end.direction != "in":
            yield from _inputs("line", name, {"clear": True})
            if end.direction == "both":
                yield from _inputs("line", name, {"outbound": False})
                yield from _outputs("line", name, "request")
