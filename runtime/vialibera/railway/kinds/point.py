"""A point, and its parts: a lie for each position, and the lever of each coupled group."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Contact, Kind, Member, Site, inverse, many, one


def lie_name(point: str, position: str) -> str:
    return f"{point} {position}"


def _has_motor(point: Member) -> bool:
    return point.has("motor")


def _lever_of(site: Site, point: str) -> list[str]:
    return [site.layout.group_of(point)[0]] if site.spec.all_points[point].has_motor else []


def _guarding(point: Member, holders: str) -> list[Member]:
    """Those that hold it for a route which does not run over it."""
    return [held for held in point[holders] if point not in held.one("route")["points"]]


def _coupled(point: Member, *, in_section: bool) -> list[Member]:
    """Those on its lever, itself among them, that share its section; or that do not."""
    group = point.via("lever", "points")
    return [other for other in group if (other["section"] == point["section"]) == in_section]


def _has_indicators(point: Member) -> bool:
    return (
        point.spec.point_indicators and point.row.drive == "hydraulic" and not point.has("derailer")
    )


POINT = Kind(
    "point",
    rows=lambda site: site.spec.all_points,
    facts={
        "motor": lambda e: e.row.has_motor,
        "spring": lambda e: e.row.drive == "spring",
        "derailer": lambda e: e.name in e.spec.derailers,
        "has_indicators": _has_indicators,
    },
    relations={
        "section": one("section", lambda e: e.site.layout.piece_of(e.name).section),
        "key": one("key", lambda e: e.name),
        "normal_lie": one("lie", lambda e: lie_name(e.name, "normal")),
        "reverse_lie": one("lie", lambda e: lie_name(e.name, "reverse")),
        "lever": many("lever", lambda e: _lever_of(e.site, e.name)),
        "legs": inverse("leg", "held_points"),
        "exits": inverse("exit", "points"),
        "guarded_legs": many("leg", lambda e: _guarding(e, "legs")),
        "guarded_exits": many("exit", lambda e: _guarding(e, "exits")),
        "locking_zones": inverse("zone", "boundary"),
        "berths": inverse("berth", "points"),
        "coupled_here": many("point", lambda e: _coupled(e, in_section=True)),
        "coupled_elsewhere": many("point", lambda e: _coupled(e, in_section=False)),
        "access_to": inverse("zone", "access"),
    },
    wires={
        "normal": Contact("in", "detected normal", rest=True),
        "reverse": Contact("in", "detected reverse"),
        **dict.fromkeys(("in", "release"), "key"),
        "drive_normal": Contact("out", "drive to normal", _has_motor, linked=True),
        "drive_reverse": Contact("out", "drive to reverse", _has_motor, linked=True),
        "blue": Contact(
            "out", "the blue point light", lambda e: _has_motor(e) and e.spec.control == "scc"
        ),
        **dict.fromkeys(("turned", "lamp_steady", "lock_release"), "key"),
        "local_enable": Contact(
            "out", "the local handle may drive the point", lambda e: e.row.drive == "hydraulic"
        ),
        **{
            f"{side}_{lie}": Contact("out", f"the {side} indicator shows {lie}", _has_indicators)
            for side in ("facing", "trailing")
            for lie in ("normal", "reverse")
        },
    },
    counted=("normal", "reverse", "moving", "lost"),
    traits=KindSchema(shown_as="point", parts=("lever",)),
)

LIE = Kind(
    "lie",
    rows=lambda site: {
        lie_name(point, position): (point, position, other)
        for point in site.spec.all_points
        for position, other in (("normal", "reverse"), ("reverse", "normal"))
    },
    facts={"reverse": lambda e: e.row[1] == "reverse"},
    relations={
        "point": one("point", lambda e: e.row[0]),
        "opposite": one("lie", lambda e: lie_name(e.row[0], e.row[2])),
        "legs": inverse("leg", "held_lies"),
        "exits": inverse("exit", "lies"),
        "passing_legs": inverse("leg", "passed_lies"),
    },
    traits=KindSchema(owner="point"),
)

LEVER = Kind(
    "lever",
    rows=lambda site: dict.fromkeys(n for p in site.spec.all_points for n in _lever_of(site, p)),
    relations={"points": inverse("point", "lever")},
)
