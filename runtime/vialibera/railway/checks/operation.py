"""How the station is worked: settings, and the lists that name its elements and routes."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from vialibera.files import KeyPath
from vialibera.railway.checks.names import pieces_of
from vialibera.railway.findings import Findings
from vialibera.railway.spec import StationSpec
from vialibera.railway.table.chains import derive_chains
from vialibera.railway.table.rows import Route


def check_settings(spec: StationSpec, findings: Findings) -> None:
    if spec.v422.scheme == "ACC" and spec.v422.circuit != "definitive":
        findings.fault(
            ("v422", "circuit"),
            f"V422-6: scheme ACC has no {spec.v422.circuit} circuit, only a definitive one",
            "write `circuit: definitive`",
        )
    if spec.timers.throw_ms == 0:
        cause = "PNT-3: with timers.throw at zero every throw would be cut off as it starts"
        findings.fault(("timers", "throw"), cause)
    if spec.v422.trains_over_work and spec.v422.circuit == "none":
        cause = "V422-1: trains_over_work has no effect, since circuit none refuses work"
        findings.warn(("v422", "trains_over_work"), cause)
    if spec.lamp_proving and spec.signalling == "etcs-l2":
        findings.warn(("lamp_proving",), "lamp_proving has no effect: marker boards have no lamps")
    if spec.aspects == "full" and spec.signalling == "etcs-l2":
        findings.warn(("aspects",), "aspects has no effect: marker boards have no lamps")
    if spec.point_indicators and all(point.drive != "hydraulic" for point in spec.points.values()):
        findings.warn(("point_indicators",), "SCC-7: no point is hydraulic, so none has indicators")
    for name, signal in spec.signals.items():
        if not signal.is_main and (signal.shared or signal.exit_zone is not None):
            cause = f"TAB-3: {name} is no main signal, so no exit zone lies beyond it"
            findings.warn(("signals", name), cause, "remove `shared` and `exit_zone`")
        elif signal.shared and signal.exit_zone is not None:
            cause = f"TAB-3: {name} states its `exit_zone`, so `shared` has no effect"
            findings.warn(("signals", name), cause, "remove one of them")
    for name, point in spec.points.items():
        if point.drive == "spring" and spec.control != "ctc":
            cause = f"PNT-4: {name} is a spring point, which belongs on a simplified CTC line"
            findings.warn(("points", name, "drive"), cause, "write `control: ctc`")


def check_element_lists(spec: StationSpec, findings: Findings) -> bool:
    """Whether every name in the lists of crossings and zones is known."""
    known = {
        "section": {piece.section or name for _, name, piece in pieces_of(spec)},
        "point": set(spec.points),
    }
    kinds = {"sections": "section", "degrade": "section", "boundary": "point", "access": "point"}
    all_known = True
    for table in ("level_crossings", "shunting_zones", "maintenance_zones"):
        for name, element in getattr(spec, table).items():
            if not element.sections:
                findings.fault((table, name, "sections"), f"{name} has no sections")
                all_known = False
            for key, kind in kinds.items():
                for index, member in enumerate(getattr(element, key, ())):
                    path = (table, name, key, index)
                    if kind == "point" and member in spec.derailers.keys() - spec.points.keys():
                        findings.fault(path, f"{member} is a derailer, and `{key}` lists points")
                        all_known = False
                    else:
                        all_known &= findings.exists(path, kind, member, known[kind])
    lines = {name for name, end in spec.ends.items() if end.kind == "line"}
    for index, line in enumerate(spec.dco_lines or ()):
        findings.exists(("dco_lines", index), "line", line, lines)
    return all_known


def check_route_lists(spec: StationSpec, routes: Mapping[str, Route], findings: Findings) -> None:
    chains = cache(lambda: derive_chains(spec, routes))

    def is_route(path: KeyPath, name: str) -> bool:
        if name in spec.omit_routes:
            cause = f"TAB-9: route {name} is in `omit_routes`"
            findings.fault(path, cause, "take it out of one of the two lists")
        elif name not in routes and name in chains():
            parts = ", ".join(link.route.name for link in chains()[name])
            findings.fault(path, f"RTE-13: {name} is a chain of routes", f"list {parts}")
        else:
            return findings.exists(path, "route", name, routes)
        return False

    earlier: set[str] = set()
    for index, name in enumerate(spec.through):
        if not is_route(("through", index), name):
            continue
        if routes[name].is_shunting:
            cause = f"REG-1: {name} is a shunting route, which never sets itself"
            findings.fault(("through", index), cause)
        if rivals := routes[name].conflicts & earlier:
            findings.warn(
                ("through", index),
                f"REG-1: the through routes {min(rivals)} and {name} conflict, so only one of them"
                " can be set at a time",
            )
        earlier.add(name)
    for index, name in enumerate(spec.local_control.dm):
        is_route(("local_control", "dm", index), name)
    local_only = set(spec.local_control.dm)
    for index, name in enumerate(spec.local_control.both):
        path = ("local_control", "both", index)
        is_route(path, name)
        if name in local_only:
            findings.fault(path, f"REG-1: route {name} is listed under `dm` and under `both`")
