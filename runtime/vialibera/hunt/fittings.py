"""What is added to a random layout once its track is laid: low signals, derailers, distants."""

from __future__ import annotations

from random import Random

from vialibera.hunt.plans import Plan
from vialibera.railway import parse_station

_OTHER_WAY = {"east": "west", "west": "east"}


def fit_for_shunting(plan: Plan, dice: Random) -> None:
    """Low signals and limits at any joint within the home signals, and derailers on the lines."""
    tables = plan.tables
    signals = tables["signals"].values()
    lows = {(s["at"], s["into"]) for s in signals if s["kind"] == "shunting"}
    mains = {(s["at"], s["into"]) for s in signals if s["kind"] != "shunting"}
    derailed = {d["at"]: d["protects"] for d in tables["derailers"].values()}
    outside = plan.outside_homes()
    zones = tables["shunting_zones"].values()
    zoned = {name for zone in zones for name in zone["sections"]}
    # ZON-1: no route may run beyond the access of a zone.
    yards = {tables["points"][name]["reverse"] for z in zones for name in z["access"]}
    density = dice.choice((0.15, 0.3, 0.6))
    for joint, west, east in plan.joints():
        for towards, rear, into in (("east", west, east), ("west", east, west)):
            main = (joint, towards) in mains
            if (joint, towards) in lows or joint in yards or derailed.get(joint) == rear:
                continue
            if into in outside:
                if not main and dice.random() < 0.6:
                    plan.signal(joint, towards, "limit")
            elif rear not in outside or main:
                is_likely = main or (into in tables["points"] and rear in tables["tracks"])
                if dice.random() < density * (1.5 if is_likely else 0.5):
                    plan.signal(joint, towards, "shunting")
                elif not main and dice.random() < 0.04:
                    plan.signal(joint, towards, "limit")
            if (
                {rear, into}.isdisjoint(outside | zoned)
                and joint not in derailed
                and dice.random() < 0.03
                and not any((s["at"], s["into"]) == (joint, _OTHER_WAY[towards]) for s in signals)
            ):
                plan.derailer(joint, into)
                derailed[joint] = into
    if dice.random() < 0.3:
        # The least that docs/designer/hazards.md allows, or more than the default.
        plan.data.setdefault("timers", {})["shunting"] = dice.choice(("17s", "17s", "45s"))


def fit_main_signals(plan: Plan, dice: Random) -> None:
    """Distants, full aspects, point indicators, and exit zones of other lengths."""
    tables, is_lineside = plan.tables, plan.data["signalling"] == "lineside"
    if is_lineside and dice.random() < 0.4:
        plan.data["aspects"] = "full"
    if dice.random() < 0.4 and any(
        p.get("drive") == "hydraulic" for p in tables["points"].values()
    ):
        plan.data["point_indicators"] = True
    mains = [s for s in tables["signals"].values() if s["kind"] not in ("shunting", "limit")]
    taken = {(signal["at"], signal["into"]) for signal in mains}
    for signal in mains:
        if dice.random() < 0.1:
            signal["exit_zone"] = dice.choice((0, 20, 150, 250))
        rear = tables["tracks"].get(plan.beside(signal["at"], _OTHER_WAY[signal["into"]]))
        if is_lineside and rear and dice.random() < 0.3:
            joint = next(end for end in rear["ends"] if end != signal["at"])
            is_straight = plan.beside(joint, signal["into"]) == plan.beside(
                signal["at"], _OTHER_WAY[signal["into"]]
            )
            if is_straight and (joint, signal["into"]) not in taken:
                plan.signal(joint, signal["into"], "distant")


def omit_some_routes(plan: Plan, dice: Random) -> None:
    if dice.random() < 0.15:
        routes = list(parse_station(plan.text()).routes)
        plan.data["omit_routes"] = dice.sample(routes, min(3, len(routes) // 3))
