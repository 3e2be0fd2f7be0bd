"""One section of one route, with the points held on its account."""

from typing import NamedTuple

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Kind, Member, inverse, many, one
from vialibera.railway.kinds.point import lie_name
from vialibera.railway.table.rows import Route


class _Leg(NamedTuple):
    route: Route
    section: str
    number: int


def leg_name(route: str, section: str) -> str:
    return f"{route} {section}"


def _held_lies(leg: Member) -> list[str]:
    route, section, _ = leg.row
    needs = route.path_needs.items()
    return [lie_name(point, lie) for point, lie in needs if route.held_until[point] == section]


def _passed_lies(leg: Member) -> list[Member]:
    route, section, _ = leg.row
    here = {point for point in route.points if leg.site.layout.piece_of(point).section == section}
    return [lie for lie in leg.via("route", "lies") if lie.one("point").name in here]


def _is_run_on_sight(leg: Member) -> bool:
    """SHN-2: plain track may be occupied, but not where a train from a line may be running."""
    if not (leg.row.route.is_shunting and leg.one("section").has("plain")):
        return False
    layout, ends = leg.site.layout, leg.spec.ends.items()
    lines = (name for name, end in ends if end.kind == "line" and end.direction != "out")
    return all(leg.row.section not in layout.sections_of(layout.open_from(n)) for n in lines)


def shunting_timers(member: Member) -> dict[str, int]:
    """SHN-3: a shunting move stops sooner than a train."""
    return {"approach": member.spec.timers.shunting_ms}


LEG = Kind(
    "leg",
    rows=lambda site: {
        leg_name(name, section): _Leg(route, section, number)
        for name, route in site.routes.items()
        for number, section in enumerate(route.sections)
    },
    facts={
        "is_last": lambda e: not e["next"],
        "holds_points": lambda e: e["held_lies"],
        "on_sight": _is_run_on_sight,
    },
    relations={
        "route": one("route", lambda e: e.row.route.name),
        "section": one("section", lambda e: e.row.section),
        "previous": inverse("leg", "next"),
        "next": many("leg", lambda e: e.one("route")["legs"][e.row.number + 1 :][:1]),
        "low_signals": inverse("signal", "rear_legs"),
        "held_lies": many("lie", _held_lies),
        "held_points": many("point", lambda e: e.via("held_lies", "point")),
        "passed_lies": many("lie", _passed_lies),
    },
    timers_ms=lambda e: shunting_timers(e) if e.row.route.is_shunting else None,
    traits=KindSchema(owner="route", chains=("next", "previous")),
)
