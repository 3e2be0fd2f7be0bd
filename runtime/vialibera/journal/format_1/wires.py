"""The relays of a station. Every wire is energised for its permissive meaning (SAF-1)."""

from __future__ import annotations

from collections.abc import Iterator

from vialibera.engine.model import Wire
from vialibera.journal.format_1.layout import Layout
from vialibera.journal.format_1.spec import StationSpec

_ASPECT_WIRES = ("direct", "next_clear", "next_60", "next_100", "next_direct")
_AUTHORITY_WIRES = ("proceed", "steady", "flashing")


def derive_wires(spec: StationSpec, layout: Layout) -> dict[str, Wire]:
    parts = (_sections(spec, layout), _points(spec), _signals(spec), _zones_and_lines(spec))
    return {wire.name: wire for part in parts for wire in part}


def _inputs(kind: str, element: str, rest: dict[str, bool]) -> Iterator[Wire]:
    return (Wire(kind, element, role, "in", value) for role, value in rest.items())


def _outputs(kind: str, element: str, *roles: str) -> Iterator[Wire]:
    for role in roles:
        read_back = role in _AUTHORITY_WIRES
        yield Wire(kind, element, role, "out", False, read_back, read_back or "drive_" in role)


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
