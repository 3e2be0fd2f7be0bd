"""A route of the control table. Its parts are its legs and its exit zones."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Kind, Member, inverse, many, one
from vialibera.railway.kinds.leg import leg_name, shunting_timers
from vialibera.railway.kinds.point import lie_name
from vialibera.railway.spec import LOW, MAIN
from vialibera.railway.timing import can_pass_unseen, running_in_ms

# A train is seen a scan or two late, and so for a little less than its time in a section.
_SCAN_MARGIN = 0.9
# SIG-3: a signal that is nearer than this to the next is announced by flashing yellow.
_REDUCED_DISTANCE_M = 900


def _speed_kmh(route: Member) -> float:
    return route.row.speed_kmh or float("inf")


def _leads_into_dco_stretch(route: Member) -> bool:
    lines = route.spec.dco_lines
    return route.has("departure") and (lines is None or route.row.destination in lines)


def _exits_across(route: Member) -> list[Member]:
    """TAB-6: between a route and an onward route, the first one's exit zone does not count."""
    exempt = {route, *route["inward"]}
    return [zone for zone in route.via("sections", "exits") if zone.one("route") not in exempt]


def _exits_against(route: Member) -> list[Member]:
    """RTE-7: yet the onward route may move none of that zone's points."""
    against = route.via("lies", "opposite", "exits")
    return [zone for zone in against if zone.one("route") in route["inward"]]


def _rivals(route: Member) -> list[Member]:
    """Of a through route, those that might hold what it needs."""
    if not route.has("through"):
        return []
    sections = (*route["sections"], *route.via("exits", "sections"))
    contested = (*sections, *route.via("lies", "opposite"), *route.via("exits", "lies", "opposite"))
    holders = (m for part in ("legs", "exits") for c in contested for m in c.via(part, "route"))
    return [rival for rival in holders if rival is not route]


def _is_brief(route: Member) -> bool:
    """RTE-5: a train can be through it too soon to be told from a power dip."""
    beyond_first_m = sum(route.row.lengths_m[1:])
    return not beyond_first_m or _is_passed_unseen(route, beyond_first_m * _SCAN_MARGIN)


def _is_passed_unseen(route: Member, length_m: float) -> bool:
    return can_pass_unseen(route.spec, length_m, shunting=route.row.is_shunting)


def _ends_at_buffer(route: Member) -> bool:
    signal = route.spec.signals.get(route.row.destination)
    end = route.spec.ends.get(signal.at if signal and not signal.into else route.row.destination)
    return end is not None and end.kind == "buffer"


def _turning_back(route: Member) -> list[Member]:
    """RTE-12: the routes from the signals that face the other way, along it or just behind it."""
    ways = [(move.piece, move.leave) for move in route.row.moves[:-1]]
    ways += [
        (move.piece, move.enter) for move in (b.row.move for b in route.via("signal", "berths"))
    ]
    signals = (route.site.layout.signal_into(*way, kinds) for way in ways for kinds in (MAIN, LOW))
    return [back for name in signals if name for back in route.site["signal"][name]["routes"]]


def _own_timers(route: Member) -> dict[str, int] | None:
    is_stated = route.spec.timers.exit_zone_ms is not None and route.row.exit_zone
    timers_ms = {} if is_stated else {"exit_zone": running_in_ms(route.row.lengths_m[-1])}
    return timers_ms | (shunting_timers(route) if route.row.is_shunting else {}) or None


ROUTE = Kind(
    "route",
    rows=lambda site: site.routes,
    facts={
        "shunting": lambda e: e.row.is_shunting,
        "etcs": lambda e: e.one("signal").has("board"),
        "guides": lambda e: e["low_signals"],
        "dead_end": _ends_at_buffer,
        "reduced_distance": lambda e: sum(e.row.lengths_m) < _REDUCED_DISTANCE_M,
        "has_exit_zone": lambda e: e.row.exit_zone,
        "has_sequence": lambda e: len(e.row.sections) > 1,
        "brief": _is_brief,
        "short_first": lambda e: _is_passed_unseen(e, e.row.lengths_m[0]),
        "plain": lambda e: not e.row.path_needs and not e.row.crossings,
        "diverging": lambda e: e.row.speed_kmh is not None,
        # SIG-1: the speeds that an aspect can announce.
        "allows_60": lambda e: _speed_kmh(e) >= 60,
        "allows_100": lambda e: _speed_kmh(e) >= 100,
        "departure": lambda e: e.row.ends_at == "line",
        "through": lambda e: e.name in e.spec.through,
        "local": lambda e: e.has("joint") or e.name in e.spec.local_control.dm,
        "joint": lambda e: e.name in e.spec.local_control.both,
        "into_dco_stretch": _leads_into_dco_stretch,
    },
    relations={
        "signal": one("signal", lambda e: e.row.origin),
        "first": one("leg", lambda e: e["legs"][0]),
        "last": one("leg", lambda e: e["legs"][-1]),
        "legs": many("leg", lambda e: (leg_name(e.name, name) for name in e.row.sections)),
        "sections": many("section", lambda e: e.row.sections),
        "rear": many("section", lambda e: filter(None, [e.row.rear_section])),
        "approach": many("section", lambda e: e.row.approach),
        "flank_area": many("section", lambda e: e.row.flank_area),
        "line_sections": many("section", lambda e: e.row.line_sections),
        "points": many("point", lambda e: e.row.points),
        "lies": many("lie", lambda e: (lie_name(*need) for need in e.row.path_needs.items())),
        "exits": inverse("exit", "route"),
        "table_exit": many("exit", lambda e: e["exits"][:1]),
        "other_exits": many("exit", lambda e: e["exits"][1:]),
        "exits_across": many("exit", _exits_across),
        "exits_against": many("exit", _exits_against),
        "crossings": many("crossing", lambda e: e.row.crossings),
        "zones": many("zone", lambda e: e.via("sections", "zones")),
        "line": many("line", lambda e: e.row.lines),
        "next_signal": many("signal", lambda e: [e.row.destination] * (e.row.ends_at == "signal")),
        "end_signals": many("signal", lambda e: e["signal"] + e["next_signal"]),
        "inward": inverse("route", "onward"),
        "onward": many("route", lambda e: e.via("next_signal", "routes")),
        "onward_no_slower": many(
            "route", lambda e: (r for r in e["onward"] if _speed_kmh(r) >= _speed_kmh(e))
        ),
        "low_signals": many("signal", lambda e: e.row.low_signals),
        "chains": inverse("chain", "routes"),
        "turning_back": many("route", _turning_back),
        "rivals": many("route", _rivals),
    },
    timers_ms=_own_timers,
    counted=("idle", "registered", "locked", "occupied", "releasing"),
    traits=KindSchema(shown_as="route", parts=("legs", "exits")),
)
