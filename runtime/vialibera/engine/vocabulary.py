"""What a chart may ask of the station: each kind of element, its facts and its relations."""

from __future__ import annotations

from dataclasses import dataclass, field

# Reachable by name from every chart.
SINGLETONS = ("station", "regime", "keys")


@dataclass(frozen=True)
class Kind:
    facts: tuple[str, ...] = ()
    # Relations with exactly one member, which a dot follows; and those that need `any` or `all`.
    one: dict[str, str] = field(default_factory=dict)
    many: dict[str, str] = field(default_factory=dict)


KINDS = {
    "station": Kind(
        facts=("scc", "etcs", "lamp_proving"),
        many={
            "routes": "route",
            "sections": "section",
            "points": "point",
            "signals": "signal",
            "shunting_zones": "zone",
        },
    ),
    "regime": Kind(facts=("gateway", "v351")),
    "keys": Kind(
        facts=("unmodified", "provisional", "trains_over_work"),
        many={"motor_keys": "key", "chained_keys": "key"},
    ),
    "section": Kind(
        many={"legs": "leg", "exits": "exit", "zones": "zone", "degrading_zones": "zone"},
    ),
    "point": Kind(
        facts=("motor", "spring"),
        one={"section": "section", "key": "key", "normal_lie": "lie", "reverse_lie": "lie"},
        many={
            "lever": "lever",
            "legs": "leg",
            "exits": "exit",
            "locking_zones": "zone",
            "access_to": "zone",
        },
    ),
    "lie": Kind(
        facts=("reverse",),
        one={"point": "point", "opposite": "lie"},
        many={"legs": "leg", "exits": "exit", "passing_legs": "leg"},
    ),
    "lever": Kind(many={"points": "point"}),
    "key": Kind(facts=("motor", "hydraulic"), many={"point": "point", "zone": "zone"}),
    "signal": Kind(facts=("wired", "starts_routes"), many={"routes": "route"}),
    "route": Kind(
        facts=(
            "has_exit_zone",
            "has_sequence",
            "diverging",
            "allows_60",
            "allows_100",
            "departure",
            "through",
            "local",
            "joint",
            "into_dco_stretch",
        ),
        one={"signal": "signal", "last": "leg"},
        many={
            "legs": "leg",
            "sections": "section",
            "rear": "section",
            "line_sections": "section",
            "points": "point",
            "lies": "lie",
            "exits": "exit",
            "table_exit": "exit",
            "other_exits": "exit",
            "exits_across": "exit",
            "exits_against": "exit",
            "crossings": "crossing",
            "zones": "zone",
            "line": "line",
            "next_signal": "signal",
            "end_signals": "signal",
            "inward": "route",
            "onward": "route",
            "onward_no_slower": "route",
            "rivals": "route",
        },
    ),
    "leg": Kind(
        facts=("is_last", "holds_points"),
        one={"route": "route", "section": "section"},
        many={"previous": "leg", "next": "leg"},
    ),
    "exit": Kind(
        facts=("from_table",),
        one={"route": "route"},
        many={
            "along": "route",
            "sections": "section",
            "lies": "lie",
            "zones": "zone",
            "rival_legs": "leg",
            "rival_exits": "exit",
        },
    ),
    "crossing": Kind(many={"sections": "section"}),
    "line": Kind(
        facts=("takes_departures", "reversible", "automatic_block"),
        many={"departures": "route", "last_sections": "section"},
    ),
    "zone": Kind(
        facts=("shunting",),
        one={"key": "key"},
        many={"sections": "section", "boundary": "point", "own_keys": "key", "overlapping": "zone"},
    ),
}

# The kinds that operators see and address; the rest are parts of a route or a point.
SHOWN_KINDS = ("route", "signal", "point", "section", "key", "zone", "crossing", "line")
SINGLETON_NAMES = {"station": "runtime", "regime": "regime", "keys": "keys"}

STATION_TIMERS = ("throw", "clear", "approach", "release", "exit_zone", "startup")


def shown_kind(kind: str) -> str:
    return "station" if kind in SINGLETONS else kind
