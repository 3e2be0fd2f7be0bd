"""Warnings about a layout that is safe to run but is unlikely to be what its author meant."""

from __future__ import annotations

from collections.abc import Mapping

from vialibera.files import KeyPath
from vialibera.railway.findings import Findings
from vialibera.railway.layout import Layout, Piece
from vialibera.railway.spec import LOW, MAIN, StationSpec
from vialibera.railway.table.rows import Route

_SLOWEST_ASPECT_KMH = 30


def advise(
    spec: StationSpec, layout: Layout, routes: Mapping[str, Route], findings: Findings
) -> None:
    if not routes:
        findings.warn(("signals",), "TAB-1: the station has no routes", "add signals")
    _signals(spec, layout, routes, findings)
    _lines(spec, layout, findings)
    _points(spec, routes, findings)
    for section, pieces in layout.sections.items():
        if len(parts := layout.connected_parts(pieces)) > 1:
            cause = f"section {section} is in separate parts: {parts[0][0]} and {parts[1][0]}"
            findings.warn(_place_of(layout.pieces[parts[1][0]]), f"{cause} are not joined in it")
    used = {name for route in routes.values() for name in route.crossings + route.exit_crossings}
    for name in spec.level_crossings:
        if name not in used:
            cause = f"LVX-1: level crossing {name} is on no route, so no route closes it"
            findings.warn(("level_crossings", name), cause)


def _points(spec: StationSpec, routes: Mapping[str, Route], findings: Findings) -> None:
    for_trains = [route for route in routes.values() if not route.is_shunting]
    needed = {need for route in for_trains for need in route.needs.items()}
    for name in spec.derailers:
        if for_trains and (name, "normal") not in needed:
            cause = f"TAB-5: no train route needs derailer {name} on the rail, so only `throw`"
            reason = "puts it back; a flank search ends at the first signal"
            findings.note(("derailers", name), f"{cause} {reason}")
    branches = {m.piece for route in for_trains for m in route.moves if m.position == "reverse"}
    for name, point in spec.points.items():
        if name in branches and point.speed < _SLOWEST_ASPECT_KMH:
            cause = (
                f"SIG-1: trains take point {name} at {point.speed:g} km/h, and no aspect tells a"
                f" driver of less than {_SLOWEST_ASPECT_KMH}"
            )
            findings.warn(("points", name, "speed"), cause, "sign that speed on the ground")


def _place_of(piece: Piece) -> KeyPath:
    return f"{piece.kind}s", piece.name


def _signals(
    spec: StationSpec, layout: Layout, routes: Mapping[str, Route], findings: Findings
) -> None:
    origins = {name for route in routes.values() for name in (route.origin, *route.low_signals)}
    destinations = {route.destination for route in routes.values()}
    for name, signal in spec.signals.items():
        if signal.kind == "limit" and name not in destinations:
            findings.warn(("signals", name), f"SHN-1: no shunting route ends at the limit {name}")
        if signal.into is None or signal.kind not in MAIN + LOW:
            continue
        if name not in origins:
            findings.warn(("signals", name), f"TAB-1: no route starts at signal {name}")
        rear = layout.beyond(signal.into, signal.at)
        if rear and rear.section == layout.pieces[signal.into].section:
            effect = "a train that approaches it puts it to stop"
            if not signal.is_main:
                effect = "nothing shows when a move passes it"
            findings.warn(
                ("signals", name),
                f"RTE-3: signal {name} stands inside section {rear.section}, so {effect}",
                "divide the section at the signal",
            )


def _lines(spec: StationSpec, layout: Layout, findings: Findings) -> None:
    for line, end in spec.ends.items():
        if end.kind != "line" or end.direction == "out":
            continue
        joint = line
        piece: Piece | None = layout.pieces[layout.pieces_at[line][0]]
        while piece and not layout.signal_into(piece.name, joint):
            if low := layout.signal_into(piece.name, joint, LOW):
                cause = (
                    f"SHN-5: a train from line {line} meets low signal {low} before any main one"
                )
                findings.warn(("signals", low), f"{cause}, so no train route clears it")
            lies = layout.lies_for(piece.moves_from(joint)[0])
            if piece.kind != "track" or lies:
                met = lies[0][0] if lies else piece.name
                findings.warn(
                    ("ends", line),
                    f"a train from line {line} reaches {met} without passing a signal",
                    "add a home signal, or write `direction: out`",
                )
                break
            joint = piece.moves_from(joint)[0].leave
            piece = layout.beyond(piece.name, joint)
