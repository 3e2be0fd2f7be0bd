"""Holds a station to what docs/designer/hazards.md assumes, and lists where it claims nothing."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping

from vialibera.railway.findings import Findings
from vialibera.railway.layout import Layout
from vialibera.railway.spec import StationSpec
from vialibera.railway.table.approaches import announced_by, approach_of
from vialibera.railway.table.protection import usual_exit_zone_m
from vialibera.railway.table.rows import Route
from vialibera.railway.timing import SHUNTING_STOP_S, running_in_ms, stopping_s, top_speed_mps


def check_assumptions(
    spec: StationSpec, layout: Layout, routes: Mapping[str, Route], findings: Findings
) -> None:
    _timers(spec, routes, findings)
    for signal in dict.fromkeys(r.origin for r in routes.values() if not r.is_shunting):
        for line, away_m in approach_of(signal, spec, layout).lines.items():
            if away_m < spec.approach_distance:
                findings.warn(
                    ("signals", signal),
                    f"RTE-8: line {line} begins {away_m:g} m behind signal {signal}, so a train"
                    f" within the approach distance of {spec.approach_distance:g} m can be unseen",
                    "lengthen the approach, or state a shorter `approach_distance`",
                )
    for key, claim in (("flank", "vehicles that roll"), ("exit_zones", "overruns")):
        if not getattr(spec.protection, key):
            findings.note(("protection", key), f"protection.{key} is off: no claim covers {claim}")
    _open_track(spec, layout, routes, findings)
    _signals(spec, layout, routes, findings)


def with_startup_hold(
    spec: StationSpec, routes: Mapping[str, Route], findings: Findings
) -> StationSpec:
    """SAF-3: nothing tells a train of a crash, so the hold must outlast its run at 30 km/h."""
    # Beyond the last track circuit of a route with no exit zone, nothing can be set against it.
    runs_m = {n: sum(r.lengths_m if r.exit_zone else r.lengths_m[:-1]) for n, r in routes.items()}
    longest = max(runs_m, key=runs_m.__getitem__, default=None)
    if longest is None or spec.timers.startup_ms >= (least_ms := running_in_ms(runs_m[longest])):
        return spec
    if "startup_ms" in spec.timers.model_fields_set:
        cause = f"SAF-3: timers.startup ends before a train on {longest} has surely arrived"
        findings.short(
            ("timers", "startup"), cause, f"make it {least_ms // 1000}s or more, or leave it out"
        )
        return spec
    cause = f"SAF-3: the start-up hold is {least_ms // 1000}s, for a train on {longest} to arrive"
    findings.note(("signals", routes[longest].origin), cause)
    return spec.model_copy(
        update={"timers": spec.timers.model_copy(update={"startup_ms": least_ms})}
    )


def _timers(spec: StationSpec, routes: Mapping[str, Route], findings: Findings) -> None:
    least_s = math.ceil(stopping_s(spec) + spec.timers.clear_ms / 1000)
    for rule, timer in (("RTE-8", "approach"), ("RTE-9", "release"), ("SAF-3", "startup")):
        if getattr(spec.timers, f"{timer}_ms") < 1000 * least_s:
            findings.short(
                ("timers", timer),
                f"{rule}: timers.{timer} ends before a train can stop from"
                f" {top_speed_mps(spec) * 3.6:.0f} km/h",
                f"make it {least_s}s or more, or state a shorter `approach_distance`",
            )
    least_s = math.ceil(SHUNTING_STOP_S + spec.timers.clear_ms / 1000)
    if spec.timers.shunting_ms < 1000 * least_s and any(r.is_shunting for r in routes.values()):
        cause = "SHN-3: timers.shunting ends before a shunting move can stop from 30 km/h"
        findings.short(("timers", "shunting"), cause, f"make it {least_s}s or more")
    arrivals = [route for route in routes.values() if route.exit_zone]
    if arrivals and spec.timers.exit_zone_ms is not None:
        longest = max(arrivals, key=lambda route: route.lengths_m[-1])
        if spec.timers.exit_zone_ms < (least_ms := running_in_ms(longest.lengths_m[-1])):
            findings.short(
                ("timers", "exit_zone"),
                f"RTE-7: timers.exit_zone ends before a train on {longest.name} has surely stopped",
                f"make it {least_ms // 1000}s or more, or leave it out",
            )


def _signals(
    spec: StationSpec, layout: Layout, routes: Mapping[str, Route], findings: Findings
) -> None:
    approaches = {route.origin: route.approach for route in routes.values()}
    for name, signal in spec.signals.items():
        usual_m = usual_exit_zone_m(signal, spec)
        if signal.is_main and signal.exit_zone is not None and signal.exit_zone < usual_m:
            cause = f"TAB-3: the exit zone beyond {name} is under {usual_m} m"
            claim = f"no claim covers an overrun of more than {signal.exit_zone:g} m"
            findings.note(("signals", name, "exit_zone"), f"{cause}: {claim}")
        main = announced_by(name, spec, layout) if signal.kind == "distant" else None
        if main in approaches and layout.pieces[signal.into or ""].section not in approaches[main]:
            findings.warn(
                ("signals", name),
                f"RTE-8: distant signal {name} stands outside the approach zone of {main}, so a"
                " route can be cancelled at once before a train that has passed it clear",
                "state a longer `approach_distance`, or move it nearer",
            )


def _open_track(
    spec: StationSpec, layout: Layout, routes: Mapping[str, Route], findings: Findings
) -> None:
    """Where a line's trains run before they meet a signal, only the block keeps others off."""
    users: dict[str, list[Route]] = defaultdict(list)
    for route in routes.values():
        for section in (*route.sections, *route.exit_zone):
            users[section].append(route)
    for line, end in spec.ends.items():
        if end.kind != "line" or end.direction == "out":
            continue
        met = (
            route
            for section in layout.sections_of(layout.open_from(line))
            for route in users[section]
        )
        if exposed := dict.fromkeys(route.name for route in met if line not in route.lines):
            cause = f"a train from line {line} passes no signal before the path or exit zone of"
            findings.note(("ends", line), f"{cause} {', '.join(exposed)}: no claim covers that")
        if shunting := [name for name in exposed if routes[name].is_shunting]:
            findings.warn(
                ("ends", line),
                f"SHN-2: nothing keeps the trains of line {line} off {', '.join(shunting)}",
                "end the shunting inside the home signal, or list those in `omit_routes`",
            )
