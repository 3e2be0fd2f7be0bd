"""An exit zone that a route can claim: the table's, or one along an onward route (RTE-7)."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Kind, Member, Site, inverse, many, one
from vialibera.railway.kinds.point import lie_name
from vialibera.railway.table.rows import ExitZone


def exit_name(route: str, zone: ExitZone) -> str:
    return f"{route} along {zone.onward[0]}" if zone.onward else route


def _rows(site: Site) -> dict[str, tuple[str, ExitZone]]:
    return {
        exit_name(name, zone): (name, zone)
        for name, route in site.routes.items()
        if route.exit_zone
        for zone in (ExitZone((), route.exit_zone, route.exit_needs), *route.other_exits)
    }


def _rivals(zone: Member, holders: str, *exempt: str) -> list[Member]:
    """TAB-6: between a route and an onward route, the first one's exit zone does not count."""
    route = zone.one("route")
    in_sequence = {route, *(other for relation in exempt for other in route[relation])}
    return [held for held in zone.via("sections", holders) if held.one("route") not in in_sequence]


EXIT = Kind(
    "exit",
    rows=_rows,
    facts={"from_table": lambda e: not e["along"]},
    relations={
        "route": one("route", lambda e: e.row[0]),
        "along": many("route", lambda e: e.row[1].onward),
        "passed_over_by": inverse("chain", "other_exits"),
        "sections": many("section", lambda e: e.row[1].sections),
        "lies": many("lie", lambda e: (lie_name(*need) for need in e.row[1].needs.items())),
        "points": many("point", lambda e: e.row[1].needs),
        "crossings": many("crossing", lambda e: e.via("sections", "crossings")),
        "zones": many("zone", lambda e: e.via("sections", "zones")),
        "rival_legs": many("leg", lambda e: _rivals(e, "legs", "onward")),
        "rival_exits": many("exit", lambda e: _rivals(e, "exits", "onward", "inward")),
    },
    traits=KindSchema(owner="route"),
)
