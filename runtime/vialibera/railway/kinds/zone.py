"""A shunting zone or a maintenance zone."""

from vialibera.engine.model import KindSchema
from vialibera.railway.kinds.declaring import Kind, Member, many, one


def _overlapping(zone: Member) -> list[Member]:
    return [z for z in zone.via("sections", "zones") if z.has("shunting") != zone.has("shunting")]


ZONE = Kind(
    "zone",
    rows=lambda site: site.spec.zones,
    facts={"shunting": lambda e: e.name in e.spec.shunting_zones},
    relations={
        "key": one("key", lambda e: e.name),
        "sections": many("section", lambda e: e.row.sections),
        "boundary": many(
            "point", lambda e: (p for end in e.row.boundary for p in e.site.layout.group_of(end))
        ),
        "access": many("point", lambda e: e.row.access if e.has("shunting") else ()),
        "degraded": many("section", lambda e: e.row.degrade if e.has("shunting") else ()),
        "own_keys": many("key", lambda e: e["key"] + e.via("access", "key")),
        "overlapping": many("zone", _overlapping),
    },
    traits=KindSchema(shown_as="zone"),
)
